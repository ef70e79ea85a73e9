import type { Stats } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { dirname, basename, join } from 'node:path';
import { codeOf, SparkError } from '../base/errors.js';
import { nameMatcher } from './glob.js';
import { localPath } from './paths.js';

export interface InputFile {
  readonly path: string;
  readonly size: number;
}

/** One or more files, folders or globs. In a string, commas separate them. */
export type InputPaths = string | URL | readonly (string | URL)[];

/** The files that `paths` name, in order of name within each. Folders and globs skip names that start with `_` or `.`. */
export async function listInputs(paths: InputPaths, cwd: string): Promise<InputFile[]> {
  const files: InputFile[] = [];
  for (const pattern of await patternsOf(paths, cwd)) {
    const matches = await expand(pattern);
    if (matches.length === 0) throw new SparkError('PATH_NOT_FOUND', `Path does not exist: ${pattern}`);
    for (const match of matches) for (const file of await filesAt(match)) files.push(file);
  }
  return files;
}

async function patternsOf(paths: InputPaths, cwd: string): Promise<string[]> {
  if (Array.isArray(paths)) return paths.map((path: string | URL) => localPath(path, cwd));
  const whole = localPath(paths as string | URL, cwd);
  if (typeof paths !== 'string' || (await statIfAny(whole))) return [whole];
  const commaOutsideBraces = /,(?![^{]*})/;
  return paths.split(commaOutsideBraces).map((path) => localPath(path, cwd));
}

/** A path that exists is taken as it stands, whatever characters it has. */
async function expand(pattern: string): Promise<string[]> {
  if (await statIfAny(pattern)) return [pattern];
  if (!/[*?[{]/.test(pattern)) return [];
  const name = basename(pattern);
  const matches = await nameMatcher(name);
  const found: string[] = [];
  for (const folder of await expand(dirname(pattern))) {
    if (!(await statIfAny(folder))?.isDirectory()) continue;
    for (const entry of await visibleNames(folder))
      if (entry === name || matches(entry)) found.push(join(folder, entry));
  }
  return found;
}

async function filesAt(path: string): Promise<InputFile[]> {
  const stats = await statListed(path);
  if (!stats.isDirectory()) return [inputFile(path, stats)];
  const entries = (await visibleNames(path)).map((name) => join(path, name));
  return Promise.all(entries.map(async (entry) => inputFile(entry, await statListed(entry))));
}

async function statListed(path: string): Promise<Stats> {
  const stats = await statIfAny(path);
  if (stats) return stats;
  throw new SparkError('PATH_NOT_FOUND', `${path} is a link to nothing, or was removed while it was being listed.`);
}

function inputFile(path: string, stats: Stats): InputFile {
  if (stats.isFile()) return { path, size: stats.size };
  const advice = stats.isDirectory()
    ? ` It is a folder within the input; a glob such as ${dirname(path)}/* reads it.`
    : '';
  throw new SparkError('NOT_A_FILE', `Not a file: ${path}.${advice}`);
}

async function visibleNames(folder: string): Promise<string[]> {
  return (await readdir(folder)).filter((name) => !/^[_.]/.test(name)).sort();
}

export async function statIfAny(path: string): Promise<Stats | undefined> {
  try {
    return await stat(path);
  } catch (error) {
    if (['ENOENT', 'ENOTDIR', 'ENAMETOOLONG'].includes(codeOf(error) ?? '')) return undefined;
    throw error;
  }
}
