import { codeOf, SparkError } from '../../base/errors.js';
import { MiB } from '../../base/memory.js';
import { nextBatch, type Stream, type Wait, type Work } from '../../base/stream.js';
import { CorruptData, FrameWriter, joinChunks, readFrames } from '../../codec/frames.js';
import type { StorageFlags } from '../../lineage/storage-level.js';
import type { BlockId } from '../../scheduler/protocol.js';
import { type BlockData, blockName, chunksOf } from '../../storage/block-store.js';
import { type Task, Updates } from './task.js';

const PAGE_BYTES = MiB;

/** A cached partition's records, always decoded afresh, so that no task can change what the cache holds. */
export function* readThroughCache(task: Task, block: BlockId, level: StorageFlags, compute: () => Stream): Stream {
  const { host } = task.thread;
  // Another reader in this task is making the block and is waiting. To block on it would be to block it.
  if (task.making.has(blockName(block))) return yield* compute();
  for (let tries = 1; ; tries++) {
    let data = host.call('openBlock', block, level);
    if (!data) {
      const records = compute()[Symbol.iterator]();
      try {
        const stored = yield* store(task, block, level, records);
        if (Array.isArray(stored)) {
          yield* readFrames(releasing(stored), false);
          return yield* { [Symbol.iterator]: () => records };
        }
        data = stored;
      } finally {
        records.return?.();
      }
    }
    let started = false;
    try {
      for (const batch of readFrames(chunksOf(data), 'path' in data)) {
        host.throwIfKilled();
        started = true;
        yield batch;
      }
      return;
    } catch (cause) {
      if (!(cause instanceof CorruptData) && codeOf(cause) !== 'ENOENT') throw cause;
      host.call('dropDamagedBlock', block);
      if (!started && tries < 3) continue;
      throw new SparkError('CORRUPT_DATA', 'A partition cached on disk was damaged. It has been dropped.', { cause });
    }
  }
}

/** Gives the stored block. If it does not fit, gives the pages made so far, and leaves the rest in `records`. */
function* store(
  task: Task,
  block: BlockId,
  level: StorageFlags,
  records: Iterator<unknown[] | Wait>,
): Work<BlockData | Uint8Array[]> {
  const { host } = task.thread;
  const pages: Uint8Array[] = [];
  let [frames, bytes, fits] = [[] as Buffer[], 0, true];
  const endPage = () => {
    const page = joinChunks(frames, level.useMemory);
    [frames, bytes] = [[], 0];
    if (!level.useDisk) pages.push(page);
    fits &&= host.call('appendBlock', block, page);
  };
  const writer = new FrameWriter({ compress: !level.deserialized }, (frame) => {
    frames.push(frame);
    if ((bytes += frame.length) >= PAGE_BYTES) endPage();
  });

  // These updates go with the block: if this attempt fails later, the next reads the block and makes none.
  const outer = task.updates;
  const own = (task.updates = new Updates());
  task.making.add(blockName(block));
  try {
    for (let batch; fits && (batch = yield* nextBatch(records));) for (const record of batch) writer.write(record);
  } finally {
    task.updates = outer;
    task.making.delete(blockName(block));
  }
  // A function that heeds `isInterrupted` ends early, with what looks like a whole partition.
  host.throwIfKilled();
  writer.flush();
  if (bytes > 0) endPage();
  if (fits) return host.call('commitBlock', block, own.encode());
  host.call('abortBlock', block);
  outer.adopt(own);
  return pages;
}

function* releasing<T>(items: T[]): Iterable<T> {
  while (items.length > 0) yield items.shift()!;
}
