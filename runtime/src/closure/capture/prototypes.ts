/** Works out, from a prototype, what hidden state its instances have. */
import { EventEmitter } from 'node:events';
import { DRIVER_ONLY, SHIP_AS } from '../hooks.js';
import { type AnyFunction, constructorOf, revived } from '../identity.js';
import { internalsOf, isNative, sourceOf, variableIn } from '../inspect/internals.js';
import { syntaxOf } from '../inspect/syntax.js';
import { ERROR, type Kind, KINDS, OBJECT } from '../kinds.js';
import { ownValue } from './exports.js';
import { packageOf, scriptOfFunction } from './packages.js';

export interface Lineage {
  /** The built-in type underneath. Undefined if its state is out of reach. */
  readonly kind: Kind | undefined;
  /** The prototype that copies get: undefined for the kind's own. */
  readonly prototype: object | null | undefined;
  /** The name of the nearest class. */
  readonly name: string;
  readonly privateMember: string | undefined;
  /** Weak maps in which a package's classes may keep their instances' state. */
  readonly sideTables: readonly WeakMap<object, unknown>[];
}

const cache = new WeakMap<object, Lineage>();
const BARE: Lineage = { kind: OBJECT, prototype: null, name: 'Object', privateMember: undefined, sideTables: [] };
const ERRORS = [TypeError, RangeError, SyntaxError, ReferenceError, EvalError, URIError, AggregateError];

export function lineageOf(prototype: object | null): Lineage {
  if (prototype === null) return BARE;
  let lineage = cache.get(prototype);
  if (lineage === undefined) cache.set(prototype, (lineage = trace(prototype)));
  return lineage;
}

function trace(prototype: object): Lineage {
  const constructor = constructorOf(prototype);
  const name = String((constructor && ownValue(constructor, 'name')) ?? ownValue(prototype, Symbol.toStringTag) ?? '');
  const kind = KINDS.find((candidate) => candidate.prototype() === prototype);
  if (kind) return { ...BARE, kind, prototype: undefined, name };
  if (ERRORS.some((type) => type.prototype === prototype)) return { ...BARE, kind: ERROR, prototype, name };
  if (prototype === EventEmitter.prototype) return { ...BARE, prototype, name };

  const above = lineageOf(Object.getPrototypeOf(prototype) as object | null);
  const inherited = { ...above, prototype, name: name || above.name };
  if (constructor === undefined) {
    const next = ownValue(prototype, 'next');
    return typeof next === 'function' && isNative(next) ? { ...inherited, kind: undefined } : inherited;
  }
  const script = revived.has(constructor) ? undefined : scriptOfFunction(constructor);
  if (isNative(constructor) || script?.isBuiltin) {
    // Another realm, such as a `vm` context, has built-in classes of its own.
    const local: unknown = isNative(constructor) && ownValue(globalThis, name);
    if (typeof local === 'function' && local !== constructor) return lineageOf(local.prototype as object);
    // Node's coded errors are of classes that it does not export.
    return above.kind === ERROR ? above : { ...inherited, kind: undefined };
  }
  const source = sourceOf(constructor);
  return {
    ...inherited,
    privateMember:
      above.privateMember ??
      (source.startsWith('class') && source.includes('#') ? syntaxOf(source)?.instancePrivate : undefined),
    sideTables: [...above.sideTables, ...(script && packageOf(script) ? weakMapsAround(constructor) : [])],
  };
}

/** Compilers lower `#private` fields to weak maps, and some authors write the same by hand. */
function weakMapsAround(constructor: AnyFunction): WeakMap<object, unknown>[] {
  const source = sourceOf(constructor);
  return internalsOf(constructor)
    .scopes.filter(({ description }) => description !== 'Global')
    .flatMap((scope) =>
      Object.keys(scope.object).flatMap((name) => (source.includes(name) ? [variableIn(scope, name)] : [])),
    )
    .filter((value) => value instanceof WeakMap);
}

/** Whether `Object.create(prototype)` and an instance's properties make a faithful copy of it. */
export function hasOnlyProperties(prototype: object): boolean {
  if (SHIP_AS in prototype || DRIVER_ONLY in prototype) return false;
  const { kind, privateMember, sideTables } = lineageOf(prototype);
  return kind === OBJECT && privateMember === undefined && sideTables.length === 0;
}
