import { isAbsolute, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { invalidArgument, unsupported } from '../base/errors.js';

/** The absolute path for what a user wrote: a path, or a `file:` URL. */
export function localPath(location: string | URL, cwd = process.cwd()): string {
  if (location instanceof URL)
    return location.protocol === 'file:' ? fileURLToPath(location) : localPath(location.href);
  if (typeof location !== 'string' || location === '') throw invalidArgument('A path must be some text', location);
  // As in Hadoop, the rest of such a string is a path as it stands, with no percent-escapes.
  const file = /^file:(?:\/\/(?:localhost)?)?(\/.*)$/is.exec(location);
  if (file) return resolve(file[1]!);
  const scheme = /^([a-z][a-z\d+.-]+):\/\//i.exec(location);
  if (scheme) throw unsupported(`The file system '${scheme[1]}://'`);
  return isAbsolute(location) ? resolve(location) : resolve(cwd, location);
}
