/** Finds the names of what JavaScript and Node provide. */
import { builtinModules } from 'node:module';
import { isNative } from '../inspect/internals.js';
import { type ModuleId, require } from '../modules.js';
import type { Reference } from '../reference.js';
import { ExportIndex, isObject, ownValue } from './exports.js';

const GLOBAL: ModuleId = { kind: 'global' };

/** Most of the platform's globals are not enumerable, unlike those that a program declares. These are the rest. */
const ENUMERABLE_GLOBALS = new Set(
  `global clearImmediate setImmediate clearInterval clearTimeout setInterval setTimeout queueMicrotask structuredClone
   atob btoa performance fetch crypto navigator localStorage sessionStorage`.split(/\s+/),
);

/** What `node -e` and the REPL add to the globals for the program's convenience. */
const isConvenience = (name: string): boolean =>
  name === 'require' ||
  name === 'module' ||
  name === '_' ||
  (builtinModules.includes(name) && !['process', 'console', 'crypto'].includes(name));

/** Whether every executor has a global of this name, so that `globals` need not supply it. */
export function isPlatformGlobal(globals: object, name: string): boolean {
  const descriptor = Object.getOwnPropertyDescriptor(globals, name);
  return descriptor === undefined || ENUMERABLE_GLOBALS.has(name) || (!descriptor.enumerable && !isConvenience(name));
}

const index = new ExportIndex();
const indexed = new Set<string>();

export function builtinReference(value: object | symbol): Reference | undefined {
  // The commonest ones need no index.
  const name = typeof value === 'function' ? ownValue(value, 'name') : undefined;
  if (typeof name === 'string') {
    const realm = realmOf(value as object);
    if (ownValue(realm.Math, name) === value) return { module: GLOBAL, path: ['Math', name] };
    if (isPlatformGlobal(globalThis, name) && Reflect.get(realm, name) === value)
      return { module: GLOBAL, path: [name] };
  }
  if (typeof value === 'symbol') {
    const key = value.description?.replace('Symbol.', '') ?? '';
    if (ownValue(Symbol, key) === value) return { module: GLOBAL, path: ['Symbol', key] };
  }
  if (!index.references.has(value)) indexLoadedModules();
  return index.references.get(value) ?? (typeof name === 'string' ? lazyExport(value, name) : undefined);
}

/** A `vm` context, such as a REPL's, has built-ins of its own. They travel under the names of ours. */
function realmOf(fn: object): typeof globalThis {
  if (fn instanceof Function || !isNative(fn)) return globalThis;
  return (fn.constructor as FunctionConstructor)('return globalThis')() as typeof globalThis;
}

function indexLoadedModules(): void {
  if (indexed.size === 0) {
    const skip = (key: PropertyKey): boolean => typeof key !== 'string' || !isPlatformGlobal(globalThis, key);
    for (const name of ['process', 'Buffer', 'performance'])
      index.add(Reflect.get(globalThis, name), { module: GLOBAL, path: [name] }, 0, 2);
    index.add(globalThis, { module: GLOBAL, path: [] }, 1, 3, skip);
    index.add(process.env, { module: GLOBAL, path: ['process', 'env'] }, 0, 0);
  }
  for (const entry of (process as unknown as { moduleLoadList: string[] }).moduleLoadList) {
    const name = entry.replace('NativeModule ', '');
    if (indexed.has(name)) continue;
    indexed.add(name);
    if (!builtinModules.includes(name) || name.startsWith('_')) continue;
    // What `module` and `process` hold is the state of this process.
    const isState = name === 'module' || name === 'process';
    index.add(
      require(`node:${name}`),
      { module: { kind: 'builtin', name }, path: [] },
      isState ? 0 : 1,
      isState ? 1 : 3,
    );
  }
}

/** Node defines some exports as getters, which the index does not run. */
function lazyExport(value: unknown, name: string): Reference | undefined {
  const holder = builtinModules.find((module) => {
    const exports: unknown = indexed.has(module) && !module.startsWith('_') && require(`node:${module}`);
    return isObject(exports) && Object.hasOwn(exports, name) && Reflect.get(exports, name) === value;
  });
  return holder === undefined ? undefined : { module: { kind: 'builtin', name: holder }, path: [name] };
}
