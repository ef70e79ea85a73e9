import type { Catalog } from './data/catalog.js';
import type { Executors } from './executors.js';
import type { Exclusion } from './placement/exclusion.js';
import type { Instruction, MapOutput, SchedulerOptions, TaskError, TaskOutcome } from './protocol.js';
import type { Recovery } from './recovery.js';
import type { Attempts } from './stages/attempts.js';
import type { StageGraph } from './stages/stage-graph.js';
import type { Stage } from './stages/stage.js';
import { type Attempt, FORGIVEN_LOSSES } from './stages/task.js';

interface Parts {
  readonly options: SchedulerOptions;
  readonly catalog: Catalog;
  readonly executors: Executors;
  readonly attempts: Attempts;
  readonly stages: StageGraph;
  readonly recovery: Recovery;
  readonly exclusion: Exclusion | undefined;
  readonly emit: (instruction: Instruction) => void;
}

type InputFailure = Extract<TaskOutcome, { kind: 'fetchFailed' | 'inputMissing' }>;

/** What follows from each way in which an attempt can end: acceptance, another try, or the end of its jobs. */
export class Outcomes {
  constructor(private readonly parts: Parts) {}

  ended(stage: Stage, attempt: Attempt, outcome: TaskOutcome, now: number): void {
    switch (outcome.kind) {
      case 'succeeded':
        return this.succeeded(stage, attempt, outcome.output, now);
      case 'failed':
        stage.detach(attempt);
        this.parts.exclusion?.taskFailed(stage, attempt);
        return this.failed(stage, attempt, outcome.error, outcome.retryable);
      case 'fetchFailed':
      case 'inputMissing':
        return this.lackedInput(stage, attempt, outcome);
      case 'killed':
        return this.lost(stage, attempt, 'TaskKilled', `Executor ${attempt.executor.id} killed the task unasked`);
      default:
        return outcome satisfies never;
    }
  }

  /** The attempt vanished, which may or may not be its own doing. */
  lost(stage: Stage, attempt: Attempt, name: string, what: string): void {
    stage.detach(attempt);
    const losses = ++attempt.task.losses;
    if (losses <= FORGIVEN_LOSSES) return;
    const message = `${what}. ${losses} attempts of this task have ended like this, so it may be the cause.`;
    this.failed(stage, attempt, { name, message, stack: `${name}: ${message}` }, true);
  }

  private succeeded(stage: Stage, attempt: Attempt, output: MapOutput | undefined, now: number): void {
    const { attempts, stages, recovery, emit } = this.parts;
    const { task } = attempt;
    const { taskId, partition } = attempt.launch;
    const { shuffle } = stage.plan;
    if (shuffle && !output) {
      stage.detach(attempt);
      const message = `Task ${partition} of stage ${stage.id} succeeded without writing shuffle ${shuffle.id}.`;
      return stages.fail(stage, { kind: 'aborted', message });
    }
    stage.finish(task);
    stage.detach(attempt);
    stage.stragglers?.succeededIn(now - attempt.startedAt);
    emit({ kind: 'taskAccepted', taskId, stageId: stage.id, partition });
    if (task.running.length > 0) attempts.kill(stage, task.running, 'another attempt finished first');
    if (shuffle && output) recovery.outputAccepted(shuffle, partition, output, stage.plan.inputs.basis);
    if (stage.unfinished.size === 0) stages.touch(stage);
  }

  private failed(stage: Stage, { task, executor }: Attempt, error: TaskError, retryable: boolean): void {
    stage.lastError = error;
    if (++task.failures < this.parts.options.maxTaskFailures && retryable) return;
    this.parts.stages.fail(stage, {
      kind: 'taskFailed',
      stageId: stage.id,
      partition: task.partition,
      failures: task.failures + Math.min(task.losses, FORGIVEN_LOSSES),
      executorId: executor.id,
      error,
    });
  }

  private lackedInput(stage: Stage, attempt: Attempt, failure: InputFailure): void {
    const { catalog, stages, recovery } = this.parts;
    stage.detach(attempt);
    const named = catalog.shuffles.get(failure.shuffleId);
    const shuffle = named && stage.plan.inputs.shuffles.has(named) ? named : undefined;
    const launchEpoch = attempt.launch.shuffleEpochs[failure.shuffleId];
    const afterLoss = shuffle !== undefined && launchEpoch !== shuffle.epoch;

    let executorId: string | undefined;
    if (shuffle && failure.kind === 'fetchFailed') {
      const output = shuffle.output(failure.mapIndex);
      if (output?.taskId === failure.mapTaskId) {
        executorId = output.executorId;
        if (failure.unreachable) recovery.executorUnreachable(executorId);
        else recovery.outputLost(shuffle, failure.mapIndex, executorId);
      }
    }
    // The task's word overrides the record of cached blocks, which may be behind.
    if (shuffle && !shuffle.ready) stages.waitFor(stage, shuffle);

    // Launching without a shuffle was a bet on a cache. Losing it is no failure, and the shuffle is now on its way.
    if (shuffle && launchEpoch === undefined) return;
    if (attempt.launch.stageAttempt !== stage.plan.history.attempt) return;
    stage.plan.history.attempt++;
    stage.failedAttempts.push({ executorId, afterLoss });
    if (this.outOfAttempts(stage)) stages.fail(stage, { kind: 'aborted', message: describe(stage, failure) });
  }

  /**
   * Attempts that a loss elsewhere explains are excused, as many of them as one task may be lost: if a task is crashing
   * executors, its own limit comes first, and that error names it.
   */
  private outOfAttempts({ failedAttempts }: Stage): boolean {
    const { options, executors } = this.parts;
    const explained = failedAttempts.filter(({ executorId, afterLoss }) =>
      executorId === undefined ? afterLoss : !executors.byId.has(executorId),
    );
    const excused = Math.min(explained.length, options.maxTaskFailures + FORGIVEN_LOSSES);
    return failedAttempts.length - excused >= options.maxStageAttempts;
  }
}

function describe(stage: Stage, failure: InputFailure): string {
  const last = failure.kind === 'fetchFailed' ? failure.message : 'the locations of its outputs were not found';
  return (
    `Stage ${stage.id} could not read its input in ${stage.failedAttempts.length} attempts in a row ` +
    `(see spark.stage.maxConsecutiveAttempts). The last failure, on shuffle ${failure.shuffleId}: ${last}`
  );
}
