import type { Executor } from '../executors.js';
import type { TaskLaunch } from '../protocol.js';

/** A partition that a stage has yet to compute. Its counts go with it when an attempt is accepted. */
export interface Task {
  readonly partition: number;
  /** At most two: one and its speculative copy. Killed attempts are not among them. */
  running: readonly Attempt[];
  failures: number;
  /** Attempts that vanished, with their executor or otherwise, through no proven fault of the task. */
  losses: number;
}

export interface Attempt {
  readonly launch: TaskLaunch;
  readonly task: Task;
  readonly executor: Executor;
  readonly startedAt: number;
}

/** How many of a task's losses are put down to bad luck. Each further one counts as a failure. */
export const FORGIVEN_LOSSES = 2;

/** Suspects never share an executor, so a task that crashes executors takes no neighbour to the limit with it. */
export function isSuspect(task: Task): boolean {
  return task.losses >= FORGIVEN_LOSSES;
}
