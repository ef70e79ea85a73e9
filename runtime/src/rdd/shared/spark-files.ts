import { SparkError } from '../../base/errors.js';
import { runningTask } from '../../lineage/task-scope.js';

/** @internal By name: where the driver found each file that was given to `addFile`. */
export const addedOnDriver = new Map<string, string>();

export class SparkFiles {
  /** The path, on the machine where it is called, of the file or folder of this name that was given to `sc.addFile`. */
  static get(name: string): string {
    const path = runningTask()?.addedFile(name) ?? addedOnDriver.get(name);
    if (path === undefined) throw new SparkError('PATH_NOT_FOUND', `No file named '${name}' was given to addFile.`);
    return path;
  }
}
