import { endianness } from 'node:os';
import { compareKeys } from './order.js';

const [LOW, HIGH] = endianness() === 'LE' ? [0, 1] : [1, 0];
const bits = new DataView(new ArrayBuffer(8));

/**
 * The indices of `keys` in sorted order; equal keys keep theirs.
 *
 * Each key becomes a 64-bit word, a prefix of the key above its index, and the words are sorted natively.
 * Only keys that share a prefix are then compared.
 */
export function sortedOrder(keys: readonly unknown[], ascending: boolean): Uint32Array {
  const count = keys.length;
  const words = new Uint32Array(count * 2);
  const leads = keys.every(Array.isArray) ? keys.map((key) => (key as unknown[])[0]) : keys;
  if (leads.every((lead) => typeof lead === 'string')) stringPrefixes(leads, words);
  else if (leads.every((lead) => typeof lead === 'number')) numberPrefixes(leads, words);
  else if (leads.every((lead) => lead instanceof Date)) numberPrefixes(leads.map(Number), words);

  const indexMask = 2 ** (32 - Math.clz32(count)) - 1;
  const flip = ascending ? 0 : -1;
  for (let i = 0; i < count; i++) {
    words[2 * i + HIGH]! ^= flip;
    words[2 * i + LOW] = ((words[2 * i + LOW]! ^ flip) & ~indexMask) | i;
  }
  new BigUint64Array(words.buffer).sort();

  const order = new Uint32Array(count);
  const sign = ascending ? 1 : -1;
  const compare = (a: number, b: number) => sign * compareKeys(keys[a], keys[b]);
  for (let start = 0, end = 0; start < count; start = end) {
    const [high, low] = [words[2 * start + HIGH]!, words[2 * start + LOW]!];
    for (; end < count && words[2 * end + HIGH] === high && ((words[2 * end + LOW]! ^ low) & ~indexMask) === 0; end++) {
      order[end] = words[2 * end + LOW]! & indexMask;
    }
    if (end - start > 1) order.set(Array.from(order.subarray(start, end)).sort(compare), start);
  }
  return order;
}

/** Eight characters of a byte each, from where the strings begin to differ. */
function stringPrefixes(strings: readonly string[], words: Uint32Array): void {
  const first = strings[0] ?? '';
  let shared = first.length;
  for (let i = 1; i < strings.length && shared > 0; i++) {
    let same = 0;
    while (same < shared && strings[i]!.charCodeAt(same) === first.charCodeAt(same)) same++;
    shared = same;
  }
  for (let i = 0; i < strings.length; i++) {
    const text = strings[i]!;
    let code = 0;
    for (let k = 0; k < 8; k++) {
      // A character too wide for a byte hides those after it.
      if (code < 0xff) code = shared + k < text.length ? Math.min(text.charCodeAt(shared + k), 0xff) : 0;
      bits.setUint8(k, code);
    }
    words[2 * i + HIGH] = bits.getUint32(0);
    words[2 * i + LOW] = bits.getUint32(4);
  }
}

/** A double's bits, flipped so that they rise with its value. */
function numberPrefixes(numbers: readonly number[], words: Uint32Array): void {
  for (let i = 0; i < numbers.length; i++) {
    const value = numbers[i]!;
    bits.setFloat64(0, value === 0 ? 0 : value);
    const negative = value < 0 ? -1 : 0;
    words[2 * i + HIGH] = Number.isNaN(value) ? -1 : bits.getUint32(0) ^ (negative | 0x80000000);
    words[2 * i + LOW] = Number.isNaN(value) ? -1 : bits.getUint32(4) ^ negative;
  }
}
