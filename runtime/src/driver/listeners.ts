import { messageOf } from '../base/errors.js';
import { log } from '../base/log.js';
import { isThenable } from '../base/stream.js';
import type { TaskMetrics } from '../lineage/task-scope.js';
import type { TaskOutcome } from '../scheduler/protocol.js';

export interface JobEvent {
  readonly jobId: number;
  /** The action, such as `count`. */
  readonly name: string;
  readonly properties: Readonly<Record<string, string>>;
}

export interface StageEvent {
  readonly stageId: number;
  /** The last operation in the stage. */
  readonly name: string;
  /** The tasks that have to run; fewer than its partitions if some outputs are still there. */
  readonly numTasks: number;
}

export interface TaskEvent {
  readonly taskId: number;
  readonly stageId: number;
  readonly partition: number;
  readonly attempt: number;
  readonly executorId: string;
  readonly speculative: boolean;
}

export interface TaskEndEvent extends TaskEvent {
  readonly outcome: TaskOutcome['kind'] | 'executorLost';
  readonly durationMs: number;
  /** For a task that succeeded. */
  readonly metrics: TaskMetrics | undefined;
}

interface Events {
  onJobStart: JobEvent;
  onJobEnd: JobEvent & { readonly error: Error | undefined };
  onStageSubmitted: StageEvent & { readonly jobId: number };
  onStageCompleted: StageEvent & { readonly succeeded: boolean };
  onTaskStart: TaskEvent;
  onTaskEnd: TaskEndEvent;
  onExecutorAdded: { readonly executorId: string; readonly host: string; readonly cores: number; readonly url: string };
  onExecutorRemoved: { readonly executorId: string; readonly reason: string };
}

/** Called on the driver's thread as things happen, so it should be quick. What it throws is logged. */
export type SparkListener = { [Name in keyof Events]?: (event: Events[Name]) => void };

export class Listeners {
  readonly all = new Set<SparkListener>();

  emit<Name extends keyof Events>(name: Name, event: Events[Name]): void {
    for (const listener of this.all) {
      const report = (error: unknown) => log.warn(`A listener's ${name} threw: ${messageOf(error)}`);
      try {
        const result: unknown = listener[name]?.(event);
        if (isThenable(result)) result.then(undefined, report);
      } catch (error) {
        report(error);
      }
    }
  }
}
