import { mkdirSync, renameSync } from 'node:fs';
import { dirname } from 'node:path';
import { crc32 } from 'node:zlib';
import { MiB } from '../base/memory.js';
import { CORE } from '../base/settings/core.js';
import { checksumOf, type FrameOptions, FrameWriter } from '../codec/frames.js';
import { scramble } from '../codec/keys.js';
import { FileWriter, readStored } from '../fs/files.js';
import type { Router } from '../lineage/placement.js';
import type { TaskScope } from '../lineage/task-scope.js';

/** Frames in reducer order, with the bytes that each reducer has among them. */
interface Run {
  readonly path: string;
  readonly sizes: Float64Array;
}

/** Writes one map task's entries into one file, ordered by reducer. */
export class ShuffleWriter {
  readonly #writers: (FrameWriter | undefined)[];
  readonly #options: FrameOptions;
  readonly #checksums: Int32Array;
  readonly #holdLimit: number;
  readonly #runs: Run[] = [];
  readonly #held = new Map<number, Buffer[]>();
  #heldBytes = 0;
  #records = 0;

  constructor(
    private readonly task: TaskScope,
    private readonly reducers: number,
    private readonly route: Router,
  ) {
    this.#writers = new Array<undefined>(reducers).fill(undefined);
    this.#checksums = new Int32Array(reducers);
    this.#holdLimit = Math.min(64 * MiB, task.memory.budget() / 4);
    this.#options = {
      compress: task.settings.get(CORE.shuffleCompress),
      // Every reducer has a frame in the making, so with many reducers the frames are smaller.
      frameBytes: Math.max(2048, Math.min(64 * 1024, (4 * MiB) / reducers)),
      classes: new Map(),
    };
  }

  write(key: unknown, value: unknown): void {
    const reducer = this.route(key);
    (this.#writers[reducer] ?? this.#open(reducer)).writeEntry(key, value);
    this.#records++;
  }

  /** The file appears at `path` only once it is whole. */
  finish(path: string): { sizes: Float64Array; fingerprint: string } {
    for (const writer of this.#writers) writer?.flush();
    if (this.#held.size > 0 || this.#runs.length === 0) this.#writeRun();
    const { path: whole, sizes } = this.#runs.length === 1 ? this.#runs[0]! : this.#joinRuns();
    mkdirSync(dirname(path), { recursive: true });
    renameSync(whole, path);
    const bytes = sizes.reduce((sum, size) => sum + size, 0);
    this.task.metrics.shuffleBytesWritten += bytes;
    this.task.metrics.shuffleRecordsWritten += this.#records;
    return { sizes, fingerprint: [this.#records, crc32(sizes), crc32(this.#checksums)].join('-') };
  }

  #open(reducer: number): FrameWriter {
    return (this.#writers[reducer] = new FrameWriter(this.#options, (frame) => {
      this.#checksums[reducer] = scramble(this.#checksums[reducer]! ^ checksumOf(frame));
      const frames = this.#held.get(reducer);
      if (frames) frames.push(frame);
      else this.#held.set(reducer, [frame]);
      if ((this.#heldBytes += frame.length) >= this.#holdLimit) this.#writeRun();
    }));
  }

  #writeRun(): void {
    this.#runs.push(this.#writeInOrder((reducer) => this.#held.get(reducer) ?? []));
    this.#held.clear();
    this.#heldBytes = 0;
  }

  #joinRuns(): Run {
    const runs = this.#runs;
    const offsets = runs.map(() => 0);
    return this.#writeInOrder(function* (reducer) {
      for (const [i, { path, sizes }] of runs.entries()) {
        if (sizes[reducer] === 0) continue;
        yield* readStored(path, offsets[i]!, sizes[reducer]!);
        offsets[i]! += sizes[reducer]!;
      }
    });
  }

  #writeInOrder(chunksOf: (reducer: number) => Iterable<Buffer>): Run {
    const file = new FileWriter(this.task.scratchFile());
    const sizes = new Float64Array(this.reducers);
    try {
      for (let reducer = 0; reducer < this.reducers; reducer++) {
        const start = file.length;
        for (const chunk of chunksOf(reducer)) file.write(chunk);
        sizes[reducer] = file.length - start;
      }
    } finally {
      file.close();
    }
    return { path: file.path, sizes };
  }
}
