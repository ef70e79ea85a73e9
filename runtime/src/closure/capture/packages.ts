/** Tells the job's own code from packages, and finds how to name a package's values. */
import { existsSync, realpathSync } from 'node:fs';
import { dirname, relative, sep } from 'node:path';
import { types } from 'node:util';
import { constructorOf, revived } from '../identity.js';
import { declarationsOf } from '../inspect/declarations.js';
import { internalsOf, isNative, locationOf, variableIn } from '../inspect/internals.js';
import { allScripts, type Script, scriptOf } from '../inspect/scripts.js';
import {
  exportsOf,
  installPaths,
  manifestIn,
  type ModuleId,
  type PackageId,
  require,
  RUNTIME_ROOT,
} from '../modules.js';
import type { Reference } from '../reference.js';
import { ExportIndex, isObject, ownValue } from './exports.js';

export class Package {
  readonly #index = new ExportIndex();
  readonly #indexed = new Set<string>();
  /** For each script, the variables that its exported functions close over. */
  readonly #variables = new Map<Script, Map<string, [value: unknown, at: Reference]>>();
  /** The first file that was loaded as an ES module, and the first as CommonJS. */
  readonly #entries = new Map<boolean, ModuleId>();
  #lastScript = -1;

  /** The runtime has no `id`. */
  constructor(readonly id: PackageId | undefined) {}

  /** How to reach `value` from the package's exports. `script` is the one most likely to export it. */
  exported(value: unknown, script?: Script): Reference | undefined {
    const { references } = this.#index;
    if (script && !references.has(value)) {
      if (this.id && Number(script.id) > this.#lastScript) this.#addAll();
      this.#add(script);
    }
    return references.get(value);
  }

  /** How to reach a variable of `script` that is not exported, if it belongs to the module and not to one call. */
  variable(script: Script, name: string, value: unknown): Reference | undefined {
    const [held, at] = this.#variablesOf(script).get(name) ?? [];
    return held === value ? at : undefined;
  }

  isModuleVariable(script: Script, name: string): boolean {
    return this.#variablesOf(script).has(name);
  }

  /** Like `variable`, for a class, function or symbol that is known only by its value. */
  internal(script: Script, value: unknown): Reference | undefined {
    return [...this.#variablesOf(script).values()].find(([held]) => held === value)?.[1];
  }

  #variablesOf(script: Script): Map<string, [unknown, Reference]> {
    let variables = this.#variables.get(script);
    if (variables) return variables;
    this.#variables.set(script, (variables = new Map()));
    this.exported(undefined, script);
    for (const [fn, at] of this.#index.references) {
      // The test of the text spares the inspector most of a large package's functions.
      if (typeof fn !== 'function' || !script.source.includes(Function.prototype.toString.call(fn))) continue;
      if (scriptOfFunction(fn) !== script) continue;
      for (const scope of internalsOf(fn).scopes.filter(({ description }) => description !== 'Global')) {
        for (const name of Object.keys(scope.object)) {
          if (!variables.has(name))
            variables.set(name, [variableIn(scope, name), { ...at, path: [...at.path, { variable: name }] }]);
        }
      }
      break;
    }
    return variables;
  }

  #addAll(): void {
    const scripts = allScripts();
    this.#lastScript = Number(scripts.at(-1)!.id);
    const root = this.id!.root + sep;
    // V8 drops the script of a CommonJS file that only passes on exports, as an entry point often does.
    for (const file of Object.keys(require.cache)) {
      if (file.startsWith(root) && /\.c?js$/.test(file) && packageOfFile(file) === this)
        this.#add({ file, isModule: false });
    }
    for (const script of scripts) if (script.file?.startsWith(root) && packageOf(script) === this) this.#add(script);
  }

