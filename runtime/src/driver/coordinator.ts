import { serialize } from 'node:v8';
import { messageOf, SparkError } from '../base/errors.js';
import { log } from '../base/log.js';
import { BLOB, type TaskReport } from '../executor/protocol.js';
import { resultTooLarge } from '../executor/result-limit.js';
import type { JobResult } from '../lineage/node.js';
import type { Event, Instruction, SchedulerMachine, StageInfo, TaskLaunch } from '../scheduler/protocol.js';
import type { Blobs } from './blobs.js';
import type { ExecutorLinks } from './executor-links.js';
import { errorOfFailure } from './job-errors.js';
import type { JobEvent, Listeners, StageEvent, TaskEndEvent, TaskEvent } from './listeners.js';
import { decodeResult } from './results.js';
import type { ShuffleTracker } from './shuffle-tracker.js';
import type { FrozenNode, Snapshot } from './snapshot.js';
import { PlannedStage } from './stage-planner.js';
import type { UpdateLedger } from './update-ledger.js';

export interface JobRequest extends Omit<JobEvent, 'jobId'> {
  readonly snapshot: Snapshot;
  readonly partitions: readonly number[];
  /** Its reason is the error that the job fails with. */
  readonly signal: AbortSignal;
}

export interface CoordinatorParts {
  readonly scheduler: SchedulerMachine;
  readonly links: ExecutorLinks;
  readonly blobs: Blobs;
  readonly shuffles: ShuffleTracker;
  readonly ledger: UpdateLedger;
  readonly listeners: Listeners;
  readonly maxResultSize: number;
  requestExecutors(total: number): void;
  releaseExecutor(executorId: string): void;
  fatal(error: Error): void;
}

interface Job extends JobRequest {
  readonly results: Map<number, Uint8Array>;
  resultBytes: number;
  /** Why the driver is ending it, if it is. */
  error?: Error;
  readonly settle: (outcome: { inputVersion: number } | Error) => void;
}

interface Stage {
  readonly info: StageInfo;
  readonly event: StageEvent;
  readonly planned: PlannedStage;
  readonly planKey: string;
}

/** Gives the scheduler its events and its clock, and carries out its instructions. */
export class Coordinator {
  readonly #jobs = new Map<number, Job>();
  readonly #stages = new Map<number, Stage>();
  readonly #tasks = new Map<number, { event: TaskEvent; startedAt: number }>();
  readonly #queue: [Event, TaskReport | undefined][] = [];
  #wakeUp: { at: number; timer: NodeJS.Timeout } | undefined;
  #nextJobId = 0;
  #plans = 0;

  constructor(private readonly parts: CoordinatorParts) {}

  async runJob<T>(request: JobRequest): Promise<JobResult<T>> {
    const { snapshot, partitions, signal, name, properties } = request;
    signal.throwIfAborted();
    const jobId = this.#nextJobId++;
    const results = new Map<number, Uint8Array>();
    const onAbort = () => this.#failJob(jobId, signal.reason as Error);
    const outcome = await new Promise<{ inputVersion: number } | Error>((settle) => {
      this.#jobs.set(jobId, { ...request, results, resultBytes: 0, settle });
      this.parts.listeners.emit('onJobStart', { jobId, name, properties });
      const pool = properties['spark.scheduler.pool'];
      this.handle({ kind: 'jobSubmitted', jobId, node: snapshot.root, partitions, pool });
      if (signal.aborted) onAbort();
      else signal.addEventListener('abort', onAbort);
    });
    signal.removeEventListener('abort', onAbort);
    if (outcome instanceof Error) throw outcome;
    return { ...outcome, partitions: partitions.map((partition) => decodeResult<T>(results.get(partition)!)) };
  }

  taskEnded(report: TaskReport): void {
    const { taskId, outcome } = report;
    const task = this.#tasks.get(taskId)?.event;
    if (outcome.kind === 'failed') log.info('Task failed', { ...task, error: outcome.error.message });
    else if (outcome.kind === 'fetchFailed') log.info('Fetch failed', { ...task, error: outcome.message });
    this.#endTask(taskId, outcome.kind, report);
    this.handle({ kind: 'taskEnded', taskId, outcome }, report);
  }

