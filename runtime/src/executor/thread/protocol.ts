import type { MessagePort } from 'node:worker_threads';
import type { StorageFlags } from '../../lineage/storage-level.js';
import type { BlockId } from '../../scheduler/protocol.js';
import type { ByteRange } from '../../shuffle/files.js';
import type { FetchResult, ShuffleBlock } from '../../shuffle/reader.js';
import type { BlockData } from '../../storage/block-store.js';
import type { TaskReport, TaskSpec } from '../protocol.js';

/** What a task thread is started with. */
export interface ThreadSetup {
  readonly settings: Readonly<Record<string, string>>;
  readonly scratch: string;
  /** For calls of the `HostApi`. */
  readonly port: MessagePort;
  /** Shared memory, indexed by `SIGNAL`. */
  readonly signals: Int32Array;
  readonly threads: number;
  /** Bytes that the executor's cache and all its tasks share, and those of them that the cache has now. */
  readonly dataBytes: number;
  readonly cacheBytes: Float64Array;
}

export const SIGNAL = {
  /** Rises with each reply, and on a kill. A blocked thread waits for it to. */
  wakeUps: 0,
  /** 1 once the running task is to stop. */
  killed: 1,
} as const;

export type ThreadMessage =
  | { readonly kind: 'run'; readonly task: TaskSpec; readonly folder: string }
  /** Follows the signal, which a task that is awaiting something does not look at. */
  | { readonly kind: 'killed' }
  | { readonly kind: 'dropBlob'; readonly key: string };

/** What a task asks of the executor's main thread, which does all the waiting on the network. */
export interface HostApi {
  blob(key: string): Promise<Uint8Array>;
  addedFile(name: string): Promise<string>;
  /** Nothing if the shuffle is incomplete. */
  shuffleBlocks(shuffleId: number, epoch: number, reducer: number): Promise<ShuffleBlock[] | undefined>;
  fetchShuffle(url: string, shuffleId: number, ranges: ByteRange[]): Promise<FetchResult>;
  /** Nothing if no executor has it. The task must then make it: `appendBlock`, then `commitBlock` or `abortBlock`. */
  openBlock(block: BlockId, level: StorageFlags): Promise<BlockData | undefined>;
  appendBlock(block: BlockId, page: Uint8Array): boolean;
  commitBlock(block: BlockId, updates: Uint8Array | undefined): Promise<BlockData>;
  abortBlock(block: BlockId): void;
  dropDamagedBlock(block: BlockId): Promise<void>;
}

export interface ThreadReport extends TaskReport {
  /**
   * The task failed with timers or requests under way, as when one promise of a `Promise.all` rejects. The thread has
   * to go, or their callbacks would add to the accumulators of its next task.
   */
  readonly leftRunning?: boolean;
}
