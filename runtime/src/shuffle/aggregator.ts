import { eachBatch, type Stream, type Work } from '../base/stream.js';
import { sortedOrder } from '../codec/sorted-order.js';
import type { TaskScope } from '../lineage/task-scope.js';
import { CombinerTable, type Combining } from './combiner-table.js';
import { bucketRank, Buckets, MAX_BUCKET_DEPTH } from './spill-file.js';

export const identity = <T>(value: T): T => value;

/** Combines values by key. What outgrows memory is spilled into buckets by hash, which are then combined one by one. */
export class Aggregator {
  #table = new CombinerTable();
  #buckets: Buckets | undefined;

  constructor(
    private readonly task: TaskScope,
    /** Joins two combiners of a key; the first holds the earlier values. */
    private readonly merge: Combining['add'],
    private readonly depth = 0,
  ) {}

  *insert(entries: Stream, { create, add }: Combining): Work {
    yield* eachBatch(entries, (batch) => {
      const table = this.#table;
      for (let i = 0; i < batch.length; i += 2) table.insert(batch[i], batch[i + 1], create, add);
      this.task.memory.relieve(() => {
        // One key's combiner has to be whole in the end, so spilling it alone gains nothing.
        if (this.#table.keys.length > 1 && this.depth < MAX_BUCKET_DEPTH) this.#spill();
      });
    });
  }

  *pairs(): Stream {
    if (!this.#buckets) {
      // Buckets come out in order of rank, so sorting by it gives one order, spilled or not.
      const order = this.task.keepOrder ? sortedOrder(this.#table.keys.map(bucketRank), true) : undefined;
      return yield* this.#table.drain(order);
    }
    this.#spill();
    this.#buckets.seal();
    for (const file of this.#buckets.files) {
      if (!file) continue;
      const bucket = new Aggregator(this.task, this.merge, this.depth + 1);
      yield* bucket.insert(file.drain(), { create: identity, add: this.merge });
      yield* bucket.pairs();
    }
  }

  #spill(): void {
    const buckets = (this.#buckets ??= new Buckets(this.task, this.depth));
    this.#table.forEach((key, combiner) => buckets.write(key, combiner));
    this.#table = new CombinerTable();
  }
}

/** `[key, [values of the first input, values of the second, …]]` for each key of any of them. */
export function* cogroup(task: TaskScope, inputs: readonly Stream[]): Stream {
  const aggregator = new Aggregator(task, (groups, more) =>
    (groups as unknown[][]).map((group, side) => appendAll(group, (more as unknown[][])[side])),
  );
  for (const [side, entries] of inputs.entries()) {
    yield* aggregator.insert(entries, {
      create: (value) => inputs.map((_, other) => (other === side ? [value] : [])),
      add: (groups, value) => ((groups as unknown[][])[side]!.push(value), groups),
    });
  }
  yield* aggregator.pairs();
}

export function appendAll(list: unknown, more: unknown): unknown {
  for (const value of more as unknown[]) (list as unknown[]).push(value);
  return list;
}
