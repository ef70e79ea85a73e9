import { SparkError } from '../base/errors.js';
import { unpackValue } from '../closure/index.js';
import { defineOwn, type ShapeReader, shapeReader } from './shape-reader.js';
import { BINARY_TYPES, PAYLOAD_HEADER, type ShapeEntry, Tag } from './tags.js';

/** The values that an `Encoder` wrote. They share no memory with the payload. */
export function decodePayload(payload: Buffer): unknown[] {
  const decoder = new Decoder(payload);
  const values = new Array<unknown>(payload.readUInt32LE(0));
  for (let i = 0; i < values.length; i++) values[i] = decoder.read();
  return values;
}

class Decoder {
  readonly #data: Buffer;
  readonly #view: DataView;
  readonly #text: string;
  readonly #shapes: ShapeReader[];
  #at = 0;
  #textAt = 0;

  constructor(payload: Buffer) {
    this.#data = payload;
    this.#view = new DataView(payload.buffer, payload.byteOffset, payload.length);
    this.#at = PAYLOAD_HEADER + payload.readUInt32LE(4);
    this.#text = payload.toString('latin1', PAYLOAD_HEADER, this.#at);
    const shapesStart = this.#at + payload.readUInt32LE(8);
    this.#shapes =
      shapesStart === payload.length
        ? []
        : (JSON.parse(payload.toString('utf8', shapesStart)) as ShapeEntry[]).map(shapeReader);
  }

  /** Kept small, with the common tags alone, so that V8 inlines it. */
  read(): unknown {
    const tag = this.#data[this.#at++]!;
    if (tag >= SMALL_INT) return tag - SMALL_INT;
    if (tag === INT) return this.#view.getInt32(this.#skip(4), true);
    if (tag === ASCII) return this.#text.slice(this.#textAt, (this.#textAt += this.#size()));
    if (tag === DOUBLE) return this.#view.getFloat64(this.#skip(8), true);
    return this.#other(tag);
  }

  #other(tag: Tag): unknown {
    switch (tag) {
      case Tag.Shaped:
        return this.#shapes[this.#size()]!(this);
      case Tag.Pair:
        return [this.read(), this.read()];
      case Tag.DoubleArray:
        return this.#doubles(this.#size());
      case Tag.IntArray:
        return this.#ints(this.#size());
      case Tag.Array:
        return this.#array(this.#size());
      case Tag.Null:
        return null;
      case Tag.False:
        return false;
      case Tag.True:
        return true;
      case Tag.Undefined:
        return undefined;
      case Tag.Utf8:
        return this.#inline('utf8');
      case Tag.Utf16:
        return this.#inline('utf16le');
      case Tag.Date:
        return new Date(this.#view.getFloat64(this.#skip(8), true));
      case Tag.BigInt64:
        return this.#view.getBigInt64(this.#skip(8), true);
      case Tag.BigIntText:
        return BigInt(this.read() as string);
      case Tag.Binary:
        return this.#binary();
      case Tag.Dictionary:
        return this.#dictionary(this.#size());
      case Tag.Map:
        return new Map(Array.from({ length: this.#size() }, () => [this.read(), this.read()]));
      case Tag.Set:
        return new Set(this.#array(this.#size()));
      case Tag.Packed:
        return unpackValue(new Uint8Array(this.#bytes()));
      default:
        throw new SparkError('CORRUPT_DATA', `A record has the unknown tag ${tag}.`);
    }
  }

  // The three kinds of array are each made at a place of their own, so that V8 keeps numbers unboxed.
  #doubles(length: number): number[] {
    const view = this.#view;
    const start = this.#skip(length * 8);
    const array = new Array<number>(length);
    for (let i = 0; i < length; i++) array[i] = view.getFloat64(start + i * 8, true);
    return array;
  }

  #ints(length: number): number[] {
    const start = this.#skip(length * 4);
    const array = new Array<number>(length);
    for (let i = 0; i < length; i++) array[i] = this.#view.getInt32(start + i * 4, true);
    return array;
  }

  #array(length: number): unknown[] {
    const array = new Array<unknown>(length);
    for (let i = 0; i < length; i++) {
      if (this.#data[this.#at] === Tag.Hole) this.#at++;
      else array[i] = this.read();
    }
    return array;
  }

  #dictionary(size: number): object {
    const object = {};
    for (let i = 0; i < size; i++) defineOwn(object, this.read() as string, this.read());
    return object;
  }

  #binary(): ArrayBufferView {
    const bytes = this.#bytes();
    const type = BINARY_TYPES[this.#data[this.#at++]!]!;
    if (type === Buffer) return Buffer.from(bytes);
    const TypedArray = type as Uint8ArrayConstructor;
    const array = new TypedArray(bytes.length / TypedArray.BYTES_PER_ELEMENT);
    new Uint8Array(array.buffer).set(bytes);
    return array;
  }

  #inline(encoding: BufferEncoding): string {
    const start = this.#skip(this.#size());
    return this.#data.toString(encoding, start, this.#at);
  }

  #bytes(): Buffer {
    const start = this.#skip(this.#size());
    return this.#data.subarray(start, this.#at);
  }

  /** Moves past `bytes`, and gives where they start. */
  #skip(bytes: number): number {
    const start = this.#at;
    this.#at = start + bytes;
    return start;
  }

  #size(): number {
    let byte = this.#data[this.#at++]!;
    let size = byte & 0x7f;
    for (let shift = 7; byte >= 0x80; shift += 7) {
      byte = this.#data[this.#at++]!;
      size |= (byte & 0x7f) << shift;
    }
    return size >>> 0;
  }
}

const { SmallInt: SMALL_INT, Int: INT, Ascii: ASCII, Double: DOUBLE } = Tag;
