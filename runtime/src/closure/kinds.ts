import { types } from 'node:util';

/** A built-in type whose hidden state can be read and given to a new instance. */
export interface Kind {
  /** The built-in prototype that its instances inherit from. */
  readonly prototype: () => object;
  /** Tells a true instance from an object that merely has the prototype. */
  readonly is?: (value: object) => boolean;
  readonly parts: (value: never) => unknown[];
  readonly create: (...parts: never[]) => object;
}

type View = ArrayBufferView & { length: number };
type ViewConstructor = new (buffer: ArrayBuffer, offset: number, length: number) => object;

/** Reads through the built-in's own accessor, which a subclass cannot replace. */
const slot = (prototype: object, key: string, value: object): unknown => Reflect.get(prototype, key, value);

const TYPED_ARRAY: object = Object.getPrototypeOf(Uint8Array.prototype);
const globals = globalThis as unknown as Record<string, { prototype: object } | undefined>;

const view = (name: string, base: object, length: string): Kind => ({
  prototype: () => globals[name]?.prototype ?? {},
  is: ArrayBuffer.isView,
  parts: (value: View) => ['buffer', 'byteOffset', length].map((key) => slot(base, key, value)),
  create: (buffer: ArrayBuffer, offset: number, size: number) =>
    new (globals[name] as ViewConstructor)(buffer, offset, size),
});

const boxed = (type: { prototype: { valueOf(): unknown } }): Kind => ({
  prototype: () => type.prototype,
  is: types.isBoxedPrimitive,
  parts: (value: object) => [type.prototype.valueOf.call(value)],
  create: (value: unknown) => Object(value) as object,
});

const empty = (type: (new () => object) & { prototype: object }, is: (value: object) => boolean): Kind => ({
  prototype: () => type.prototype,
  is,
  parts: () => [],
  create: () => new type(),
});

type Formatter = { resolvedOptions(): { locale: string } };
type FormatterConstructor = (new (locale: string, options: object) => object) & { prototype: Formatter };
const formatters = Intl as unknown as Record<string, FormatterConstructor>;

const formatter = (name: string): Kind => ({
  prototype: () => formatters[name]!.prototype,
  parts: (value: Formatter) => [JSON.stringify(formatters[name]!.prototype.resolvedOptions.call(value))],
  create(json: string) {
    const options = JSON.parse(json) as { locale: string };
    return new formatters[name]!(options.locale, options);
  },
});

const INTEGERS = ['Int8', 'Uint8', 'Uint8Clamped', 'Int16', 'Uint16', 'Int32', 'Uint32', 'BigInt64', 'BigUint64'];
const FORMATTERS = ['Collator', 'NumberFormat', 'DateTimeFormat', 'PluralRules', 'ListFormat', 'RelativeTimeFormat'];

export const OBJECT: Kind = { prototype: () => Object.prototype, parts: () => [], create: () => ({}) };
export const ARRAY = empty(Array, Array.isArray);
export const MAP = empty(Map, types.isMap);
export const SET = empty(Set, types.isSet);
export const ERROR = empty(Error, types.isNativeError);
/** Weak collections cannot be listed, so only empty ones travel. */
export const WEAK = [empty(WeakMap, types.isWeakMap), empty(WeakSet, types.isWeakSet)];

/** A `Buffer` is often a slice of a pool that holds unrelated data, so only its own bytes travel. */
export const BUFFER: Kind = {
  prototype: () => Buffer.prototype,
  is: types.isUint8Array,
  parts: () => [],
  create: (bytes: Uint8Array) => Buffer.from(new Uint8Array(bytes).buffer),
};

export const ARRAY_BUFFER: Kind = {
  prototype: () => ArrayBuffer.prototype,
  is: types.isArrayBuffer,
  parts: (value: ArrayBuffer) => (value.resizable ? [value.maxByteLength] : []),
  create(bytes: Uint8Array, maxByteLength?: number) {
    const buffer = new ArrayBuffer(bytes.length, maxByteLength === undefined ? undefined : { maxByteLength });
    new Uint8Array(buffer).set(bytes);
    return buffer;
  },
};

/** Kinds whose own properties, if they have any, are Node's private state. */
export const OPAQUE: readonly Kind[] = [
  {
    prototype: () => URL.prototype,
    parts: (url: URL) => [slot(URL.prototype, 'href', url)],
    create: (href: string) => new URL(href),
  },
  {
    prototype: () => URLSearchParams.prototype,
    parts: (query: URLSearchParams) => [URLSearchParams.prototype.toString.call(query)],
    create: (text: string) => new URLSearchParams(text),
  },
  {
    prototype: () => DOMException.prototype,
    parts: (error: object) => ['message', 'name'].map((key) => slot(DOMException.prototype, key, error)),
    create: (message: string, name: string) => new DOMException(message, name),
  },
  { prototype: () => TextEncoder.prototype, parts: () => [], create: () => new TextEncoder() },
  {
    prototype: () => TextDecoder.prototype,
    parts: (decoder: object) =>
      ['encoding', 'fatal', 'ignoreBOM'].map((key) => slot(TextDecoder.prototype, key, decoder)),
    create: (encoding: string, fatal: boolean, ignoreBOM: boolean) => new TextDecoder(encoding, { fatal, ignoreBOM }),
  },
];

/** A shipment names a kind by its place in this list. */
export const KINDS: readonly Kind[] = [
  OBJECT,
  ARRAY,
  MAP,
  SET,
  ERROR,
  BUFFER,
  ARRAY_BUFFER,
  ...WEAK,
  {
    prototype: () => Date.prototype,
    is: types.isDate,
    parts: (date: Date) => [Date.prototype.getTime.call(date)],
    create: (time: number) => new Date(time),
  },
  {
    prototype: () => RegExp.prototype,
    is: types.isRegExp,
    parts: (pattern: RegExp) => ['source', 'flags'].map((key) => slot(RegExp.prototype, key, pattern)),
    create: (source: string, flags: string) => new RegExp(source, flags),
  },
  ...[...INTEGERS, 'Float16', 'Float32', 'Float64'].map((name) => view(`${name}Array`, TYPED_ARRAY, 'length')),
  view('DataView', DataView.prototype, 'byteLength'),
  ...[Number, String, Boolean, BigInt, Symbol].map(boxed),
  ...OPAQUE,
  ...[...FORMATTERS, 'Segmenter', 'DisplayNames'].map(formatter),
];
