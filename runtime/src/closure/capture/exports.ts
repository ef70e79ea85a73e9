import { types } from 'node:util';
import { sourceOf } from '../inspect/internals.js';
import type { Reference, Step } from '../reference.js';

export const isObject = (value: unknown): value is object =>
  typeof value === 'function' || (typeof value === 'object' && value !== null);

/** An own property's value. Runs no getter. */
export const ownValue = (holder: object, key: PropertyKey): unknown =>
  Object.getOwnPropertyDescriptor(holder, key)?.value;

/** A real ES module, or what a compiler or a test runner makes of one. Its getters only forward its exports. */
export function isModuleObject(value: object): boolean {
  if (types.isModuleNamespaceObject(value)) return true;
  if (ownValue(value, Symbol.toStringTag) === 'Module' || Object.hasOwn(value, '__esModule')) return true;
  // What esbuild makes of a CommonJS module that is imported.
  return (
    Object.hasOwn(value, 'default') &&
    isForwarder(Object.getOwnPropertyDescriptor(value, Reflect.ownKeys(value).at(-1)!)?.get)
  );
}

/** Whether this is the getter with which esbuild passes on another object's property. */
export const isForwarder = (getter: object | undefined): boolean =>
  getter !== undefined && /^\(\) ?=> ?from\[key\]$/.test(sourceOf(getter));

/** Leads from values to the modules that export them. The first way found to a value is kept. */
export class ExportIndex {
  readonly references = new Map<unknown, Reference>();

  /**
   * Adds `exports` and what it holds. Below `objectDepth` only functions and symbols count, down to `depth`: deeper
   * objects may be data that the job has put there.
   */
  add(exports: unknown, at: Reference, objectDepth: number, depth: number, skip?: (key: PropertyKey) => boolean): void {
    if (!isObject(exports)) return;
    if (!this.references.has(exports)) this.references.set(exports, at);
    const visited = new Set<object>([exports]);
    let level: [object, readonly Step[]][] = [[exports, at.path]];
    for (let distance = 1; distance <= depth; distance++) {
      const next: typeof level = [];
      for (const [holder, above] of level) {
        for (const [key, value] of entriesOf(holder)) {
          const step = stepFor(key);
          if (step === undefined || (distance === 1 && skip?.(key))) continue;
          if (!isObject(value) && typeof value !== 'symbol') continue;
          const path = [...above, step];
          const known = this.references.has(value);
          if (!known && (typeof value !== 'object' || distance <= objectDepth))
            this.references.set(value, { ...at, path });
          if (known || typeof value === 'symbol' || visited.has(value)) continue;
          visited.add(value);
          next.push([value, path]);
        }
      }
      level = next;
    }
  }
}

function entriesOf(holder: object): [PropertyKey, unknown][] {
  if (types.isProxy(holder) || Array.isArray(holder) || ArrayBuffer.isView(holder)) return [];
  const isModule = isModuleObject(holder);
  return Reflect.ownKeys(holder).map((key) => {
    try {
      return [key, isModule ? Reflect.get(holder, key) : ownValue(holder, key)];
    } catch {
      // An export that is not initialised yet.
      return [key, undefined];
    }
  });
}

function stepFor(key: PropertyKey): Step | undefined {
  if (typeof key !== 'symbol') return String(key);
  const symbolFor = Symbol.keyFor(key);
  if (symbolFor !== undefined) return { symbolFor };
  const wellKnown = key.description?.replace('Symbol.', '');
  return wellKnown && Reflect.get(Symbol, wellKnown) === key ? { wellKnown } : undefined;
}
