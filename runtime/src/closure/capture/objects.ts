/** Writes objects that are data: instances of built-in types and of classes. */
import { inspect, types } from 'node:util';
import { Flag, Lock, Tag } from '../format.js';
import { ARRAY, ARRAY_BUFFER, BUFFER, ERROR, type Kind, KINDS, MAP, OBJECT, OPAQUE, SET, WEAK } from '../kinds.js';
import { lineageOf } from './prototypes.js';
import { Refusal } from './refusal.js';
import type { GraphWriter } from './writer.js';

const IN_THE_TASK = 'Create and use it inside one task, for example in mapPartitions';
const BRIEF = { depth: 0, maxArrayLength: 0, maxStringLength: 0, customInspect: false, breakLength: Infinity };

export function writeInstance(writer: GraphWriter, value: object): void {
  const { out } = writer;
  const lineage = lineageOf(Object.getPrototypeOf(value) as object | null);
  const kind = kindOf(value, lineage);
  out.byte(Tag.instance);
  out.count(KINDS.indexOf(kind));
  if (kind === BUFFER) out.block(value as Buffer);
  if (kind === ARRAY_BUFFER) out.block(new Uint8Array(value as ArrayBuffer));
  writer.values(kind.parts(value as never));
  writer.value(kind === lineage.kind ? lineage.prototype : Object.getPrototypeOf(value), '<its prototype>');
  writer.later(() => {
    if (kind === ARRAY) writeElements(writer, value as unknown[]);
    if (kind === MAP) writeMap(writer, value as Map<unknown, unknown>);
    if (kind === SET) writeSet(writer, value as Set<unknown>);
    if (kind === ERROR) writeProperties(writer, value, Reflect.ownKeys(value), errorDescriptor);
    else writeProperties(writer, value, OPAQUE.includes(kind) ? Object.keys(value) : namedKeys(value));
  });
}

function kindOf(value: object, { kind, name, privateMember, sideTables }: ReturnType<typeof lineageOf>): Kind {
  if (types.isPromise(value)) throw new Refusal('is a promise. Await it first, and capture its result', true);
  if (types.isSharedArrayBuffer(value))
    throw new Refusal('is a SharedArrayBuffer, and tasks share no memory. Copy it to an ArrayBuffer');
  if (types.isGeneratorObject(value)) throw new Refusal('is a running generator. Collect its values in an array first');
  if (kind === undefined || types.isExternal(value)) {
    throw new Refusal(
      `is ${name ? `an instance of ${name}` : 'an object'}, whose state cannot leave this process. ${IN_THE_TASK}`,
      true,
    );
  }
  if (privateMember !== undefined) {
    throw new Refusal(
      `is an instance of ${name}, whose private member ${privateMember} cannot be copied. Use an ordinary property, or capture the data and create the instance inside the task`,
    );
  }
  if (sideTables.some((table) => table.has(value))) {
    throw new Refusal(`is an instance of ${name}, whose package keeps its state in a WeakMap. ${IN_THE_TASK}`);
  }
  if (WEAK.includes(kind) && !/\{\s*\}$/.test(inspect(value, { ...BRIEF, maxArrayLength: 1, showHidden: true }))) {
    throw new Refusal(`is a ${name} with entries, which cannot be listed. Use a Map or a Set`);
  }
  if (kind === OBJECT && Array.isArray(value)) return ARRAY;
  return kind.is?.(value) === false ? OBJECT : kind;
}

/** `stack` is an accessor in some versions of Node, and its text is all there is to it. */
function errorDescriptor(error: object, key: PropertyKey): PropertyDescriptor | undefined {
  return key === 'stack'
    ? { value: (error as Error).stack, writable: true, configurable: true }
    : Object.getOwnPropertyDescriptor(error, key);
}

export function writeElements(writer: GraphWriter, array: unknown[]): void {
  const { length } = array;
  writer.out.count(length);
  const numbers = length > 64 ? asNumbers(array) : undefined;
  if (numbers) {
    writer.out.byte(Tag.numbers);
    return writer.out.block(new Uint8Array(numbers.buffer));
  }
  for (let index = 0; index < length; index++) {
    const element = array[index];
    if (element !== undefined || index in array) {
      writer.value(element, index);
      continue;
    }
    const start = index;
    while (index + 1 < length && !(index + 1 in array)) index++;
    writer.out.byte(Tag.hole);
    writer.out.count(index + 1 - start);
  }
}

function asNumbers(array: unknown[]): Int32Array | Float64Array | undefined {
  let areIntegers = true;
  for (let index = 0; index < array.length; index++) {
    const element = array[index];
    if (typeof element !== 'number' || Number.isNaN(element)) return undefined;
    areIntegers &&= Object.is(element | 0, element);
  }
  return new (areIntegers ? Int32Array : Float64Array)(array as number[]);
}

// Keys are the user's data, so they stay out of the paths in messages.
function writeMap(writer: GraphWriter, map: Map<unknown, unknown>): void {
  writer.out.count(Reflect.get(Map.prototype, 'size', map));
  Map.prototype.forEach.call(map, (value, key) => {
    writer.value(key, '<a key>');
    writer.value(value, '<a value>');
  });
}

function writeSet(writer: GraphWriter, set: Set<unknown>): void {
  writer.out.count(Reflect.get(Set.prototype, 'size', set));
  Set.prototype.forEach.call(set, (value) => writer.value(value, '<an element>'));
}

/** An object's own keys, apart from the elements and the length of an array, a typed array or a string. */
export function namedKeys(value: object): PropertyKey[] {
  if (!Array.isArray(value) && !types.isTypedArray(value) && !types.isStringObject(value))
    return Reflect.ownKeys(value);
  // Listing keys makes a string of every index. `inspect` is the one public way to the other keys alone.
  if ((value as unknown[]).length > 100 && /\[ \.\.\. \d+ more items \]$/.test(inspect(value, BRIEF))) return [];
  const keys = Reflect.ownKeys(value);
  if (keys.at(-1) === 'length') return [];
  return keys.filter((key) => typeof key === 'symbol' || (key !== 'length' && String(Number(key) >>> 0) !== key));
}

/** `describe` gives a descriptor with neither a value nor accessors for a property that the source declares. */
export function writeProperties(
  writer: GraphWriter,
  holder: object,
  keys: readonly PropertyKey[],
  describe: (
    holder: object,
    key: PropertyKey,
  ) => (PropertyDescriptor & { declared?: boolean }) | undefined = Object.getOwnPropertyDescriptor,
): void {
  const { out } = writer;
  out.count(keys.length);
  for (const key of keys) {
    const descriptor = describe(holder, key)!;
    const isAccessor = 'get' in descriptor;
    writer.key(key);
    out.byte(
      (descriptor.writable ? Flag.writable : 0) |
        (descriptor.enumerable ? Flag.enumerable : 0) |
        (descriptor.configurable ? Flag.configurable : 0) |
        (isAccessor ? Flag.accessor : 0) |
        (descriptor.declared ? Flag.declared : 0),
    );
    if (descriptor.declared) continue;
    writer.value(isAccessor ? descriptor.get : descriptor.value, key, holder);
    if (isAccessor) writer.value(descriptor.set, key, holder);
  }
  out.byte(
    Object.isExtensible(holder)
      ? Lock.open
      : Object.isFrozen(holder)
        ? Lock.frozen
        : Object.isSealed(holder)
          ? Lock.sealed
          : Lock.fixed,
  );
}
