/** What the engine knows about a function and the language does not show. */
import type { Position } from '../unit.js';
import { post, type Remote, valueOf, withHandles } from './session.js';

/** A snapshot of one of the scopes around a function. It holds the variables that any closure in it uses. */
export interface Scope {
  /** `Closure (name)`, `Block`, `Module`, `Script`, `Global` and the like. */
  readonly description: string;
  readonly object: Record<string, unknown>;
}

export interface Location {
  readonly scriptId: string;
  readonly position: Position;
}

export interface Internals {
  readonly location: Location | undefined;
  /** From the innermost to the global one. */
  readonly scopes: readonly Scope[];
  readonly bound: { readonly target: unknown; readonly self: unknown; readonly args: unknown[] } | undefined;
  /** A class's static private fields. */
  readonly privates: ReadonlyMap<string, unknown>;
}

type Properties = { name: string; value?: Remote }[] | undefined;

const locations = new WeakMap<object, Location | undefined>();

let remembered: Map<object, Internals> | undefined;

/** While `action` runs, each function is read once. Its variables must not change meanwhile. */
export function readingOnce<T>(action: () => T): T {
  const outer = remembered;
  remembered = new Map();
  try {
    return action();
  } finally {
    remembered = outer;
  }
}

export function internalsOf(fn: object): Internals {
  const internals = remembered?.get(fn) ?? inspect(fn);
  remembered?.set(fn, internals);
  return internals;
}

function inspect(fn: object): Internals {
  return withHandles([fn], ([objectId]) => {
    const { internalProperties, privateProperties } = post<Record<string, Properties>>('Runtime.getProperties', {
      objectId,
      ownProperties: true,
    });
    const read = (name: string): unknown => {
      const remote = internalProperties?.find((property) => property.name === `[[${name}]]`)?.value;
      return remote && valueOf(remote);
    };
    const at = read('FunctionLocation') as { scriptId: string; lineNumber: number; columnNumber: number } | undefined;
    const scopes = Array.from((read('Scopes') ?? []) as Scope[]);

    const location: Location | undefined = at && {
      scriptId: at.scriptId,
      position: [at.lineNumber, at.columnNumber],
    };
    locations.set(fn, location);
    const target = read('TargetFunction');
    return {
      location,
      scopes,
      bound: target ? { target, self: read('BoundThis'), args: Array.from(read('BoundArgs') as unknown[]) } : undefined,
      privates: new Map(privateProperties?.map(({ name, value }) => [name, value && valueOf(value)])),
    };
  });
}

/** Undefined for a native or a bound function. */
export function locationOf(fn: object): Location | undefined {
  return locations.has(fn) ? locations.get(fn) : internalsOf(fn).location;
}

export const UNINITIALISED = Symbol('uninitialised');

/** The innermost of `scopes` that declares `name`, leaving out the global object. */
export function scopeOf(scopes: readonly Scope[], name: string): Scope | undefined {
  return scopes.find(({ description, object }) => description !== 'Global' && Object.hasOwn(object, name));
}

export function variableIn(scope: Scope, name: string): unknown {
  try {
    return scope.object[name];
  } catch {
    // Its declaration has not run yet.
    return UNINITIALISED;
  }
}

export const sourceOf = (fn: object): string => Function.prototype.toString.call(fn);

export const isNative = (fn: object): boolean => /^function [^(]*\(\) \{ \[native code\] \}$/.test(sourceOf(fn));
