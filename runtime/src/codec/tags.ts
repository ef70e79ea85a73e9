/**
 * The first byte of each encoded value. Object files and checkpoints store these numbers, so a tag never changes
 * its meaning. A byte from `SmallInt` up is the integer `byte - SmallInt`.
 */
export enum Tag {
  Undefined = 0,
  Null = 1,
  False = 2,
  True = 3,
  Int = 4,
  Double = 5,
  BigInt64 = 6,
  BigIntText = 7,
  /** Only the length follows: the characters are the next ones of the payload's text section. */
  Ascii = 8,
  Utf8 = 9,
  /** For a string with a lone surrogate, which UTF-8 cannot hold. */
  Utf16 = 10,
  Pair = 11,
  Array = 12,
  IntArray = 13,
  DoubleArray = 14,
  Hole = 15,
  /** An index into the payload's shapes, then a value for each of the shape's keys. */
  Shaped = 16,
  /** A plain object as keys and values. */
  Dictionary = 17,
  Map = 18,
  Set = 19,
  Date = 20,
  Binary = 21,
  /** Whatever else `packValue` can write. */
  Packed = 22,
  SmallInt = 64,
}

export const SMALL_INT_LIMIT = 256 - Tag.SmallInt;

/** A payload starts with three 32-bit numbers: the count of values, and the bytes of text and of data. */
export const PAYLOAD_HEADER = 12;

/** In the order of the byte that follows `Tag.Binary`. */
export const BINARY_TYPES = [
  Buffer,
  Uint8Array,
  Int8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
  BigInt64Array,
  BigUint64Array,
] as const;

/** An object's keys, then its class in base64 unless it is a plain object. A payload ends with a JSON list of these. */
export type ShapeEntry = readonly [keys: readonly string[], packedClass?: string];
