import { hashKey, keysEqual, scramble } from './keys.js';

/**
 * Numbers distinct keys 0, 1, 2 … by value, so that callers keep what belongs to them in plain arrays.
 * Unlike a `Map`, it takes objects by value and has no limit at 2^24 keys.
 */
export class KeyIndex {
  readonly keys: unknown[] = [];
  /** Open addressing. A slot is two numbers: the key's hash, and its index plus one. */
  #slots = new Int32Array(2 * 16);

  /** The key's index; for a new key that is the number of keys before it. */
  add(key: unknown): number {
    const hash = hashKey(key);
    const at = this.#probe(key, hash);
    const slots = this.#slots;
    if (slots[at + 1] !== 0) return slots[at + 1]! - 1;
    const size = this.keys.push(key);
    slots[at] = hash;
    slots[at + 1] = size;
    if (size * 4 > slots.length) this.#grow();
    return size - 1;
  }

  /** The key's index, or -1. */
  find(key: unknown): number {
    return this.#slots[this.#probe(key, hashKey(key)) + 1]! - 1;
  }

  /** The key's slot, or the empty one where it belongs. */
  #probe(key: unknown, hash: number): number {
    const slots = this.#slots;
    const mask = slots.length - 2;
    for (let at = scramble(hash) & mask; ; at = (at + 2) & mask) {
      const entry = slots[at + 1]!;
      if (entry === 0 || (slots[at] === hash && keysEqual(this.keys[entry - 1], key))) return at;
    }
  }

  #grow(): void {
    const old = this.#slots;
    const slots = (this.#slots = new Int32Array(old.length * 2));
    const mask = slots.length - 2;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let at = scramble(old[from]!) & mask;
      while (slots[at + 1] !== 0) at = (at + 2) & mask;
      slots[at] = old[from]!;
      slots[at + 1] = old[from + 1]!;
    }
  }
}
