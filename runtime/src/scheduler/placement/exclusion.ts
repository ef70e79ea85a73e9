import { entryOf, firstOf } from '../collections.js';
import type { Executor, Executors } from '../executors.js';
import type { SchedulerOptions } from '../protocol.js';
import type { Stage } from '../stages/stage.js';
import type { Attempt, Task } from '../stages/task.js';

/** Keeps a task, a stage or the whole application away from an executor on which tasks have failed. */
export class Exclusion {
  /** When each exclusion for the application ends, soonest first. */
  private readonly excludedUntil = new Map<string, number>();
  /** By executor, when each failure that counts against it was found to be its fault. */
  private readonly strikes = new Map<string, number[]>();

  constructor(
    private readonly options: NonNullable<SchedulerOptions['exclusion']>,
    private readonly executors: Executors,
  ) {}

  /** How many executors are excluded for the application. */
  get size(): number {
    return this.excludedUntil.size;
  }

  get deadline(): number {
    return firstOf(this.excludedUntil.values()) ?? Infinity;
  }

  excludes(executor: Executor): boolean {
    return this.excludedUntil.has(executor.id);
  }

  barsStage(stage: Stage, executor: Executor): boolean {
    return this.excludes(executor) || (stage.failuresOn.get(executor.id)?.size ?? 0) >= this.options.stageTasks;
  }

  barsTask(stage: Stage, task: Task, executor: Executor): boolean {
    return (stage.failuresOn.get(executor.id)?.get(task.partition) ?? 0) >= this.options.taskAttempts;
  }

  taskFailed(stage: Stage, { executor, task }: Attempt): void {
    const failures = entryOf(stage.failuresOn, executor.id, () => new Map());
    failures.set(task.partition, (failures.get(task.partition) ?? 0) + 1);
  }

  /** Only the failures in a stage that succeeds are held against an executor: the others may be the job's own. */
  stageSucceeded(stage: Stage, now: number): void {
    const { timeoutMs, applicationTasks } = this.options;
    for (const [executorId, failures] of stage.failuresOn) {
      if (!this.executors.byId.has(executorId) || this.excludedUntil.has(executorId)) continue;
      const recent = (this.strikes.get(executorId) ?? []).filter((time) => time + timeoutMs > now);
      const strikes = recent.concat(Array.from(failures, () => now));
      this.strikes.set(executorId, strikes);
      if (strikes.length >= applicationTasks) this.excludedUntil.set(executorId, now + timeoutMs);
    }
  }

  /** Ends the exclusions that have run their time, and says whether there were any. */
  expire(now: number): boolean {
    const before = this.size;
    while (this.deadline <= now) this.forget(firstOf(this.excludedUntil.keys())!);
    return this.size < before;
  }

  forget(executorId: string): void {
    this.excludedUntil.delete(executorId);
    this.strikes.delete(executorId);
  }

  /** A pending task that is barred from every executor, if there are executors at all. */
  strandedTask(stage: Stage): Task | undefined {
    if (this.executors.byId.size === 0 || stage.demand === 0) return undefined;
    // A task that has failed nowhere is stranded only if they all are, so any one stands for the rest.
    const candidates = new Set([firstOf(stage.pending.partitions())]);
    for (const failures of stage.failuresOn.values())
      for (const partition of failures.keys()) candidates.add(partition);
    for (const partition of candidates) {
      const task = partition === undefined ? undefined : stage.pending.get(partition);
      if (task && !this.hasPlace(stage, task)) return task;
    }
    return undefined;
  }

  private hasPlace(stage: Stage, task: Task): boolean {
    for (const executor of this.executors.byId.values()) {
      if (!this.barsStage(stage, executor) && !this.barsTask(stage, task, executor)) return true;
    }
    return false;
  }
}
