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
  /** Until a combiner is something else. In an ordinary array, each new sum would be an object for the collector. */
  #numbers: Float64Array | undefined = new Float64Array(8);
  #others: unknown[] = [];

  insert(key: unknown, value: unknown, create: Combining['create'], add: Combining['add']): void {
    const size = this.keys.length;
    const at = this.#index.add(key);
    const combiner = at === size ? create(value) : add(this.combiner(at), value);
    const numbers = this.#numbers;
    if (numbers === undefined) this.#others[at] = combiner;
    else if (typeof combiner === 'number' && at < numbers.length) numbers[at] = combiner;
    else this.#widen(numbers, at, combiner);
  }

  combiner(at: number): unknown {
    return this.#numbers === undefined ? this.#others[at] : this.#numbers[at];
  }

  forEach(visit: (key: unknown, combiner: unknown) => void): void {
    for (let at = 0; at < this.keys.length; at++) visit(this.keys[at], this.combiner(at));
  }

  /** Gives the pairs, in `order` or else as the keys came, and lets go of each as it does. */
  *drain(order?: ArrayLike<number>): Generator<unknown[], void> {
    for (let start = 0; start < this.keys.length; start += BATCH) yield this.#take(start, order);
  }

  #take(start: number, order: ArrayLike<number> | undefined): unknown[] {
    const batch = new Array<unknown>(Math.min(BATCH, this.keys.length - start));
    for (let i = 0; i < batch.length; i++) {
      const at = order ? order[start + i]! : start + i;
      batch[i] = [this.keys[at], this.combiner(at)];
      this.keys[at] = 0;
      if (this.#numbers === undefined) this.#others[at] = 0;
    }
    return batch;
  }

  #widen(numbers: Float64Array, at: number, combiner: unknown): void {
    if (typeof combiner === 'number') {
      this.#numbers = new Float64Array(numbers.length * 2);
      this.#numbers.set(numbers);
      this.#numbers[at] = combiner;
    } else {
      this.#others = Array.from(numbers.subarray(0, this.keys.length));
      this.#others[at] = combiner;
      this.#numbers = undefined;
    }
  }
}
