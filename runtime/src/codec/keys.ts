import { describeValue, SparkError } from '../base/errors.js';

/** Keys compare by value. Equal keys have equal hashes in every process. */

const MAX_DEPTH = 200;
const bits = new DataView(new ArrayBuffer(8));

/** A 32-bit integer is its own hash, so that it lands in the partition that Spark picks. */
export function hashKey(key: unknown): number {
  if (typeof key === 'string') return hashString(key);
  if (typeof key === 'number') return (key | 0) === key ? key | 0 : hashWideNumber(key);
  return hashOther(key, 0);
}

export function keysEqual(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (typeof a !== 'object' || typeof b !== 'object') return Number.isNaN(a) && Number.isNaN(b);
  return a !== null && b !== null && objectsEqual(a, b);
}

/** Spreads a hash's bits, one to one. */
export function scramble(hash: number): number {
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

/** FNV-1a. Java's hash would give ids such as `aZ` and `b;` the same value, by the million. */
function hashString(text: string): number {
  let hash = 0x811c9dc5 | 0;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return hash ^ (hash >>> 15);
}

function hashWideNumber(value: number): number {
  if (Number.isNaN(value)) return 0x7ff80000;
  bits.setFloat64(0, value);
  return inOrder(scramble(bits.getInt32(0)), bits.getInt32(4));
}

function hashBigInt(value: bigint): number {
  let hash = 0;
  for (; value !== 0n && value !== -1n; value >>= 32n) hash = inOrder(hash, Number(BigInt.asIntN(32, value)));
  return hash;
}

const hashPart = (part: unknown, depth: number): number =>
  typeof part === 'object' ? hashOther(part, depth + 1) : hashKey(part);

const inOrder = (hash: number, next: number): number => scramble((hash + next + 0x9e3779b9) | 0);

function hashOther(key: unknown, depth: number): number {
  if (key === null || key === undefined) return 0;
  if (typeof key === 'boolean') return key ? 1231 : 1237;
  if (typeof key === 'bigint') return hashBigInt(key);
  if (depth > MAX_DEPTH) throw invalidKey('an object that contains itself, or is nested over 200 deep,');
  let hash = 0;
  if (isSequence(key)) for (let i = 0; i < key.length; i++) hash = inOrder(hash, hashPart(key[i], depth));
  else if (key instanceof Date) hash = hashKey(key.getTime());
  else if (key instanceof Map || key instanceof Set) {
    for (const item of key) hash = (hash + scramble(hashPart(item, depth))) | 0;
  } else if (Object.prototype.toString.call(key) === '[object Object]') {
    const fields = key as Record<string, unknown>;
    const names = Object.keys(fields);
    if (hasHiddenProperties(fields, names)) throw invalidKey('an object with symbol or non-enumerable properties');
    for (const name of names) {
      hash = (hash + inOrder(hashString(name), hashPart(fields[name], depth))) | 0;
    }
  } else throw invalidKey(describeValue(key));
  return hash;
}

/** Whether the object has more than `names`, which `Object.keys` gave. */
export function hasHiddenProperties(object: object, names: readonly string[]): boolean {
  return Reflect.ownKeys(object).length > names.length;
}

/** An array or a typed array. */
export function isSequence(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && !(value instanceof DataView));
}

/** Tells kinds of object apart, but not a `Buffer` from a `Uint8Array`, nor a plain object from one with no prototype. */
function kindOf(object: object): unknown {
  if (object instanceof Uint8Array) return Uint8Array.prototype;
  return Object.getPrototypeOf(object) ?? Object.prototype;
}

/** A class can be revived more than once in a thread, so two prototypes may stand for the same one. */
function sameKind(a: object, b: object): boolean {
  const [first, second] = [kindOf(a) as object, kindOf(b) as object];
  return first === second || first.constructor?.name === second.constructor?.name;
}

function objectsEqual(a: object, b: object): boolean {
  if (Array.isArray(a) ? !Array.isArray(b) : !sameKind(a, b)) return false;
  if (isSequence(a)) {
    const other = b as ArrayLike<unknown>;
    if (a.length !== other.length) return false;
    for (let i = 0; i < a.length; i++) if (!keysEqual(a[i], other[i])) return false;
    return true;
  }
  if (a instanceof Date) return keysEqual(a.getTime(), (b as Date).getTime());
  if (a instanceof Map || a instanceof Set) return sameItems([...a], [...(b as Iterable<unknown>)]);
  const [left, right] = [a as Record<string, unknown>, b as Record<string, unknown>];
  const names = Object.keys(left);
  return (
    names.length === Object.keys(right).length &&
    names.every((name) => Object.hasOwn(right, name) && keysEqual(left[name], right[name]))
  );
}

function sameItems(items: unknown[], unmatched: unknown[]): boolean {
  for (const item of items) {
    const match = unmatched.findIndex((other) => keysEqual(item, other));
    if (match < 0) return false;
    unmatched.splice(match, 1);
  }
  return unmatched.length === 0;
}

function invalidKey(what: string): SparkError {
  return new SparkError(
    'INVALID_KEY',
    `Keys compare by value, and ${what} cannot. Use strings, numbers, dates, or arrays or objects of them.`,
  );
}
