import type { Pins } from '../data/catalog.js';
import type { Shuffle, StageHistory } from '../data/shuffle.js';
import type { GraphNode } from '../graph.js';
import type { TaskError } from '../protocol.js';
import type { StageInputs } from './inputs.js';
import type { PendingTasks } from './pending-tasks.js';
import type { Stragglers } from './stragglers.js';
import type { Attempt, Task } from './task.js';

const NONE: readonly Attempt[] = [];

export interface Job {
  readonly id: number;
  /** Counts submissions. Ids need not arrive in order. */
  readonly order: number;
  readonly pool: string;
}

export interface StagePlan {
  readonly node: GraphNode;
  /** Absent for a job's result stage. */
  readonly shuffle: Shuffle | undefined;
  readonly partitions: readonly number[];
  readonly history: StageHistory;
  readonly pins: Pins;
  readonly inputs: StageInputs;
}

/** A stage that some job needs. It exists from then until it is complete or no job needs it. */
export class Stage {
  readonly id: number;
  /** The stages that it waits for, by their shuffle. It launches nothing while there are any. */
  readonly parents = new Map<Shuffle, Stage>();
  readonly waiters = new Set<Stage>();
  /** By partition, the tasks with no accepted attempt. Each is either pending or running. */
  readonly unfinished = new Map<number, Task>();
  readonly running = new Set<Attempt>();
  state: 'planned' | 'started' | 'ended' = 'planned';
  stragglers: Stragglers | undefined;
  /** By executor, then by partition, how often tasks have failed. Kept only for exclusion. */
  readonly failuresOn = new Map<string, Map<number, number>>();
  lastError: TaskError | undefined;
  /** The attempts that ended for want of input since the stage last got further than ever, with whom each blames. */
  failedAttempts: { executorId: string | undefined; afterLoss: boolean }[] = [];
  private fewestUnfinished = Infinity;

  constructor(
    readonly plan: StagePlan,
    readonly pending: PendingTasks,
    /** The earliest job that needs it, which gives it its pool and its priority. */
    public job: Job,
  ) {
    this.id = plan.history.stageId;
    for (const partition of plan.partitions) if (!plan.shuffle?.output(partition)) this.reopen(partition);
  }

  /** How many more cores' worth of tasks it could launch now. */
  get demand(): number {
    if (this.state !== 'started' || this.parents.size > 0) return 0;
    return this.pending.size + (this.stragglers?.slow.size ?? 0);
  }

  /** Makes sure that the partition is computed, whatever was accepted for it before. */
  reopen(partition: number): void {
    if (this.unfinished.has(partition)) return;
    const task: Task = { partition, running: NONE, failures: 0, losses: 0 };
    this.unfinished.set(partition, task);
    this.pending.add(task);
  }

  attach(attempt: Attempt): void {
    const { task } = attempt;
    this.pending.delete(task);
    this.stragglers?.launched(attempt);
    task.running = task.running.length === 0 ? [attempt] : [...task.running, attempt];
    this.running.add(attempt);
  }

  /** An unfinished task that is left with no attempt is pending again. */
  detach(attempt: Attempt): void {
    const { task } = attempt;
    this.running.delete(attempt);
    this.stragglers?.ended(attempt);
    task.running = task.running.length === 1 ? NONE : task.running.filter((other) => other !== attempt);
    if (task.running.length === 0 && this.unfinished.get(task.partition) === task) this.pending.add(task);
  }

  finish(task: Task): void {
    this.unfinished.delete(task.partition);
    // Only new ground counts as progress: a stage that is rolled back again and again must still run out of attempts.
    if (this.unfinished.size >= this.fewestUnfinished) return;
    this.fewestUnfinished = this.unfinished.size;
    if (this.failedAttempts.length > 0) this.failedAttempts = [];
  }
}
