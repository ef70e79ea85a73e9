import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { log } from '../base/log.js';
import { CORE } from '../base/settings/core.js';
import { PREFIXES, type Settings } from '../base/settings/settings.js';
import { joinChunks } from '../codec/frames.js';
import type { StorageFlags } from '../lineage/storage-level.js';
import type { Peer } from '../rpc/peer.js';
import type { BlockId } from '../scheduler/protocol.js';
import { shuffleFolder } from '../shuffle/files.js';
import { ShuffleLocator } from '../shuffle/locator.js';
import type { ShuffleDirectory } from '../shuffle/registry.js';
import { blockName, BlockStore } from '../storage/block-store.js';
import { BlobCache } from './blob-cache.js';
import type { MemoryPlan } from './memory-plan.js';
import type { DriverApi, ExecutorApi, TaskSpec } from './protocol.js';
import { type Services, TaskHost } from './task-host.js';
import { TaskTally } from './task-tally.js';
import { TaskThread } from './task-thread.js';
import type { Transfers } from './transfers.js';

const STOP_GRACE_MS = 200;

export interface ExecutorOptions {
  readonly id: string;
  readonly settings: Settings;
  readonly threads: number;
  readonly memory: MemoryPlan;
  readonly scratch: string;
  readonly driver: Peer<DriverApi>;
  /** Without it, the driver is asked where shuffle outputs are. */
  readonly directory: ShuffleDirectory | undefined;
  readonly transfers: Transfers | undefined;
}

/** Runs tasks in worker threads, so its main thread stays free for heartbeats and for serving data. */
export class Executor implements ExecutorApi {
  readonly services: Services;
  readonly tally = new TaskTally();
  readonly #running = new Map<number, TaskThread>();
  #idle: TaskThread[] = [];

  constructor(private readonly options: ExecutorOptions) {
    const { id, scratch, driver, memory, transfers } = options;
    const directory = options.directory ?? { lookup: (shuffleId) => driver.call('lookUpShuffle', shuffleId) };
    this.services = {
      scratch,
      driver,
      transfers,
      blobs: new BlobCache(join(scratch, 'files'), (key) => driver.call('blob', key)),
      blocks: new BlockStore(join(scratch, 'blocks'), memory.cacheBytes, (key) => driver.notify('blockRemoved', key)),
      locator: new ShuffleLocator(id, directory, (shuffleId) => driver.call('republishShuffle', shuffleId)),
    };
    // These boot while the program builds its first job. More are started when tasks need them.
    for (let i = 0; i < Math.min(options.threads, 2); i++) this.#idle.push(this.#startThread());
  }

  get runningTasks(): number {
    return this.#running.size;
  }

  launch(task: TaskSpec): void {
    this.#idle = this.#idle.filter(({ alive }) => alive);
    const thread = this.#idle.pop() ?? this.#startThread();
    const host = new TaskHost(this.services, task.taskId);
    this.#running.set(task.taskId, thread);
    void thread.run(task, host).then((report) => {
      this.#running.delete(task.taskId);
      this.#idle.push(thread);
      host.end();
      this.tally.add(report);
      this.services.driver.notify('taskEnded', report);
    });
  }

  kill(taskId: number): void {
    this.#running.get(taskId)?.kill(this.options.settings.get(CORE.killTimeout));
  }

  async copyBlock(url: string, block: BlockId, level: StorageFlags): Promise<void> {
    const { blocks, transfers, driver } = this.services;
    // A task here is making the block too, and may itself be waiting for the caller's executor.
    if (blocks.isClaimed(block) || blocks.get(block)) return;
    const release = await blocks.claim(block);
    const writer = blocks.create(block, level);
    try {
      await transfers!.fetchBlock(url, block, (chunk) => {
        if (!writer.append(joinChunks([chunk], level.useMemory))) throw new Error('there is no room for it');
      });
      writer.commit();
      driver.notify('blockAdded', block, undefined);
    } catch (error) {
      writer.abort();
      throw error;
    } finally {
      release();
    }
  }

  dropBlock(block: BlockId): void {
    this.services.blocks.drop((key) => blockName(key) === blockName(block));
  }

  dropBlocks(nodeId: number, belowVersion: number): void {
    this.services.blocks.drop((key) => key.nodeId === nodeId && key.version < belowVersion);
  }

  dropShuffle(shuffleId: number): void {
    this.services.locator.forget(shuffleId);
    rm(shuffleFolder(this.options.scratch, shuffleId), { recursive: true, force: true }).catch((error: Error) =>
      log.warn(`A shuffle's files could not be removed: ${error.message}`),
    );
  }

  dropBlob(key: string): void {
    this.services.blobs.drop(key);
    for (const thread of this.#threads()) thread.post({ kind: 'dropBlob', key });
  }

  async stop(): Promise<void> {
    // Tasks get a moment to end the commands that they started, and to run their listeners.
    for (const thread of this.#running.values()) thread.kill(STOP_GRACE_MS);
    while (this.#running.size > 0) await sleep(5);
    await Promise.all(this.#threads().map((thread) => thread.terminate()));
    this.services.blocks.drop(() => true);
  }

  #threads(): TaskThread[] {
    return [...this.#idle, ...this.#running.values()];
  }

  #startThread(): TaskThread {
    const { settings, scratch, threads, memory } = this.options;
    const cacheBytes = this.services.blocks.memoryUsed;
    const env = { ...process.env, ...Object.fromEntries(settings.withPrefix(PREFIXES.executorEnv)) };
    const shared = { settings: settings.entries, scratch, threads, dataBytes: memory.dataBytes, cacheBytes };
    return new TaskThread(shared, memory.threadLimits, env);
  }
}
