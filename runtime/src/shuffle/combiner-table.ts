import { KeyIndex } from '../codec/key-index.js';

export interface Combining {
  /** Starts a key's combiner from its first value. */
  create(value: unknown): unknown;
  add(combiner: unknown, value: unknown): unknown;
}

export const BATCH = 1024;

/** A combiner for each key, in memory. */
export class CombinerTable {
  readonly #index = new KeyIndex();
  readonly keys = this.#index.keys;
  readonly combiners: unknown[] = [];

  insert(key: unknown, value: unknown, create: Combining['create'], add: Combining['add']): void {
    const at = this.#index.add(key);
    const combiners = this.combiners;
    if (at === combiners.length) combiners.push(create(value));
    else combiners[at] = add(combiners[at], value);
  }

  /** Gives the pairs, in `order` or else as the keys came, and lets go of each as it does. */
  *drain(order?: ArrayLike<number>): Generator<unknown[], void> {
    const { keys, combiners } = this;
    for (let start = 0; start < keys.length; start += BATCH) {
      const batch = new Array<unknown>(Math.min(BATCH, keys.length - start));
      for (let i = 0; i < batch.length; i++) {
        const at = order ? order[start + i]! : start + i;
        batch[i] = [keys[at], combiners[at]];
        keys[at] = combiners[at] = 0;
      }
      yield batch;
    }
  }
}
