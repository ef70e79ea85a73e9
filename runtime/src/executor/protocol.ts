import type { OperatorName } from '../lineage/operator.js';
import type { StepKind } from '../lineage/pipeline.js';
import type { Routing } from '../lineage/placement.js';
import type { StorageFlags } from '../lineage/storage-level.js';
import type { TaskMetrics } from '../lineage/task-scope.js';
import type { BlockId, TaskLaunch, TaskOutcome } from '../scheduler/protocol.js';
import type { ShuffleLocations } from '../shuffle/registry.js';

/** What is the same for all the tasks of a stage. */
export interface StagePlan {
  readonly nodes: ReadonlyMap<number, PlanNode>;
  readonly root: number;
  /** Without it, the root's records are the task's result. */
  readonly shuffle: { readonly shuffleId: number; readonly routing: Routing } | undefined;
  readonly keepOrder: boolean;
  readonly localProperties: Readonly<Record<string, string>>;
}

/** A lineage node, with the steps before it if they fuse. Functions and arguments are captured bytes. */
export interface PlanNode {
  readonly body:
    | { readonly kind: 'steps'; readonly steps: readonly { step: StepKind; code: Uint8Array | undefined }[] }
    | { readonly kind: 'operator'; readonly operator: OperatorName; readonly code: Uint8Array | undefined };
  readonly inputs: readonly ({ readonly nodeId: number } | { readonly shuffleId: number })[];
  readonly storage: StorageFlags | undefined;
  readonly waits: boolean;
}

export interface TaskSpec extends TaskLaunch {
  /** The blob that holds the stage's plan. */
  readonly planKey: string;
  /** By `partKey`. A partition with no split that reads its inputs one to one has no entry. */
  readonly parts: ReadonlyMap<string, Part>;
}

export interface Part {
  readonly split: unknown;
  /** For each input, the partitions read. */
  readonly parents: readonly (readonly number[])[];
}

export const partKey = (nodeId: number, partition: number): string => `${nodeId}:${partition}`;

export interface TaskReport {
  readonly taskId: number;
  readonly outcome: TaskOutcome;
  readonly metrics?: TaskMetrics;
  /** Frames of records. */
  readonly result?: Uint8Array;
  /** Frames of `[accumulator id, value]`. */
  readonly updates?: Uint8Array;
}

/** Names of the blobs: bytes that an executor fetches from the driver once, when a task first needs them. */
export const BLOB = {
  plan: (serial: number) => `plan:${serial}`,
  code: (hash: string) => `code:${hash}`,
  broadcast: (id: number) => `broadcast:${id}`,
  file: (name: string) => `file:${name}`,
} as const;

/** What an executor may ask of the driver. */
export interface DriverApi {
  hello(executorId: string): { appId: string; settings: Readonly<Record<string, string>> };
  ready(address: { url: string; host: string; cores: number }): void;
  heartbeat(): void;
  taskEnded(report: TaskReport): void;
  blob(key: string): Promise<Uint8Array>;
  /** `updates` are those that accumulators got while the block was computed. */
  blockAdded(block: BlockId, updates: Uint8Array | undefined): void;
  blockRemoved(block: BlockId): void;
  /** Drops every copy, as any of them may be the source of the damage. */
  dropDamagedBlock(block: BlockId): Promise<void>;
  /** The URLs of the other executors that hold it. */
  locateBlock(block: BlockId): string[];
  /** Has other executors copy the caller's block. */
  replicateBlock(block: BlockId, level: StorageFlags): Promise<void>;
  /** Only where there is no Redis. */
  lookUpShuffle(shuffleId: number): Promise<ShuffleLocations | undefined>;
  republishShuffle(shuffleId: number): Promise<boolean>;
}

/** What the driver may ask of an executor. */
export interface ExecutorApi {
  launch(task: TaskSpec): void;
  kill(taskId: number): void;
  copyBlock(url: string, block: BlockId, level: StorageFlags): Promise<void>;
  dropBlock(block: BlockId): void;
  dropBlocks(nodeId: number, belowVersion: number): void;
  dropShuffle(shuffleId: number): void;
  dropBlob(key: string): void;
}
