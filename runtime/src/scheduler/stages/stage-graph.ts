import { addTo, removeFrom } from '../collections.js';
import type { Catalog, Pins } from '../data/catalog.js';
import type { Shuffle } from '../data/shuffle.js';
import type { Executors } from '../executors.js';
import type { GraphNode } from '../graph.js';
import type { Instruction, JobFailure, SchedulerOptions } from '../protocol.js';
import type { Attempts } from './attempts.js';
import { StageInputs } from './inputs.js';
import { PendingTasks } from './pending-tasks.js';
import { type Job, Stage, type StagePlan } from './stage.js';
import { Stragglers } from './stragglers.js';

export interface StageListener {
  /** Its tasks, its parents or its job may have changed. */
  changed(stage: Stage): void;
  ended(stage: Stage, succeeded: boolean): void;
}

interface Parts {
  readonly options: SchedulerOptions;
  readonly catalog: Catalog;
  readonly executors: Executors;
  readonly attempts: Attempts;
  readonly listener: StageListener;
  readonly emit: (instruction: Instruction) => void;
}

/**
 * The stages that jobs need, and which waits for which. A job's result stage is needed; a shuffle's stage is needed
 * while another waits for it. Only stages that an event touches are looked at, so a long job costs no more per stage.
 */
export class StageGraph {
  /** Result stages, by job id. */
  readonly results = new Map<number, Stage>();
  readonly started = new Set<Stage>();
  private readonly writers = new Map<Shuffle, Stage>();
  private readonly readers = new Map<Shuffle, Set<Stage>>();
  private readonly touched = new Set<Stage>();

  constructor(private readonly parts: Parts) {}

  writerOf(shuffle: Shuffle): Stage | undefined {
    return this.writers.get(shuffle);
  }

  readersOf(shuffle: Shuffle): Iterable<Stage> {
    return this.readers.get(shuffle) ?? [];
  }

  submit(job: Job, node: GraphNode, partitions: readonly number[]): void {
    const pins = this.parts.catalog.pin(node);
    const history = this.parts.catalog.newHistory(node);
    this.results.set(job.id, this.create({ node, shuffle: undefined, partitions, history, pins }, job));
  }

  /** Has `settle` look at the stage again. */
  touch(stage: Stage): void {
    this.touched.add(stage);
  }

  /** Finishes, starts or holds back each touched stage, and whichever stages that affects. */
  settle(): void {
    if (this.touched.size === 0) return;
    for (const stage of this.touched) {
      this.touched.delete(stage);
      this.review(stage);
    }
  }

  /** Holds the stage back until one of its input shuffles is ready. */
  waitFor(stage: Stage, shuffle: Shuffle): void {
    const { inputs, pins } = stage.plan;
    const parent =
      this.writers.get(shuffle) ?? this.createWriter(shuffle, inputs.shuffles.get(shuffle)!, pins, stage.job);
    stage.parents.set(shuffle, parent);
    parent.waiters.add(stage);
    if (stage.job.order < parent.job.order) this.reassign(new Set([parent]));
    this.parts.listener.changed(stage);
  }

  /** Fails every job that waits for the stage. */
  fail(stage: Stage, failure: JobFailure): void {
    const dependents = new Set([stage]);
    for (const dependent of dependents) for (const waiter of dependent.waiters) dependents.add(waiter);
    const results = [...dependents].filter(({ plan }) => !plan.shuffle);
    for (const result of results) this.end(result, false);
    for (const { job } of results) this.parts.emit({ kind: 'jobFailed', jobId: job.id, failure });
  }

  private createWriter(shuffle: Shuffle, node: GraphNode, pins: Pins, job: Job): Stage {
    const { history } = shuffle;
    const stage = this.create({ node, shuffle, partitions: [...history.launches.keys()], history, pins }, job);
    this.writers.set(shuffle, stage);
    return stage;
  }

