import { randomUUID } from 'node:crypto';
import { mkdir, rename, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { codeOf, messageOf, SparkError } from '../base/errors.js';
import { FileWriter } from './files.js';
import { statIfAny } from './listing.js';
import { TemporaryFolder } from './temporary-folder.js';

/**
 * Makes the folder `path` appear whole, with `_SUCCESS`, or not at all.
 *
 * Every task attempt writes a file of its own in a hidden folder beside `path`. `runTasks` gives the attempt that
 * counts for each partition, and only the driver moves files, so attempts need no agreement among themselves.
 */
export async function writeOutputFolder(
  path: string,
  extension: string,
  runTasks: (staging: string) => Promise<string[]>,
): Promise<string[]> {
  await refuseExisting(path);
  const staging = stagingFor(path);
  try {
    const attempts = await runTasks(staging.path);
    const names = attempts.map((_, partition) => `part-${String(partition).padStart(5, '0')}${extension}`);
    const ready = join(staging.path, 'ready');
    await mkdir(ready);
    for (const [i, attempt] of attempts.entries()) await rename(join(staging.path, attempt), join(ready, names[i]!));
    await writeFile(join(ready, '_SUCCESS'), '');
    await refuseExisting(path);
    await rename(ready, path).catch(async (error: unknown) => {
      await refuseExisting(path);
      throw error;
    });
    return names.map((name) => join(path, name));
  } finally {
    staging.remove();
  }
}

function stagingFor(path: string): TemporaryFolder {
  try {
    return new TemporaryFolder(join(dirname(path), `.${basename(path).slice(0, 64)}.sparklet-`));
  } catch (cause) {
    const why = ['EEXIST', 'ENOTDIR'].includes(codeOf(cause) ?? '') ? 'a part of its path is a file' : messageOf(cause);
    throw new SparkError('INVALID_PATH', `The output folder ${path} cannot be made: ${why}.`, { cause });
  }
}

async function refuseExisting(path: string): Promise<void> {
  if (await statIfAny(path)) throw new SparkError('PATH_ALREADY_EXISTS', `The output path ${path} already exists.`);
}

/** Run by a task: starts this attempt's file. */
export function createAttemptFile(staging: string): FileWriter {
  try {
    return new FileWriter(join(staging, randomUUID()));
  } catch (cause) {
    if (codeOf(cause) !== 'ENOENT') throw cause;
    throw new SparkError(
      'PATH_NOT_FOUND',
      `This executor does not see what the driver made in ${dirname(staging)}. Output must go to a volume that they share.`,
    );
  }
}
