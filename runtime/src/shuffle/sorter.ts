import { eachBatch, type Stream } from '../base/stream.js';
import { compareKeys } from '../codec/order.js';
import { sortedOrder } from '../codec/sorted-order.js';
import type { TaskScope } from '../lineage/task-scope.js';
import { BATCH } from './combiner-table.js';
import { SpillFile } from './spill-file.js';

/** Each run that is being merged holds a file open and a frame in memory. */
const MAX_MERGED = 128;

/** Sorts entries by key, stably, and gives them as entries. What outgrows memory is spilled in sorted runs. */
export function* sortEntries(task: TaskScope, entries: Stream, ascending: boolean): Stream {
  let keys: unknown[] = [];
  let values: unknown[] = [];
  let runs: SpillFile[] = [];
  const takeSorted = () => {
    const sorted = inOrder(keys, values, sortedOrder(keys, ascending));
    [keys, values] = [[], []];
    return sorted;
  };
  const spill = () => void runs.push(writeRun(task, takeSorted()));
  yield* eachBatch(entries, (batch) => {
    for (let i = 0; i < batch.length; i += 2) {
      keys.push(batch[i]);
      values.push(batch[i + 1]);
    }
    task.memory.relieve(spill);
  });
  if (runs.length === 0) return yield* takeSorted();

  spill();
  while (runs.length > MAX_MERGED) {
    const longer: SpillFile[] = [];
    while (runs.length > 0) longer.push(writeRun(task, merge(runs.splice(0, MAX_MERGED), ascending)));
    runs = longer;
  }
  yield* merge(runs, ascending);
}

function* inOrder(keys: unknown[], values: unknown[], order: Uint32Array): Generator<unknown[], void> {
  for (let start = 0; start < order.length; start += BATCH) {
    const batch = new Array<unknown>(2 * Math.min(BATCH, order.length - start));
    for (let i = 0; i < batch.length; i += 2) {
      const at = order[start + i / 2]!;
      batch[i] = keys[at];
      batch[i + 1] = values[at];
    }
    yield batch;
  }
}

function writeRun(task: TaskScope, sorted: Iterable<unknown[]>): SpillFile {
  const file = new SpillFile(task);
  for (const batch of sorted) for (let i = 0; i < batch.length; i += 2) file.writeEntry(batch[i], batch[i + 1]);
  file.seal();
  return file;
}

interface Cursor {
  readonly run: number;
  readonly batches: Generator<unknown[], void>;
  batch: unknown[];
  at: number;
}

function* merge(runs: readonly SpillFile[], ascending: boolean): Generator<unknown[], void> {
  const sign = ascending ? 1 : -1;
  const compare = (a: Cursor, b: Cursor) => sign * compareKeys(a.batch[a.at], b.batch[b.at]) || a.run - b.run;
  const refill = (cursor: Cursor): boolean => {
    [cursor.batch, cursor.at] = [cursor.batches.next().value ?? [], 0];
    return cursor.batch.length > 0;
  };
  const cursors = runs.map((file, run): Cursor => ({ run, batches: file.drain(), batch: [], at: 0 }));
  try {
    // A sorted array is a binary heap.
    const heap = cursors.filter(refill).sort(compare);
    let out: unknown[] = [];
    let refilled = false;
    while (heap.length > 0) {
      const least = heap[0]!;
      out.push(least.batch[least.at], least.batch[least.at + 1]);
      least.at += 2;
      refilled = least.at === least.batch.length;
      if (refilled && !refill(least)) {
        heap[0] = heap.at(-1)!;
        heap.pop();
      }
      siftDown(heap, compare);
      // Ending a batch with each frame keeps it small when the records are large.
      if (refilled || out.length >= 2 * BATCH) {
        yield out;
        out = [];
      }
    }
  } finally {
    for (const cursor of cursors) cursor.batches.return();
  }
}

function siftDown<T>(heap: T[], compare: (a: T, b: T) => number): void {
  const moving = heap[0];
  if (moving === undefined) return;
  let at = 0;
  for (let child = 1; child < heap.length; child = 2 * at + 1) {
    if (child + 1 < heap.length && compare(heap[child + 1]!, heap[child]!) < 0) child++;
    if (compare(moving, heap[child]!) <= 0) break;
    heap[at] = heap[child]!;
    at = child;
  }
  heap[at] = moving;
}
