import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '../base/errors.js';
import { log } from '../base/log.js';
import { collectGarbage, MiB } from '../base/memory.js';
import { FileWriter, readStored } from '../fs/files.js';
import type { StorageFlags } from '../lineage/storage-level.js';

export interface BlockKey {
  readonly nodeId: number;
  readonly version: number;
  readonly partition: number;
}

/** A partition's frames: in pages of memory that every thread can read, or in a file. */
export type BlockData = { readonly pages: readonly Uint8Array[] } | { readonly path: string; readonly length: number };

interface Entry {
  readonly key: BlockKey;
  readonly level: StorageFlags;
  pages: Uint8Array[];
  bytesInMemory: number;
  file: FileWriter | undefined;
}

/** A block in the making. End it with one call of `commit` or `abort`. */
export interface BlockWriter {
  /** False if there is no room, and the level allows no disk. */
  append(page: Uint8Array): boolean;
  commit(): BlockData;
  abort(): void;
}

export const blockName = ({ nodeId, version, partition }: BlockKey): string => `${nodeId}-${version}-${partition}`;

/** An executor's cached partitions. When memory is full, the one that was used longest ago moves to disk or is dropped. */
export class BlockStore {
  /** In order of last use. */
  readonly #entries = new Map<string, Entry>();
  readonly #claims = new Map<string, Promise<void>>();
  /** Shared with the task threads, whose budget is what the cache leaves. */
  readonly memoryUsed = new Float64Array(new SharedArrayBuffer(8));
  #freedSinceCollection = 0;
  #files = 0;

  constructor(
    private readonly folder: string,
    private readonly capacity: number,
    private readonly onRemoved: (key: BlockKey) => void,
  ) {}

  get(key: BlockKey): BlockData | undefined {
    const name = blockName(key);
    const entry = this.#entries.get(name);
    if (!entry) return undefined;
    this.#entries.delete(name);
    this.#entries.set(name, entry);
    return dataOf(entry);
  }

  isClaimed(key: BlockKey): boolean {
    return this.#claims.has(blockName(key));
  }

  /** Waits until no one else is making the block. Call the result to let the next one in. */
  async claim(key: BlockKey): Promise<() => void> {
    const name = blockName(key);
    for (let other; (other = this.#claims.get(name));) await other;
    let release!: () => void;
    const claim = new Promise<void>((resolve) => (release = resolve));
    this.#claims.set(name, claim);
    return () => {
      if (this.#claims.get(name) === claim) this.#claims.delete(name);
      release();
    };
  }

  /** For the holder of the claim. */
  create(key: BlockKey, level: StorageFlags): BlockWriter {
    const entry: Entry = { key, level, pages: [], bytesInMemory: 0, file: undefined };
    return {
      append: (page) => {
        if (!entry.file && level.useMemory && this.#makeRoom(page.length, key.nodeId)) {
          entry.pages.push(page);
          entry.bytesInMemory += page.length;
          this.memoryUsed[0]! += page.length;
        } else if (level.useDisk) (entry.file ?? this.#moveToDisk(entry)).write(page);
        else return false;
        return true;
      },
      commit: () => {
        entry.file?.close();
        this.#entries.set(blockName(key), entry);
        return dataOf(entry);
      },
      abort: () => this.#discard(entry),
    };
  }

  drop(matches: (key: BlockKey) => boolean): void {
    for (const entry of this.#entries.values()) if (matches(entry.key)) this.#remove(entry);
  }

  #remove(entry: Entry): void {
    this.#entries.delete(blockName(entry.key));
    this.#discard(entry);
    this.onRemoved(entry.key);
  }

  /** A node never evicts its own blocks: a scan of more than fits would push out each just before its next use. */
  #makeRoom(bytes: number, nodeId: number): boolean {
    let short = this.memoryUsed[0]! + bytes - this.capacity;
    const victims: Entry[] = [];
    for (const entry of this.#entries.values()) {
      if (short <= 0) break;
      if (entry.key.nodeId === nodeId || entry.bytesInMemory === 0) continue;
      victims.push(entry);
      short -= entry.bytesInMemory;
    }
    if (short > 0) return false;
    for (const victim of victims) this.#evict(victim);
    return true;
  }

  #evict(entry: Entry): void {
    try {
      if (entry.level.useDisk) return this.#moveToDisk(entry).close();
    } catch (error) {
      log.warn(`A cached partition was dropped, as it could not move to disk: ${messageOf(error)}`);
    }
    this.#remove(entry);
  }

  #moveToDisk(entry: Entry): FileWriter {
    mkdirSync(this.folder, { recursive: true });
    entry.file = new FileWriter(join(this.folder, `${blockName(entry.key)}-${this.#files++}`));
    for (const page of entry.pages) entry.file.write(page);
    this.#freePages(entry);
    return entry.file;
  }

  #discard(entry: Entry): void {
    this.#freePages(entry);
    entry.file?.close();
    if (entry.file) rmSync(entry.file.path, { force: true });
  }

  #freePages(entry: Entry): void {
    this.memoryUsed[0]! -= entry.bytesInMemory;
    this.#freedSinceCollection += entry.bytesInMemory;
    [entry.pages, entry.bytesInMemory] = [[], 0];
    // V8 does not count shared memory, so it would feel no need to collect it.
    if (this.#freedSinceCollection < Math.max(16 * MiB, this.capacity / 8)) return;
    this.#freedSinceCollection = 0;
    collectGarbage();
  }
}

const dataOf = ({ file, pages }: Entry): BlockData => (file ? { path: file.path, length: file.length } : { pages });

export const chunksOf = (data: BlockData): Iterable<Uint8Array> =>
  'pages' in data ? data.pages : readStored(data.path, 0, data.length);

export const lengthOfBlock = (data: BlockData): number =>
  'pages' in data ? data.pages.reduce((sum, page) => sum + page.length, 0) : data.length;
