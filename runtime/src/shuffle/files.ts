import { join } from 'node:path';

export const shuffleFolder = (scratch: string, shuffleId: number): string => join(scratch, `shuffle-${shuffleId}`);

/** A map task's output: each reducer's frames in turn. The sizes in the registry are its index. */
export const mapOutputFile = (scratch: string, shuffleId: number, taskId: number): string =>
  join(shuffleFolder(scratch, shuffleId), String(taskId));

/** Bytes of the output of the map task `taskId`. */
export interface ByteRange {
  readonly taskId: number;
  readonly offset: number;
  readonly length: number;
}
