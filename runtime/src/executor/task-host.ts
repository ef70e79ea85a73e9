import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, SparkError } from '../base/errors.js';
import { log } from '../base/log.js';
import { joinChunks } from '../codec/frames.js';
import { FileWriter } from '../fs/files.js';
import type { StorageFlags } from '../lineage/storage-level.js';
import type { Peer } from '../rpc/peer.js';
import type { BlockId } from '../scheduler/protocol.js';
import type { ByteRange } from '../shuffle/files.js';
import type { ShuffleLocator } from '../shuffle/locator.js';
import type { FetchResult, ShuffleBlock } from '../shuffle/reader.js';
import { type BlockData, blockName, type BlockStore, type BlockWriter } from '../storage/block-store.js';
import type { BlobCache } from './blob-cache.js';
import type { DriverApi } from './protocol.js';
import type { HostApi } from './thread/protocol.js';
import type { Transfers } from './transfers.js';

export interface Services {
  readonly scratch: string;
  readonly driver: Peer<DriverApi>;
  readonly blobs: BlobCache;
  readonly blocks: BlockStore;
  readonly locator: ShuffleLocator;
  /** Absent in local mode, where there is no other executor. */
  readonly transfers: Transfers | undefined;
}

/** Serves one task from the main thread, and tidies up after it however it ends. */
export class TaskHost implements HostApi {
  readonly #making = new Map<string, { writer: BlockWriter; level: StorageFlags; release: () => void }>();
  readonly #downloads: string[] = [];
  #ended = false;

  constructor(
    private readonly services: Services,
    private readonly taskId: number,
  ) {}

  blob(key: string): Promise<Uint8Array> {
    return this.services.blobs.get(key);
  }

  addedFile(name: string): Promise<string> {
    return this.services.blobs.addedFile(name);
  }

  shuffleBlocks(shuffleId: number, epoch: number, reducer: number): Promise<ShuffleBlock[] | undefined> {
    return this.services.locator.blocks(shuffleId, epoch, reducer);
  }

  /** Outputs may have moved since they were looked up. Only if they have not is a failed fetch the task's failure. */
  async fetchShuffle(url: string, shuffleId: number, ranges: ByteRange[]): Promise<FetchResult> {
    const { transfers, locator } = this.services;
    const first = await transfers!.fetchShuffle(url, { shuffleId, ranges });
    if ('bytes' in first) return first;
    const urls = await locator.currentUrls(shuffleId);
    const homes = ranges.map(({ taskId }) => urls.get(taskId) ?? url);
    if (homes.every((home) => home === url)) return first;
    locator.forget(shuffleId);
    const parts: Uint8Array[] = [];
    for (const [i, range] of ranges.entries()) {
      const part = await transfers!.fetchShuffle(homes[i]!, { shuffleId, ranges: [range] });
      if ('problem' in part) return { problem: part.problem, missingTaskId: range.taskId };
      parts.push(part.bytes);
    }
    return { bytes: joinChunks(parts) };
  }

  async openBlock(block: BlockId, level: StorageFlags): Promise<BlockData | undefined> {
    const { blocks } = this.services;
    const release = await blocks.claim(block);
    try {
      const data = blocks.get(block) ?? (await this.#download(block));
      if (!data && !this.#ended)
        this.#making.set(blockName(block), { writer: blocks.create(block, level), level, release });
      return data;
    } finally {
      if (!this.#making.has(blockName(block))) release();
      if (this.#ended) this.end();
    }
  }

  appendBlock(block: BlockId, page: Uint8Array): boolean {
    return this.#making.get(blockName(block))!.writer.append(page);
  }

  async commitBlock(block: BlockId, updates: Uint8Array | undefined): Promise<BlockData> {
    const { writer, level, release } = this.#making.get(blockName(block))!;
    const data = writer.commit();
    this.#making.delete(blockName(block));
    release();
    this.services.driver.notify('blockAdded', block, updates);
    if (level.replication > 1) await this.services.driver.call('replicateBlock', block, level);
    return data;
  }

  abortBlock(block: BlockId): void {
    this.#abort(blockName(block));
  }

  dropDamagedBlock(block: BlockId): Promise<void> {
    return this.services.driver.call('dropDamagedBlock', block);
  }

  end(): void {
    this.#ended = true;
    for (const name of this.#making.keys()) this.#abort(name);
    for (const path of this.#downloads.splice(0)) rmSync(path, { force: true });
  }

  #abort(name: string): void {
    const { writer, release } = this.#making.get(name)!;
    this.#making.delete(name);
    release();
    writer.abort();
  }

  /** Copies another executor's block to a file first, so that if it dies halfway the block can still be computed. */
  async #download(block: BlockId): Promise<BlockData | undefined> {
    const { transfers, driver, scratch } = this.services;
    if (!transfers) return undefined;
    for (const url of await driver.call('locateBlock', block)) {
      const file = new FileWriter(join(scratch, `download-${this.taskId}-${this.#downloads.length}`));
      this.#downloads.push(file.path);
      try {
        await transfers.fetchBlock(url, block, (chunk) => file.write(chunk));
        return { path: file.path, length: file.length };
      } catch (error) {
        if (error instanceof SparkError) throw error;
        log.info(`A cached partition could not be fetched: ${messageOf(error)}`);
      } finally {
        file.close();
      }
    }
    return undefined;
  }
}
