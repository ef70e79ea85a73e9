import { unpackClass } from '../closure/index.js';
import type { ShapeEntry } from './tags.js';

interface ValueSource {
  read(): unknown;
}

/** Reads the values of one object and builds it. */
export type ShapeReader = (source: ValueSource) => object;

/** Compiling pays off only for a shape that recurs. */
const COMPILE_AFTER = 16;
const MAX_COMPILED = 1024;
const compiled = new Map<string, (prototype: object) => ShapeReader>();

export function shapeReader([keys, packedClass]: ShapeEntry): ShapeReader {
  const prototype = packedClass === undefined ? Object.prototype : unpackClass(Buffer.from(packedClass, 'base64'));
  // Assigning to an inherited name could run a setter, such as that of `__proto__`.
  const assignable = keys.every((key) => !(key in prototype));
  let uses = 0;
  let fast: ShapeReader | undefined;
  return (source) => {
    if (fast) return fast(source);
    if (assignable && ++uses === COMPILE_AFTER) fast = compile(keys, packedClass === undefined)(prototype);
    const object = Object.create(prototype) as object;
    for (const key of keys) defineOwn(object, key, source.read());
    return object;
  };
}

export function defineOwn(object: object, key: string, value: unknown): void {
  if (key in object)
    Object.defineProperty(object, key, { value, writable: true, enumerable: true, configurable: true });
  else (object as Record<string, unknown>)[key] = value;
}

function compile(keys: readonly string[], plain: boolean): (prototype: object) => ShapeReader {
  const names = keys.map((key) => JSON.stringify(key));
  const body = plain
    ? `return { ${names.map((name) => `${name}: source.read()`).join(', ')} };`
    : `const o = Object.create(prototype); ${names.map((name) => `o[${name}] = source.read();`).join(' ')} return o;`;
  let factory = compiled.get(body);
  if (!factory) {
    if (compiled.size >= MAX_COMPILED) compiled.clear();
    factory = new Function('prototype', `return (source) => { ${body} };`) as (prototype: object) => ShapeReader;
    compiled.set(body, factory);
  }
  return factory;
}
