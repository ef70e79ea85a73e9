import type { MemoryGauge } from '../base/memory.js';
import type { Settings } from '../base/settings/settings.js';

export interface TaskInfo {
  readonly taskId: number;
  readonly executorId: string;
  readonly stageId: number;
  readonly stageAttempt: number;
  readonly partition: number;
  readonly attempt: number;
  readonly localProperties: Readonly<Record<string, string>>;
}

/** What a task did, in bytes but for the records. */
export interface TaskMetrics {
  shuffleRecordsWritten: number;
  shuffleBytesWritten: number;
  shuffleLocalBytesRead: number;
  shuffleRemoteBytesRead: number;
  diskBytesSpilled: number;
}

export const zeroMetrics = (): TaskMetrics => ({
  shuffleRecordsWritten: 0,
  shuffleBytesWritten: 0,
  shuffleLocalBytesRead: 0,
  shuffleRemoteBytesRead: 0,
  diskBytesSpilled: 0,
});

/** What the executor lends the code of a running task. */
export interface TaskScope {
  readonly info: TaskInfo;
  readonly settings: Settings;
  readonly memory: MemoryGauge;
  readonly metrics: TaskMetrics;
  /** The stage goes by records' positions, so their order must not depend on whether anything spilled. */
  readonly keepOrder: boolean;
  /** A path that is not in use yet. What is written there is removed when the task ends. */
  scratchFile(): string;
  isKilled(): boolean;
  /** `listener` runs when the task ends, in whatever way; the last one added runs first. */
  onEnd(listener: () => unknown): void;
  /** The holder of this task's share of an accumulator. It may be another one on the next call. */
  accumulatorCell<T>(id: number, zero: () => T): { value: T };
  broadcastValue(id: number): unknown;
  /** Where this executor has a file that was given to `addFile`. */
  addedFile(name: string): string;
}

let running: TaskScope | undefined;

/** A thread runs one task at a time. Only code that users call reaches for it here; the engine passes it along. */
export const runningTask = (): TaskScope | undefined => running;

export function setRunningTask(task: TaskScope | undefined): void {
  running = task;
}
