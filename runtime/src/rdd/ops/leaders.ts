import { compareKeys } from '../../codec/order.js';
import { sortedOrder } from '../../codec/sorted-order.js';

/** Keeps the `size` records whose keys come first. Among equal keys, the earlier record wins. */
export class Leaders {
  #keys: unknown[] = [];
  #records: unknown[] = [];
  /** Whether `size` records have been sorted to the front, so that the last of them is the one to beat. */
  #full = false;

  constructor(
    private readonly size: number,
    private readonly ascending: boolean,
  ) {}

  offer(key: unknown, record: unknown): void {
    if (this.#full) {
      const order = compareKeys(key, this.#keys[this.size - 1]);
      if (this.ascending ? order >= 0 : order <= 0) return;
    }
    this.#keys.push(key);
    if (this.#records.push(record) >= 2 * this.size + 32) this.#trim();
  }

  sorted(): [key: unknown, record: unknown][] {
    this.#trim();
    return this.#keys.map((key, i) => [key, this.#records[i]]);
  }

  #trim(): void {
    const order = sortedOrder(this.#keys, this.ascending).subarray(0, this.size);
    this.#keys = Array.from(order, (i) => this.#keys[i]);
    this.#records = Array.from(order, (i) => this.#records[i]);
    this.#full = order.length === this.size;
  }
}
