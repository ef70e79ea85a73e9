import type { GraphNode } from './graph.js';

/** A fact that the scheduler is told. Any of them may arrive late or twice. */
export type Event =
  | { kind: 'jobSubmitted'; jobId: number; node: GraphNode; partitions: readonly number[]; pool?: string }
  | { kind: 'jobCancelled'; jobId: number; reason: string }
  /** An executor's id is never used again once it is lost. */
  | { kind: 'executorAdded'; executorId: string; host: string; cores: number }
  | { kind: 'executorLost'; executorId: string; reason: string }
  | { kind: 'taskEnded'; taskId: number; outcome: TaskOutcome }
  | { kind: 'blockAdded'; executorId: string; block: BlockId }
  | { kind: 'blockRemoved'; executorId: string; block: BlockId }
  /** Every block of the node is gone. */
  | { kind: 'nodeUnpersisted'; nodeId: number }
  /** No job will name this shuffle again. */
  | { kind: 'shuffleReleased'; shuffleId: number }
  /** The time that `nextWakeUp` gave has come. */
  | { kind: 'wakeUp' };

/** The ways a task can end, other than with its executor. */
export type TaskOutcome =
  /** `output` is there for a task that writes a shuffle. */
  | { kind: 'succeeded'; output?: MapOutput }
  /** With `retryable` false, another attempt would only fail alike. */
  | { kind: 'failed'; error: TaskError; retryable: boolean }
  /** The output that task `mapTaskId` wrote could not be read. With `unreachable`, nor could any on its executor. */
  | {
      kind: 'fetchFailed';
      shuffleId: number;
      mapIndex: number;
      mapTaskId: number;
      unreachable: boolean;
      message: string;
    }
  /** The task needs a shuffle that is incomplete, or that was skipped for a cached block which has since gone. */
  | { kind: 'inputMissing'; shuffleId: number }
  | { kind: 'killed' };

export interface TaskError {
  readonly name: string;
  readonly message: string;
  readonly stack: string;
  readonly errorClass?: string;
}

/** What one map task wrote. */
export interface MapOutput {
  readonly taskId: number;
  readonly executorId: string;
  /** The bytes for each reducer. */
  readonly sizes: Float64Array;
  /** Two outputs with the same fingerprint hold the same records for each reducer. */
  readonly fingerprint: string;
}

/** A cached partition. `version` rises when a shuffle that the node reads comes out differently on recomputation. */
export interface BlockId {
  readonly nodeId: number;
  readonly version: number;
  readonly partition: number;
}

/** An order that the scheduler gives. They are carried out in the order given. */
export type Instruction =
  /** Precedes the stage's first `launchTask`. `jobId` is the job on whose behalf it starts. */
  | { kind: 'stageStarted'; stage: StageInfo; jobId: number; numTasks: number }
  | { kind: 'launchTask'; task: TaskLaunch }
  | { kind: 'killTask'; taskId: number; executorId: string; reason: string }
  /**
   * Answers the `taskEnded` in hand: this attempt now stands for its partition, in place of any accepted earlier.
   * An attempt that is not accepted counts for nothing.
   */
  | { kind: 'taskAccepted'; taskId: number; stageId: number; partition: number }
  /** With `succeeded`, the attempts that stand for the stage's partitions all read the same input. */
  | { kind: 'stageEnded'; stageId: number; succeeded: boolean }
  /** `inputVersion` is the same for two jobs on one node unless a shuffle that they read changed in between. */
  | { kind: 'jobSucceeded'; jobId: number; inputVersion: number }
  | { kind: 'jobFailed'; jobId: number; failure: JobFailure }
  /** Blocks of the node with a lower version are stale. */
  | { kind: 'dropBlocks'; nodeId: number; belowVersion: number }
  /** The number of executors that there should be, counting those still starting. */
  | { kind: 'requestExecutors'; total: number }
  /** The scheduler has already stopped using it, and has lowered the total. */
  | { kind: 'releaseExecutor'; executorId: string };

export interface StageInfo {
  /** A shuffle's stage keeps its id when it runs again, so `stageStarted` and `stageEnded` may recur, in turn. */
  readonly id: number;
  /** The last node that the stage computes. */
  readonly node: GraphNode;
  readonly output: { kind: 'shuffle'; shuffleId: number } | { kind: 'result'; jobId: number };
}

export interface TaskLaunch {
  readonly taskId: number;
  readonly executorId: string;
  readonly stageId: number;
  readonly stageAttempt: number;
  readonly partition: number;
  /** Counts this partition's attempts within the stage, from 0. */
  readonly attempt: number;
  readonly speculative: boolean;
  /** By shuffle id, for each complete shuffle that the stage reads: locations from an earlier epoch are stale. */
  readonly shuffleEpochs: Readonly<Record<number, number>>;
  /** By node id, for each cached node in the stage: the version of the blocks to read and write. */
  readonly blockVersions: Readonly<Record<number, number>>;
}

export type JobFailure =
  | { kind: 'cancelled'; reason: string }
  | { kind: 'taskFailed'; stageId: number; partition: number; failures: number; executorId: string; error: TaskError }
  /** Anything else, as a sentence for the user. */
  | { kind: 'aborted'; message: string };

export interface SchedulerOptions {
  readonly mode: 'FIFO' | 'FAIR';
  /** A pool that is not named here has weight 1, no minimum share and FIFO order. */
  readonly pools: ReadonlyMap<string, { weight: number; minShare: number; mode: 'FIFO' | 'FAIR' }>;
  readonly taskCpus: number;
  readonly maxTaskFailures: number;
  readonly maxStageAttempts: number;
  readonly localityWaitMs: number;
  readonly speculation?: { quantile: number; multiplier: number; minRuntimeMs: number };
  readonly exclusion?: { taskAttempts: number; stageTasks: number; applicationTasks: number; timeoutMs: number };
  /** Without it, the number of executors is not the scheduler's business. */
  readonly allocation?: {
    min: number;
    initial: number;
    max: number;
    executorCores: number;
    backlogTimeoutMs: number;
    idleTimeoutMs: number;
  };
}

export interface StageProgress {
  readonly stageId: number;
  readonly total: number;
  readonly done: number;
  readonly running: number;
}

/** The scheduler's whole surface. It does no I/O and reads no clock. */
export interface SchedulerMachine {
  /** `now` is in milliseconds, and never goes back. */
  handle(event: Event, now: number): Instruction[];
  /** When a `wakeUp` is next due, if one is. */
  nextWakeUp(): number | undefined;
  /** A shuffle's outputs by map index, if it is complete. The epoch rises whenever an output is lost or replaced. */
  shuffleOutputs(shuffleId: number): { epoch: number; outputs: readonly MapOutput[] } | undefined;
  /** The executors that hold a block. */
  blockLocations(block: BlockId): readonly string[];
  /** One entry for each stage that has started and not ended. */
  progress(): StageProgress[];
}
