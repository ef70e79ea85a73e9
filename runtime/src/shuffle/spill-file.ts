import { rmSync } from 'node:fs';
import { CORE } from '../base/settings/core.js';
import { FrameWriter, readFrames } from '../codec/frames.js';
import { hashKey, scramble } from '../codec/keys.js';
import { FileWriter, readStored } from '../fs/files.js';
import type { TaskScope } from '../lineage/task-scope.js';

/** Values that a task sets aside on disk, to read them back in order. */
export class SpillFile {
  readonly #file: FileWriter;
  #frames: FrameWriter | undefined;

  constructor(task: TaskScope) {
    const file = (this.#file = new FileWriter(task.scratchFile()));
    task.onEnd(() => file.close());
    this.#frames = new FrameWriter({ compress: task.settings.get(CORE.shuffleCompress) }, (frame) => {
      file.write(frame);
      task.metrics.diskBytesSpilled += frame.length;
    });
  }

  write(value: unknown): void {
    this.#frames!.write(value);
  }

  writeEntry(key: unknown, value: unknown): void {
    this.#frames!.writeEntry(key, value);
  }

  /** Ends the writing, and gives the file's size. */
  seal(): number {
    this.#frames?.flush();
    this.#frames = undefined;
    this.#file.close();
    return this.#file.length;
  }

  *read(): Generator<unknown[], void> {
    yield* readFrames(readStored(this.#file.path, 0, this.seal(), 64 * 1024));
  }

  /** Reads it for the last time. */
  *drain(): Generator<unknown[], void> {
    try {
      yield* this.read();
    } finally {
      this.remove();
    }
  }

  remove(): void {
    rmSync(this.#file.path, { force: true });
  }
}

const BUCKET_BITS = 5;
export const BUCKET_COUNT = 1 << BUCKET_BITS;
/** By this depth the hash's bits are used up, and what is left together is in effect one key. */
export const MAX_BUCKET_DEPTH = 6;

/**
 * The number whose leading bits pick a key's bucket. It is mixed otherwise than partitions and hash tables are,
 * so that the keys of one partition spread over the buckets, and those of one bucket over a table.
 */
export const bucketRank = (key: unknown): number => scramble(hashKey(key) ^ 0x5bd1e995) >>> 0;

/** Entries spilled so that equal keys share a bucket. A bucket that is still too large is split at the next depth. */
export class Buckets {
  readonly files = new Array<SpillFile | undefined>(BUCKET_COUNT).fill(undefined);

  constructor(
    private readonly task: TaskScope,
    private readonly depth: number,
  ) {}

  write(key: unknown, value: unknown): void {
    const bucket = (bucketRank(key) << (this.depth * BUCKET_BITS)) >>> (32 - BUCKET_BITS);
    (this.files[bucket] ??= new SpillFile(this.task)).writeEntry(key, value);
  }

  writeAll(entries: readonly unknown[]): void {
    for (let i = 0; i < entries.length; i += 2) this.write(entries[i], entries[i + 1]);
  }

  seal(): void {
    for (const file of this.files) file?.seal();
  }
}
