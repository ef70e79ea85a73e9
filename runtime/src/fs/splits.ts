import { statSync } from 'node:fs';
import { codeOf, SparkError } from '../base/errors.js';
import type { InputFile } from './listing.js';

/** A byte range of a file. Its reader takes the records that start in it, or right at its end. */
export interface FileSplit extends InputFile {
  readonly start: number;
  readonly end: number;
}

/** A file's last split may be this much larger than the others. */
const SLOP = 1.1;
/** The bytes that opening a file is reckoned to be worth. */
const OPEN_COST = 4 * 1024 * 1024;

/** Hadoop's rule, which gives Spark's partition counts. An empty file gets no split. */
export function splitFiles(
  files: readonly InputFile[],
  minPartitions: number,
  maxBytes: number,
  splittable: (path: string) => boolean,
): FileSplit[] {
  const bytes = Math.max(1, Math.min(Math.floor(totalSize(files) / minPartitions), maxBytes));
  const splits: FileSplit[] = [];
  for (const file of files) {
    if (file.size === 0) continue;
    let start = 0;
    if (splittable(file.path)) {
      for (; file.size - start > bytes * SLOP; start += bytes) splits.push({ ...file, start, end: start + bytes });
    }
    splits.push({ ...file, start, end: file.size });
  }
  return splits;
}

/** Spark's rule for `wholeTextFiles`. */
export function groupTextFiles(files: readonly InputFile[], minPartitions: number): InputFile[][] {
  return groupFiles(files, Math.max(1, Math.ceil(totalSize(files) / minPartitions)));
}

/** Spark's rule for `binaryFiles`, under which small files share a partition whatever `minPartitions` says. */
export function groupBinaryFiles(files: readonly InputFile[], minPartitions: number, maxBytes: number): InputFile[][] {
  const share = Math.floor((totalSize(files) + files.length * OPEN_COST) / minPartitions);
  return groupFiles(files, Math.min(maxBytes, Math.max(OPEN_COST, share)));
}

/** Packs whole files into groups, closing each once it has `share` bytes. */
function groupFiles(files: readonly InputFile[], share: number): InputFile[][] {
  const groups: InputFile[][] = [];
  let bytes = Infinity;
  for (const file of files) {
    if (bytes >= share) [groups[groups.length], bytes] = [[], 0];
    groups.at(-1)!.push(file);
    bytes += file.size;
  }
  return groups;
}

const totalSize = (files: readonly InputFile[]): number => files.reduce((sum, file) => sum + file.size, 0);

/** Run by a task before it reads: the driver listed the file earlier, and maybe on another machine. */
export function checkStillThere({ path, size }: InputFile): void {
  let now: number;
  try {
    now = statSync(path).size;
  } catch (cause) {
    if (codeOf(cause) !== 'ENOENT') throw cause;
    throw new SparkError(
      'PATH_NOT_FOUND',
      `Path does not exist on this executor: ${path}. Every executor must see the input at the driver's path.`,
    );
  }
  if (now < size) {
    throw new SparkError('FAILED_READ_FILE', `${path} had ${size} bytes when it was listed, and now has ${now}.`);
  }
}
