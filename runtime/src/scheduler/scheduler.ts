import { Allocation } from './allocation.js';
import { Catalog } from './data/catalog.js';
import { type Executor, Executors } from './executors.js';
import { Outcomes } from './outcomes.js';
import { Dispatcher, type Placement } from './placement/dispatcher.js';
import { Exclusion } from './placement/exclusion.js';
import { DEFAULT_POOL } from './placement/pools.js';
import { StrandedStages } from './placement/stranded.js';
import type {
  BlockId,
  Event,
  Instruction,
  MapOutput,
  SchedulerMachine,
  SchedulerOptions,
  StageProgress,
  TaskOutcome,
} from './protocol.js';
import { RecentIds } from './recent-ids.js';
import { Recovery } from './recovery.js';
import { Attempts } from './stages/attempts.js';
import { StageGraph, type StageListener } from './stages/stage-graph.js';

/**
 * The scheduler. Each event goes through the same steps: record the fact, settle which stages are needed, deal tasks to
 * free cores, and adjust the number of executors.
 */
export class Scheduler implements SchedulerMachine {
  private readonly executors: Executors;
  private readonly catalog: Catalog;
  private readonly attempts: Attempts;
  private readonly stages: StageGraph;
  private readonly recovery: Recovery;
  private readonly outcomes: Outcomes;
  private readonly dispatcher: Dispatcher;
  private readonly exclusion: Exclusion | undefined;
  private readonly stranded: StrandedStages | undefined;
  private readonly allocation: Allocation | undefined;
  private readonly submitted = new RecentIds<number>();
  private jobCount = 0;
  private now = 0;
  private instructions: Instruction[] = [];

  constructor(private readonly options: SchedulerOptions) {
    const { emit } = this;
    const executors = (this.executors = new Executors(options.taskCpus));
    const catalog = (this.catalog = new Catalog(emit, (executorId) => {
      const executor = executors.byId.get(executorId);
      if (executor) this.allocation?.emptied(executor);
    }));
    const attempts = (this.attempts = new Attempts(executors, emit));
    const exclusion = (this.exclusion = options.exclusion && new Exclusion(options.exclusion, executors));
    const dispatcher = (this.dispatcher = new Dispatcher(options, executors, exclusion));
    const listener: StageListener = {
      changed: (stage) => dispatcher.update(stage),
      ended: (stage, succeeded) => {
        dispatcher.update(stage);
        if (succeeded) exclusion?.stageSucceeded(stage, this.now);
      },
    };
    const stages = (this.stages = new StageGraph({ options, catalog, executors, attempts, listener, emit }));
    const recovery = (this.recovery = new Recovery(catalog, stages, attempts));
    this.outcomes = new Outcomes({ options, catalog, executors, attempts, stages, recovery, exclusion, emit });
    this.stranded = exclusion && new StrandedStages(exclusion, stages);
    this.allocation =
      options.allocation &&
      new Allocation(options.allocation, options.taskCpus, {
        holdsData: (executor) => catalog.holdsData(executor.id),
        remove: (executor) => this.removeExecutor(executor.id, 'it was idle'),
        emit,
      });
  }

  handle(event: Event, now: number): Instruction[] {
    this.now = now;
    this.record(event);
    this.dispatch();
    if (this.allocate()) this.dispatch();
    const { instructions } = this;
    this.instructions = [];
    return instructions;
  }

  nextWakeUp(): number | undefined {
    const soonest = Math.min(
      this.dispatcher.deadline,
      this.exclusion?.deadline ?? Infinity,
      this.stranded?.deadline ?? Infinity,
      this.allocation?.deadline ?? Infinity,
    );
    return soonest === Infinity ? undefined : Math.max(soonest, this.now);
  }

  shuffleOutputs(shuffleId: number): { epoch: number; outputs: readonly MapOutput[] } | undefined {
    return this.catalog.shuffles.get(shuffleId)?.allOutputs();
  }

  blockLocations(block: BlockId): readonly string[] {
    return this.catalog.blockLocations(block);
  }

  progress(): StageProgress[] {
    return Array.from(this.stages.started, ({ id, plan, unfinished, running }) => ({
      stageId: id,
      total: plan.partitions.length,
      done: plan.partitions.length - unfinished.size,
      running: running.size,
    }));
  }

  private readonly emit = (instruction: Instruction): void => {
    this.instructions.push(instruction);
  };