  executorLost(executorId: string, reason: string): void {
    for (const [taskId, { event }] of this.#tasks)
      if (event.executorId === executorId) this.#endTask(taskId, 'executorLost');
    this.handle({ kind: 'executorLost', executorId, reason });
  }

  /** A listener may cause an event while an earlier one's instructions are being carried out. It waits its turn. */
  handle(event: Event, report?: TaskReport): void {
    if (this.#queue.push([event, report]) > 1) return;
    try {
      this.#drainQueue();
    } catch (cause) {
      // The scheduler's state is now unknown. The event stays in the queue, so that no later one is handled.
      const error = new SparkError('INTERNAL_ERROR', `Scheduling failed: ${messageOf(cause)}`, { cause });
      for (const { settle } of this.#jobs.values()) settle(error);
      this.parts.fatal(error);
    }
  }

  #drainQueue(): void {
    for (let next; (next = this.#queue[0]); this.#queue.shift()) {
      for (const instruction of this.parts.scheduler.handle(next[0], performance.now())) {
        this.#carryOut(instruction, next[1]);
      }
    }
    this.#setWakeUp(this.parts.scheduler.nextWakeUp());
  }

  stop(): void {
    this.#setWakeUp(undefined);
  }

  #setWakeUp(at: number | undefined): void {
    if (at === this.#wakeUp?.at) return;
    clearTimeout(this.#wakeUp?.timer);
    const wake = () => {
      this.#wakeUp = undefined;
      this.handle({ kind: 'wakeUp' });
    };
    const delay = Math.min(Math.ceil((at ?? 0) - performance.now()), 2 ** 31 - 1);
    this.#wakeUp = at === undefined ? undefined : { at, timer: setTimeout(wake, Math.max(delay, 1)).unref() };
  }

  #carryOut(instruction: Instruction, report: TaskReport | undefined): void {
    const { links } = this.parts;
    switch (instruction.kind) {
      case 'stageStarted':
        return this.#startStage(instruction.stage, instruction.jobId, instruction.numTasks);
      case 'launchTask':
        return this.#launch(instruction.task);
      case 'killTask':
        return links.get(instruction.executorId)?.peer.notify('kill', instruction.taskId);
      case 'taskAccepted':
        return this.#accept(this.#stages.get(instruction.stageId)!, instruction.partition, report!);
      case 'stageEnded':
        return this.#endStage(this.#stages.get(instruction.stageId)!, instruction.succeeded);
      case 'jobSucceeded':
        return this.#endJob(instruction.jobId, { inputVersion: instruction.inputVersion });
      case 'jobFailed':
        return this.#endJob(instruction.jobId, errorOfFailure(instruction.failure));
      case 'dropBlocks':
        return void links.callAll('dropBlocks', instruction.nodeId, instruction.belowVersion);
      case 'requestExecutors':
        return this.parts.requestExecutors(instruction.total);
      case 'releaseExecutor':
        return this.parts.releaseExecutor(instruction.executorId);
      default:
        return instruction satisfies never;
    }
  }

  #startStage(info: StageInfo, jobId: number, numTasks: number): void {
    const { blobs, shuffles, listeners } = this.parts;
    const job = this.#jobs.get(jobId)!;
    const node = info.node as FrozenNode;
    const shuffle = info.output.kind === 'shuffle' ? node.feeds.get(info.output.shuffleId) : undefined;
    const planned = new PlannedStage(node, shuffle, job.properties);
    for (const shipment of planned.shipments) blobs.putCode(shipment);

    // Holding the plan back until its inputs are published saves executors from looking them up too early.
    const planKey = BLOB.plan(this.#plans++);
    const bytes = serialize(planned.plan);
    const inputs = [...planned.plan.nodes.values()].flatMap((planNode) => planNode.inputs);
    const published = inputs.map((input) => 'shuffleId' in input && shuffles.published(input.shuffleId));
    blobs.put(
      planKey,
      Promise.all(published).then(() => bytes),
    );

    const event = { stageId: info.id, name: node.source.name, numTasks };
    this.#stages.set(info.id, { info, event, planned, planKey });
    log.info('Stage started', { ...event, jobId });
    listeners.emit('onStageSubmitted', { ...event, jobId });
  }

  #launch(task: TaskLaunch): void {
    const { planned, planKey } = this.#stages.get(task.stageId)!;
    const { taskId, stageId, partition, attempt, executorId, speculative } = task;
    const event = { taskId, stageId, partition, attempt, executorId, speculative };
    this.#tasks.set(taskId, { event, startedAt: performance.now() });
    this.parts.links.get(executorId)?.peer.notify('launch', { ...task, planKey, parts: planned.partsFor(partition) });
    this.parts.listeners.emit('onTaskStart', event);
  }

  #endTask(taskId: number, outcome: TaskEndEvent['outcome'], report?: TaskReport): void {
    const task = this.#tasks.get(taskId);
    if (!task) return;
    this.#tasks.delete(taskId);
    const durationMs = performance.now() - task.startedAt;
    this.parts.listeners.emit('onTaskEnd', { ...task.event, outcome, durationMs, metrics: report?.metrics });
  }

  #accept({ info }: Stage, partition: number, { result, updates }: TaskReport): void {
    const { ledger, maxResultSize } = this.parts;
    ledger.taskAccepted(info, partition, updates);
    if (info.output.kind !== 'result') return;
    const job = this.#jobs.get(info.output.jobId)!;
    job.resultBytes += result!.length - (job.results.get(partition)?.length ?? 0);
    job.results.set(partition, result!);
    if (maxResultSize > 0 && job.resultBytes > maxResultSize)
      this.#failJob(info.output.jobId, resultTooLarge(maxResultSize));
  }

  #endStage({ info, event, planKey }: Stage, succeeded: boolean): void {
    const { blobs, links, shuffles, ledger, listeners } = this.parts;
    this.#stages.delete(info.id);
    blobs.remove(planKey);
    void links.callAll('dropBlob', planKey);
    ledger.stageEnded(info, succeeded);
    // If this fails, the reducers ask for it again, and they are the ones to report why not.
    if (succeeded && info.output.kind === 'shuffle') shuffles.publish(info.output.shuffleId).catch(() => {});
    log.info('Stage ended', { ...event, succeeded });
    listeners.emit('onStageCompleted', { ...event, succeeded });
  }

  #failJob(jobId: number, error: Error): void {
    const job = this.#jobs.get(jobId);
    if (!job) return;
    job.error ??= error;
    this.handle({ kind: 'jobCancelled', jobId, reason: error.message });
  }

  #endJob(jobId: number, outcome: { inputVersion: number } | Error): void {
    const { name, properties, error, settle } = this.#jobs.get(jobId)!;
    this.#jobs.delete(jobId);
    const final = error ?? outcome;
    this.parts.listeners.emit('onJobEnd', {
      jobId,
      name,
      properties,
      error: final instanceof Error ? final : undefined,
    });
    settle(final);
  }
}
