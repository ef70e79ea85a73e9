/** Compares an object that a package made with one made again in the same way. Runs no getter. */
import { types } from 'node:util';
import { internalsOf, sourceOf } from '../inspect/internals.js';
import { builtinReference } from './builtins.js';
import { isObject } from './exports.js';
import { namedKeys } from './objects.js';
import { lineageOf } from './prototypes.js';

/** `visible` is false below a property that is not enumerable, where packages keep caches that use fills. */
type Part = readonly [key: unknown, value: unknown, visible: boolean];

function partsOf(value: object): Part[] {
  const own = namedKeys(value).flatMap((key): Part[] => {
    const descriptor = Object.getOwnPropertyDescriptor(value, key)!;
    return 'value' in descriptor ? [[key, descriptor.value, descriptor.enumerable!]] : [];
  });
  if (typeof value === 'function') return own.filter(([, , visible]) => visible);
  const { kind, privateMember, sideTables } = lineageOf(Object.getPrototypeOf(value) as object | null);
  const inner: unknown[] = [
    ...(Array.isArray(value)
      ? value
      : types.isMap(value)
        ? [...Map.prototype.entries.call(value)].flat()
        : types.isSet(value)
          ? Set.prototype.values.call(value)
          : []),
    ...(types.isArrayBuffer(value) || Buffer.isBuffer(value)
      ? [Buffer.from(value as Buffer).toString('latin1')]
      : kind?.is?.(value)
        ? kind.parts(value as never)
        : []),
    ...(privateMember ? internalsOf(value).privates.values() : []),
    ...sideTables.map((table) => table.get(value)),
  ];
  return [...own, [-1, inner.length, true], ...inner.map((part, index): Part => [index, part, true])];
}

/** The name of a socket, a promise or the like that `root` holds. Making such an object again would not copy it. */
export function resourceIn(root: object): string | undefined {
  const seen = new Set([root]);
  for (const value of seen) {
    if (types.isProxy(value)) return 'Proxy';
    if (typeof value !== 'function') {
      const { kind, name } = lineageOf(Object.getPrototypeOf(value) as object | null);
      if (kind === undefined && builtinReference(value)) continue;
      if (kind === undefined) return name;
    }
    for (const [, part] of partsOf(value)) if (isObject(part)) seen.add(part);
  }
  return undefined;
}

/** Whether the two hold the same data, leaving aside what a package fills in on first use. */
export function isLike(original: unknown, remade: unknown): boolean {
  const seen = new Set<object>();
  const pairs: [unknown, unknown, boolean][] = [[original, remade, true]];
  for (const [a, b, visible] of pairs) {
    if (Object.is(a, b) || (!visible && (b === undefined || b === null))) continue;
    if (typeof a === 'symbol' && typeof b === 'symbol' && a.description === b.description) continue;
    if (!isObject(a) || !isObject(b) || typeof a !== typeof b) return false;
    if (seen.has(a)) continue;
    seen.add(a);
    if (typeof a === 'function' && (sourceOf(a).startsWith('class') || (visible && sourceOf(a) !== sourceOf(b))))
      return false;
    const others = new Map(partsOf(b).map((part) => [part[0], part]));
    for (const [key, value, isEnumerable] of partsOf(a)) {
      const other = others.get(key);
      others.delete(key);
      if (other) pairs.push([value, other[1], visible && isEnumerable]);
      else if (visible && isEnumerable && !((key as PropertyKey) in b)) return false;
    }
    if (visible && [...others.values()].some(([key, , isEnumerable]) => isEnumerable && !((key as PropertyKey) in a)))
      return false;
  }
  return true;
}
