import { packValue } from '../closure/index.js';
import { hasHiddenProperties } from './keys.js';
import { type ClassCache, ShapeTable } from './shape-table.js';
import { BINARY_TYPES, PAYLOAD_HEADER, SMALL_INT_LIMIT, Tag } from './tags.js';

/** A value nested deeper than this is probably cyclic, and is left to `packValue`. */
const MAX_DEPTH = 64;
const TOO_DEEP = Symbol('too deep');
/** Up to this length a loop copies a string faster than a call into Node does. */
const SHORT_STRING = 32;
/** Room for a tag and any one fixed-size item. */
const ITEM = 10;

const BINARY_PROTOTYPES: readonly object[] = BINARY_TYPES.map((type) => type.prototype);

/**
 * Writes values into a payload that `decodePayload` reads back. ASCII strings go to a section of their own,
 * which the reader turns into one string and then only slices.
 */
export class Encoder {
  #data: Buffer = Buffer.allocUnsafeSlow(64);
  #view = viewOf(this.#data);
  #at = 0;
  #text: Buffer = Buffer.allocUnsafeSlow(64);
  #textAt = 0;
  #count = 0;
  readonly #shapes: ShapeTable;

  /** Encoders that work side by side share `classes`, so that each class is captured once. */
  constructor(classes: ClassCache = new Map()) {
    this.#shapes = new ShapeTable(classes);
  }

  get byteLength(): number {
    return this.#at + this.#textAt;
  }

  write(value: unknown): void {
    this.#count++;
    if (typeof value !== 'object') return this.#value(value, 0);
    const at = this.#at;
    const textAt = this.#textAt;
    try {
      this.#value(value, 0);
    } catch (error) {
      if (error !== TOO_DEEP) throw error;
      this.#at = at;
      this.#textAt = textAt;
      this.#packed(value);
    }
  }

  /** Gives what has been written, after `headroom` spare bytes, and starts afresh. */
  flush(headroom = 0): Buffer {
    const shapes = this.#shapes.flush();
    const dataStart = headroom + PAYLOAD_HEADER + this.#textAt;
    const payload = Buffer.allocUnsafe(dataStart + this.#at + Buffer.byteLength(shapes));
    payload.writeUInt32LE(this.#count, headroom);
    payload.writeUInt32LE(this.#textAt, headroom + 4);
    payload.writeUInt32LE(this.#at, headroom + 8);
    this.#text.copy(payload, headroom + PAYLOAD_HEADER, 0, this.#textAt);
    this.#data.copy(payload, dataStart, 0, this.#at);
    if (shapes !== '') payload.write(shapes, dataStart + this.#at);
    this.#at = this.#textAt = this.#count = 0;
    return payload;
  }

  #value(value: unknown, depth: number): void {
    this.#reserve(ITEM);
    if (typeof value === 'number') this.#number(value);
    else if (typeof value === 'string') this.#string(value);
    else if (value === null) this.#data[this.#at++] = Tag.Null;
    else if (typeof value === 'object') {
      if (depth > MAX_DEPTH) throw TOO_DEEP;
      if (Array.isArray(value)) this.#array(value, depth + 1);
      else this.#object(value, depth + 1);
    } else if (typeof value === 'boolean') this.#data[this.#at++] = value ? Tag.True : Tag.False;
    else if (value === undefined) this.#data[this.#at++] = Tag.Undefined;
    else if (typeof value === 'bigint') this.#bigint(value);
    else this.#packed(value);
  }

  #number(value: number): void {
    if (!isInt32(value)) this.#double(Tag.Double, value);
    else if (value >= 0 && value < SMALL_INT_LIMIT) this.#data[this.#at++] = Tag.SmallInt + value;
    else {
      this.#data[this.#at] = Tag.Int;
      this.#view.setInt32(this.#at + 1, value, true);
      this.#at += 5;
    }
  }

  #double(tag: Tag, value: number): void {
    this.#data[this.#at] = tag;
    this.#view.setFloat64(this.#at + 1, value, true);
    this.#at += 9;
  }

  #bigint(value: bigint): void {
    if (BigInt.asIntN(64, value) !== value) {
      this.#data[this.#at++] = Tag.BigIntText;
      return this.#value(value.toString(), 0);
    }
    this.#data[this.#at] = Tag.BigInt64;
    this.#view.setBigInt64(this.#at + 1, value, true);
    this.#at += 9;
  }

  #string(value: string): void {
    const length = value.length;
    const start = this.#textAt;
    // Four spare bytes let a character that is not ASCII show itself, wherever in the string it stands.
    if (start + length + 4 > this.#text.length) this.#text = grown(this.#text, start, length + 4);
    const text = this.#text;
    let ascii: boolean;
    if (length <= SHORT_STRING) {
      let bits = 0;
      for (let i = 0; i < length; i++) bits |= text[start + i] = value.charCodeAt(i);
      ascii = bits < 0x80;
    } else {
      ascii = text.write(value, start, length + 4) === length;
    }
    if (ascii) {
      this.#textAt = start + length;
      this.#sized(Tag.Ascii, length);
    } else if (value.isWellFormed()) this.#inline(Tag.Utf8, value, 'utf8');
    else this.#inline(Tag.Utf16, value, 'utf16le');
  }

  #inline(tag: Tag, value: string, encoding: BufferEncoding): void {
    const length = Buffer.byteLength(value, encoding);
    this.#sized(tag, length);
    this.#reserve(length);
    this.#at += this.#data.write(value, this.#at, length, encoding);
  }

