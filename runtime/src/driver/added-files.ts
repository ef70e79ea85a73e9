import { readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { serialize } from 'node:v8';
import { SparkError } from '../base/errors.js';
import type { AddedFiles } from '../executor/blob-cache.js';
import { BLOB } from '../executor/protocol.js';
import { addedOnDriver } from '../rdd/shared/spark-files.js';
import type { Blobs } from './blobs.js';

/** The files of one application that tasks can reach through `SparkFiles`. */
export class FileShare {
  readonly #paths = new Map<string, string>();

  constructor(private readonly blobs: Blobs) {}

  /** Reads the file now, so that every executor gets the same bytes whenever it joins. */
  add(path: string, recursive: boolean): void {
    const name = basename(path);
    const earlier = this.#paths.get(name);
    if (earlier === path) return;
    if (earlier) throw new SparkError('FILE_ALREADY_ADDED', `The name '${name}' is taken by ${earlier}.`);
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats) throw new SparkError('PATH_NOT_FOUND', `Path does not exist: ${path}`);
    if (stats.isDirectory() && !recursive) {
      throw new SparkError('NOT_A_FILE', `${path} is a folder. Pass { recursive: true } to add all that is in it.`);
    }
    this.blobs.put(BLOB.file(name), serialize(contentsOf(path, name)));
    this.#paths.set(name, path);
    addedOnDriver.set(name, path);
  }

  /** `SparkFiles` is global, and would otherwise hand these to a later application. */
  withdraw(): void {
    for (const [name, path] of this.#paths) if (addedOnDriver.get(name) === path) addedOnDriver.delete(name);
    this.#paths.clear();
  }
}

function contentsOf(source: string, path: string): AddedFiles {
  const stats = statSync(source);
  if (!stats.isDirectory()) return [{ path, mode: stats.mode, bytes: readFileSync(source) }];
  return readdirSync(source).flatMap((entry) => contentsOf(join(source, entry), `${path}/${entry}`));
}