  #add(source: Script | { file: string; isModule: false }): void {
    const { file, isModule } = source;
    if (file === undefined || this.#indexed.has(file)) return;
    const path = relative(this.id?.root ?? RUNTIME_ROOT, file);
    const module: ModuleId = this.id
      ? { kind: 'package', package: this.id, path, esm: isModule }
      : { kind: 'runtime', path };
    if (this.id && !this.#entries.has(isModule)) this.#entries.set(isModule, module);
    const exports = loadedExports(file, isModule) ?? ('id' in source ? exportsFromScope(source) : undefined);
    if (exports === undefined) return;
    this.#indexed.add(file);
    this.#index.add(exports, { module, path: [], entry: this.#entries.get(isModule) }, 1, 4);
  }

  /** Native functions have no script that would lead here. */
  static ofNative(value: object): Reference | undefined {
    const file = requiredFileOf(value);
    const owner = file === undefined ? undefined : packageOfFile(file);
    if (owner) owner.#add({ file: file!, isModule: false });
    return owner?.exported(value);
  }
}

const requiredFiles = new WeakMap<object, string>();
const listed = new WeakSet<object>();

/** The CommonJS file or add-on that exports `value`. */
function requiredFileOf(value: object): string | undefined {
  for (const [file, module] of Object.entries(require.cache)) {
    const exports: unknown = module?.loaded && !listed.has(module) ? module.exports : undefined;
    if (!isObject(exports)) continue;
    listed.add(module!);
    const held = types.isProxy(exports) ? [] : Reflect.ownKeys(exports).map((key) => ownValue(exports, key));
    for (const each of [exports, ...held]) if (isObject(each)) requiredFiles.set(each, file);
  }
  return requiredFiles.get(value);
}

const RUNTIME = new Package(undefined);
const ids = new Map<string, PackageId | undefined>();
const packages = new Map<string, Package | undefined>();

/** One function of each script, through which its variables can be seen. */
const witnesses = new WeakMap<Script, WeakRef<object>>();

export function scriptOfFunction(fn: object): Script | undefined {
  const location = isNative(fn) ? undefined : locationOf(fn);
  const script = location && scriptOf(location.scriptId);
  if (script && witnesses.get(script)?.deref() === undefined) witnesses.set(script, new WeakRef(fn));
  return script;
}

function loadedExports(file: string, isModule: boolean): unknown {
  try {
    return isModule || file in require.cache ? exportsOf(file, isModule) : undefined;
  } catch {
    return undefined;
  }
}

/** For a module that Node cannot hand over at once: one with a top-level `await`, or one that vitest has compiled. */
function exportsFromScope(script: Script): object | undefined {
  const witness = witnesses.get(script)?.deref();
  if (witness === undefined) return undefined;
  const scope = internalsOf(witness).scopes.findLast(
    ({ description }) => description !== 'Global' && description !== 'Script',
  );
  const names = script.isModule
    ? declarationsOf(script)?.exportedVariables()
    : Array.from(
        script.source.matchAll(/__vite_ssr_exportName__\("([\w$]+)", \(\) => \{ try \{ return ([\w$]+) /g),
        ([, exported, local]) => [exported!, local!] as const,
      );
  return scope && names && Object.fromEntries(names.map(([exported, local]) => [exported, variableIn(scope, local)]));
}

/** Undefined for the job's own code, which includes whatever an executor could not load as it stands on disk. */
export function packageOf(script: Script): Package | undefined {
  const { file } = script;
  if (file === undefined || script.revived || !/\.[cm]?js$/.test(file)) return undefined;
  return script.isModule || file in require.cache || file.startsWith(RUNTIME_ROOT) ? packageOfFile(file) : undefined;
}

/** Whether `value` is a function of a package's, or an instance of one of its classes. The runtime does not count. */
export function isFromPackage(value: unknown): boolean {
  if (!isObject(value) || types.isProxy(value)) return false;
  const prototype = Object.getPrototypeOf(value) as object | null;
  const fn = typeof value === 'function' ? value : prototype && constructorOf(prototype);
  const script = fn && !revived.has(fn) ? scriptOfFunction(fn) : undefined;
  return script !== undefined && packageOf(script)?.id !== undefined;
}

function packageOfFile(file: string): Package | undefined {
  if (file.startsWith(RUNTIME_ROOT)) return RUNTIME;
  const id = enclosingPackage(dirname(file));
  if (id === undefined) return undefined;
  if (!packages.has(id.root)) packages.set(id.root, isDependency(id) ? new Package(id) : undefined);
  return packages.get(id.root);
}

function enclosingPackage(folder: string): PackageId | undefined {
  if (!ids.has(folder)) {
    const { name, version } = manifestIn(folder) ?? {};
    const parent = dirname(folder);
    ids.set(folder, name ? { name, version, root: folder } : parent === folder ? undefined : enclosingPackage(parent));
  }
  return ids.get(folder);
}

/** A dependency is installed in a `node_modules`, or linked from one, and is not the package that the job is in. */
function isDependency({ name, root }: PackageId): boolean {
  const main = process.argv[1];
  const starts = [process.cwd(), ...(main && existsSync(main) ? [dirname(realpathSync(main))] : [])];
  if (starts.some((folder) => enclosingPackage(folder)?.root === root)) return false;
  if (root.split(sep).includes('node_modules')) return true;
  const dependents = [...packages].flatMap(([folder, found]) => (found ? [folder] : []));
  return [...starts, ...dependents].some((folder) =>
    installPaths(name, folder).some((path) => existsSync(path) && realpathSync(path) === root),
  );
}