  private create(plan: Omit<StagePlan, 'inputs'>, job: Job): Stage {
    const { catalog, executors } = this.parts;
    const inputs = new StageInputs(plan.node, catalog);
    if (plan.shuffle && plan.shuffle.basis !== inputs.basis) plan.shuffle.clear();
    const stage = new Stage({ ...plan, inputs }, new PendingTasks(plan.node, catalog, executors), job);
    plan.pins.stages++;
    for (const shuffle of inputs.shuffles.keys()) addTo(this.readers, shuffle, stage);
    this.touch(stage);
    return stage;
  }

  private review(stage: Stage): void {
    const { shuffle, inputs } = stage.plan;
    // A job's results agree with each other whatever has changed further up. A shuffle will be read beside others.
    if (stage.unfinished.size === 0 && !(shuffle && inputs.doubted)) return this.succeed(stage);
    // Running tasks may have fetched their input already, so only pending ones call for a lost shuffle.
    for (const missing of inputs.missingFor(stage.pending.partitions(), stage.parents)) this.waitFor(stage, missing);
    if (stage.state === 'planned' && stage.parents.size === 0) this.start(stage);
    this.parts.listener.changed(stage);
  }

  private start(stage: Stage): void {
    const { options, emit } = this.parts;
    const { node, shuffle } = stage.plan;
    const jobId = stage.job.id;
    const numTasks = stage.unfinished.size;
    stage.state = 'started';
    stage.stragglers = options.speculation && new Stragglers(options.speculation, numTasks);
    this.started.add(stage);
    const output = shuffle ? { kind: 'shuffle' as const, shuffleId: shuffle.id } : { kind: 'result' as const, jobId };
    emit({ kind: 'stageStarted', stage: { id: stage.id, node, output }, jobId, numTasks });
  }

  private succeed(stage: Stage): void {
    const { shuffle, inputs } = stage.plan;
    this.end(stage, true);
    if (!shuffle) return this.parts.emit({ kind: 'jobSucceeded', jobId: stage.job.id, inputVersion: inputs.version });
    shuffle.doubted = false;
    for (const waiter of stage.waiters) {
      waiter.parents.delete(shuffle);
      if (waiter.parents.size === 0) this.touch(waiter);
    }
  }

  /** Ends the stage, and with it the stages that nothing else waits for. */
  private end(last: Stage, succeeded: boolean): void {
    const ending = [last];
    const inherited = new Set<Stage>();
    for (const stage of ending) {
      inherited.delete(stage);
      this.remove(stage, succeeded && stage === last);
      for (const parent of stage.parents.values()) {
        parent.waiters.delete(stage);
        if (parent.waiters.size === 0) ending.push(parent);
        else if (parent.job === stage.job) inherited.add(parent);
      }
    }
    this.reassign(inherited);
  }

  private remove(stage: Stage, succeeded: boolean): void {
    const { attempts, catalog, listener, emit } = this.parts;
    const { shuffle, inputs, history, pins } = stage.plan;
    attempts.kill(stage, stage.running, 'no job needs its stage any more');
    if (this.started.delete(stage)) {
      history.attempt++;
      emit({ kind: 'stageEnded', stageId: stage.id, succeeded });
    }
    stage.state = 'ended';
    if (shuffle) this.writers.delete(shuffle);
    else this.results.delete(stage.job.id);
    for (const input of inputs.shuffles.keys()) removeFrom(this.readers, input, stage);
    this.touched.delete(stage);
    if (--pins.stages === 0) catalog.unpin(pins);
    listener.ended(stage, succeeded);
  }

  /** Gives these stages, and the stages that they wait for, to the earliest job that needs them. */
  private reassign(stages: Set<Stage>): void {
    for (const stage of stages) {
      stages.delete(stage);
      let earliest: Job | undefined;
      for (const { job } of stage.waiters) if (!earliest || job.order < earliest.order) earliest = job;
      if (!earliest || earliest === stage.job) continue;
      stage.job = earliest;
      this.parts.listener.changed(stage);
      for (const parent of stage.parents.values()) stages.add(parent);
    }
  }
}