  #array(array: unknown[], depth: number): void {
    // A subclass, or a regular expression's match with its `index` and `groups`.
    if (array.constructor !== Array || (array as RegExpMatchArray).index !== undefined) return this.#packed(array);
    const length = array.length;
    if (length === 2 && array[0] !== undefined && array[1] !== undefined) {
      this.#data[this.#at++] = Tag.Pair;
      this.#value(array[0], depth);
      this.#value(array[1], depth);
    } else if (length === 0 || !this.#numbers(array)) {
      this.#sized(Tag.Array, length);
      for (let i = 0; i < length; i++) {
        const item = array[i];
        if (item !== undefined || i in array) this.#value(item, depth);
        else {
          this.#reserve(1);
          this.#data[this.#at++] = Tag.Hole;
        }
      }
    }
  }

  /** Writes the array and returns true if it holds only numbers. */
  #numbers(array: unknown[]): boolean {
    const length = array.length;
    let ints = true;
    for (let i = 0; i < length; i++) {
      const item = array[i];
      if (typeof item !== 'number') return false;
      ints &&= isInt32(item);
    }
    this.#sized(ints ? Tag.IntArray : Tag.DoubleArray, length);
    this.#reserve(length * 8);
    const view = this.#view;
    let at = this.#at;
    if (ints) for (let i = 0; i < length; i++, at += 4) view.setInt32(at, array[i] as number, true);
    else for (let i = 0; i < length; i++, at += 8) view.setFloat64(at, array[i] as number, true);
    this.#at = at;
    return true;
  }

  #object(object: object, depth: number): void {
    const prototype = Object.getPrototypeOf(object) as object | null;
    if (prototype === Object.prototype) this.#properties(object, prototype, depth);
    else if (prototype === Date.prototype) this.#double(Tag.Date, (object as Date).getTime());
    else if (prototype === Map.prototype) this.#entries(Tag.Map, [...(object as Map<unknown, unknown>)], depth);
    else if (prototype === Set.prototype) {
      this.#sized(Tag.Set, (object as Set<unknown>).size);
      for (const item of object as Set<unknown>) this.#value(item, depth);
    } else if (prototype === null) this.#packed(object);
    else if (ArrayBuffer.isView(object)) this.#binary(object, BINARY_PROTOTYPES.indexOf(prototype));
    else this.#properties(object, prototype, depth);
  }

  #properties(object: object, prototype: object, depth: number): void {
    const keys = Object.keys(object);
    const shape = this.#shapes.indexOf(object, prototype, keys);
    if (shape >= 0) {
      this.#sized(Tag.Shaped, shape);
      for (const key of keys) this.#value((object as Record<string, unknown>)[key], depth);
    } else if (prototype === Object.prototype && !hasHiddenProperties(object, keys))
      this.#entries(Tag.Dictionary, Object.entries(object), depth);
    else this.#packed(object);
  }

  #entries(tag: Tag, entries: [unknown, unknown][], depth: number): void {
    this.#sized(tag, entries.length);
    for (const [key, value] of entries) {
      this.#value(key, depth);
      this.#value(value, depth);
    }
  }

  #binary(view: ArrayBufferView, type: number): void {
    if (type < 0) return this.#packed(view);
    this.#bytes(Tag.Binary, new Uint8Array(view.buffer, view.byteOffset, view.byteLength));
    this.#data[this.#at++] = type;
  }

  #packed(value: unknown): void {
    this.#bytes(Tag.Packed, packValue(value, 'a record'));
  }

  #bytes(tag: Tag, bytes: Uint8Array): void {
    this.#reserve(ITEM + bytes.length);
    this.#sized(tag, bytes.length);
    this.#data.set(bytes, this.#at);
    this.#at += bytes.length;
  }

  /** A tag, then a number in seven-bit groups. */
  #sized(tag: Tag, size: number): void {
    const data = this.#data;
    let at = this.#at;
    data[at++] = tag;
    for (; size >= 0x80; size >>>= 7) data[at++] = size | 0x80;
    data[at++] = size;
    this.#at = at;
  }

  #reserve(bytes: number): void {
    if (this.#at + bytes <= this.#data.length) return;
    this.#data = grown(this.#data, this.#at, bytes);
    this.#view = viewOf(this.#data);
  }
}

const isInt32 = (value: number): boolean => (value | 0) === value && (value !== 0 || 1 / value > 0);

const viewOf = (buffer: Buffer): DataView => new DataView(buffer.buffer, buffer.byteOffset, buffer.length);

function grown(buffer: Buffer, used: number, more: number): Buffer {
  const larger = Buffer.allocUnsafeSlow(Math.max(buffer.length * 2, used + more));
  buffer.copy(larger, 0, 0, used);
  return larger;
}
