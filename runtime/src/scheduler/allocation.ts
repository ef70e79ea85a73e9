import { firstOf } from './collections.js';
import type { Executor } from './executors.js';
import type { Instruction, SchedulerOptions } from './protocol.js';

export interface Load {
  /** Tasks that wait for a core. */
  readonly pending: number;
  readonly running: number;
  readonly executors: number;
  /** Of the executors, how many are excluded for the application. */
  readonly excluded: number;
  /** Whether a task is excluded from all of them. */
  readonly stranded: boolean;
}

interface Cluster {
  holdsData(executor: Executor): boolean;
  /** Stops using the executor. */
  remove(executor: Executor): void;
  emit(instruction: Instruction): void;
}

/** Dynamic allocation: how many executors to ask for, and which to give back. */
export class Allocation {
  private target: number;
  private requested: number | undefined;
  /** Until then, or until the first task, the initial number stands although nothing needs it. */
  private initialUntil: number | undefined;
  private nextRaiseAt = Infinity;
  private step = 1;
  private readonly tasksPerExecutor: number;
  /** When each executor that has no task will have been idle for long enough, soonest first. */
  private readonly resting = new Map<Executor, number>();
  private readonly overdue = new Set<Executor>();
  /** Those of `overdue` that held no data when last seen. */
  private readonly spare = new Set<Executor>();

  constructor(
    private readonly options: NonNullable<SchedulerOptions['allocation']>,
    taskCpus: number,
    private readonly cluster: Cluster,
  ) {
    this.target = this.bounded(options.initial);
    this.tasksPerExecutor = Math.max(1, Math.floor(options.executorCores / taskCpus));
  }

  get deadline(): number {
    return Math.min(this.nextRaiseAt, this.initialUntil ?? Infinity, firstOf(this.resting.values()) ?? Infinity);
  }

  idle(executor: Executor, now: number): void {
    this.resting.set(executor, now + this.options.idleTimeoutMs);
  }

  /** The executor has a task again, or is gone. */
  notIdle(executor: Executor): void {
    this.resting.delete(executor);
    this.overdue.delete(executor);
    this.spare.delete(executor);
  }

  /** The executor holds no data any more. */
  emptied(executor: Executor): void {
    if (this.overdue.has(executor)) this.spare.add(executor);
  }

  update(load: Load, now: number): void {
    const useful = Math.ceil((load.pending + load.running) / this.tasksPerExecutor);
    const needed = this.bounded(
      Math.max(useful > 0 ? useful + load.excluded : 0, load.stranded ? load.executors + 1 : 0),
    );
    if (this.requested === undefined && this.target > needed) this.initialUntil = now + this.options.idleTimeoutMs;
    if (useful > 0 || (this.initialUntil ?? now) <= now) this.initialUntil = undefined;

    if (needed > this.target) this.raise(needed, load, now);
    else if (this.initialUntil === undefined) this.target = needed;
    if (this.target >= needed) {
      this.nextRaiseAt = Infinity;
      this.step = 1;
    }
    if (this.target !== this.requested) this.cluster.emit({ kind: 'requestExecutors', total: this.target });
    this.requested = this.target;
    this.release(load.executors, now);
  }

  private raise(needed: number, load: Load, now: number): void {
    // Executors that outlived a lower target are there to be used, and cost no wait.
    this.target = Math.max(this.target, Math.min(needed, load.executors));
    if (this.target === 0 || this.nextRaiseAt <= now) {
      this.target = Math.min(needed, this.target + this.step);
      this.step *= 2;
      this.nextRaiseAt = Infinity;
    }
    if (this.nextRaiseAt === Infinity) this.nextRaiseAt = now + this.options.backlogTimeoutMs;
  }

  private release(executors: number, now: number): void {
    for (const [executor, due] of this.resting) {
      if (due > now) break;
      this.resting.delete(executor);
      this.overdue.add(executor);
      this.spare.add(executor);
    }
    let surplus = executors - this.target;
    for (const executor of this.spare) {
      if (surplus <= 0) break;
      this.spare.delete(executor);
      if (this.cluster.holdsData(executor)) continue;
      surplus--;
      this.cluster.remove(executor);
      this.cluster.emit({ kind: 'releaseExecutor', executorId: executor.id });
    }
  }

  private bounded(total: number): number {
    return Math.min(this.options.max, Math.max(this.options.min, total));
  }
}
