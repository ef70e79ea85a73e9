import { hashKey, keysEqual, scramble } from './keys.js';

/**
 * Numbers distinct keys 0, 1, 2 … by value, so that callers keep what belongs to them in plain arrays.
 * Unlike a `Map`, it takes objects by value and has no limit at 2^24 keys.
 */
export class KeyIndex {
  readonly keys: unknown[] = [];
  /**
   * Open addressing. A slot is two numbers: the key's hash, and an entry, which is its index plus one. The entry is
   * negative for a 32-bit integer. Such a key is its own hash, so finding it touches no memory but the slot.
   */
  #slots = new Int32Array(2 * 16);

  /** The key's index; for a new key that is the number of keys before it. */
  add(key: unknown): number {
    const integer = isInteger(key);
    const hash = integer ? key | 0 : hashKey(key);
    const at = integer ? this.#integerSlot(hash) : this.#slot(key, hash);
    const slots = this.#slots;
    if (slots[at + 1] !== 0) return Math.abs(slots[at + 1]!) - 1;
    const size = this.keys.push(key);
    slots[at] = hash;
    slots[at + 1] = integer ? -size : size;
    if (size * 4 > slots.length) this.#grow();
    return size - 1;
  }

  /** The key's index, or -1. */
  find(key: unknown): number {
    const at = isInteger(key) ? this.#integerSlot(key | 0) : this.#slot(key, hashKey(key));
    return Math.abs(this.#slots[at + 1]!) - 1;
  }

  /** `find` for each key of `key, value, …`. */
  findAll(entries: readonly unknown[]): Int32Array {
    const found = new Int32Array(entries.length / 2);
    const slots = this.#slots;
    const mask = slots.length - 2;
    // This pass only draws the slots into the processor's cache. No read waits for another, so many overlap.
    for (let i = 0; i < found.length; i++) {
      const key = entries[2 * i];
      if (isInteger(key)) found[i] = slots[scramble(key) & mask]!;
    }
    for (let i = 0; i < found.length; i++) found[i] = this.find(entries[2 * i]);
    return found;
  }

  /** The key's slot, or the empty one where it belongs. */
  #slot(key: unknown, hash: number): number {
    const slots = this.#slots;
    const mask = slots.length - 2;
    for (let at = scramble(hash) & mask; ; at = (at + 2) & mask) {
      const entry = slots[at + 1]!;
      if (entry === 0 || (slots[at] === hash && entry > 0 && keysEqual(this.keys[entry - 1], key))) return at;
    }
  }

  #integerSlot(key: number): number {
    const slots = this.#slots;
    const mask = slots.length - 2;
    for (let at = scramble(key) & mask; ; at = (at + 2) & mask) {
      const entry = slots[at + 1]!;
      if (entry === 0 || (slots[at] === key && entry < 0)) return at;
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

const isInteger = (key: unknown): key is number => typeof key === 'number' && (key | 0) === key;