  private record(event: Event): void {
    switch (event.kind) {
      case 'jobSubmitted':
        return this.submit(event);
      case 'jobCancelled': {
        const stage = this.stages.results.get(event.jobId);
        return stage && this.stages.fail(stage, { kind: 'cancelled', reason: event.reason });
      }
      case 'executorAdded': {
        const executor = this.executors.add(event.executorId, event.host, event.cores);
        return executor && this.gainedRoom(executor);
      }
      case 'executorLost':
        return this.removeExecutor(event.executorId, event.reason);
      case 'taskEnded':
        return this.endTask(event.taskId, event.outcome);
      case 'blockAdded':
        if (this.executors.byId.has(event.executorId)) this.catalog.addBlock(event.executorId, event.block);
        return;
      case 'blockRemoved':
        return this.catalog.removeBlock(event.executorId, event.block);
      case 'nodeUnpersisted':
        return this.catalog.unpersist(event.nodeId);
      case 'shuffleReleased':
        return this.catalog.releaseShuffle(event.shuffleId);
      case 'wakeUp':
        return;
      default:
        return event satisfies never;
    }
  }

  private submit({ jobId, node, partitions, pool = DEFAULT_POOL }: Extract<Event, { kind: 'jobSubmitted' }>): void {
    if (this.submitted.has(jobId) || this.stages.results.has(jobId)) return;
    this.submitted.add(jobId);
    const stray = partitions.find((index) => !Number.isInteger(index) || index < 0 || index >= node.numPartitions);
    if (stray !== undefined) {
      const message = `The job asks for partition ${stray} of an RDD that has ${node.numPartitions}, numbered from 0.`;
      return this.emit({ kind: 'jobFailed', jobId, failure: { kind: 'aborted', message } });
    }
    this.stages.submit({ id: jobId, order: this.jobCount++, pool }, node, [...new Set(partitions)]);
  }

  private endTask(taskId: number, outcome: TaskOutcome): void {
    const ended = this.attempts.end(taskId);
    if (!ended) return;
    const { attempt, stage } = ended;
    this.gainedRoom(attempt.executor);
    if (!stage) return;
    this.outcomes.ended(stage, attempt, outcome, this.now);
    this.dispatcher.update(stage);
    if (outcome.kind !== 'succeeded') this.dispatcher.reconsider();
  }

  private removeExecutor(executorId: string, reason: string): void {
    const executor = this.executors.remove(executorId);
    if (!executor) return;
    this.allocation?.notIdle(executor);
    this.exclusion?.forget(executorId);
    this.recovery.executorLost(executorId);
    for (const taskId of executor.taskIds) {
      const { attempt, stage } = this.attempts.end(taskId)!;
      if (!stage) continue;
      this.outcomes.lost(stage, attempt, 'ExecutorLost', `Executor ${executorId} was lost (${reason})`);
      this.dispatcher.update(stage);
    }
    for (const stage of this.stages.started) stage.pending.executorGone(executor);
    this.dispatcher.reconsider();
  }

  private gainedRoom(executor: Executor): void {
    this.dispatcher.offer(executor);
    if (executor.taskIds.size === 0) this.allocation?.idle(executor, this.now);
  }

  private dispatch(): void {
    const { stages, dispatcher, now } = this;
    if (this.exclusion?.expire(now)) dispatcher.reconsider();
    const canGrow = this.executors.byId.size < (this.options.allocation?.max ?? 0);
    do stages.settle();
    while (!dispatcher.round(now, this.launch) || this.stranded?.check(dispatcher.declined, canGrow, now));
  }

  /** The last moment to notice that a block or a shuffle which the task counts on has gone. */
  private readonly launch = ({ stage, task, executor }: Placement): boolean => {
    stage.plan.inputs.claimCaches();
    const missing = stage.plan.inputs.missingFor([task.partition], stage.parents);
    for (const shuffle of missing) this.stages.waitFor(stage, shuffle);
    if (missing.length > 0) return false;
    this.attempts.launch(stage, task, executor, this.now);
    this.allocation?.notIdle(executor);
    return true;
  };

  /** Says whether executors were released. */
  private allocate(): boolean {
    if (!this.allocation) return false;
    const { demand: pending, running } = this.dispatcher.pools;
    const executors = this.executors.byId.size;
    const excluded = this.exclusion?.size ?? 0;
    this.allocation.update({ pending, running, executors, excluded, stranded: this.stranded?.any ?? false }, this.now);
    return this.executors.byId.size < executors;
  }
}
