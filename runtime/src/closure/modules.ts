/** Finds and loads the modules that values travel by reference to. */
import { existsSync, readFileSync, realpathSync } from 'node:fs';
import Module, { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { SparkError } from '../base/errors.js';
import { fromRuntimePath } from '../base/runtime-path.js';

export interface PackageId {
  readonly name: string;
  readonly version: string | undefined;
  /** Its folder on the driver. */
  readonly root: string;
}

export type ModuleId =
  | { readonly kind: 'global' }
  | { readonly kind: 'builtin'; readonly name: string }
  | { readonly kind: 'runtime'; readonly path: string }
  | { readonly kind: 'package'; readonly package: PackageId; readonly path: string; readonly esm: boolean };

export const RUNTIME_ROOT = fileURLToPath(fromRuntimePath(''));
export const require = createRequire(import.meta.url);

const loaded = new Map<string, unknown>();

export function loadModuleSync(id: ModuleId): unknown {
  if (id.kind === 'global') return globalThis;
  if (id.kind === 'builtin') return require(`node:${id.name}`);
  const file = fileOf(id);
  if (!loaded.has(file)) loaded.set(file, exportsOf(file, id.kind === 'runtime' ? isEsmRuntime() : id.esm));
  return loaded.get(file);
}

/** After this, `loadModuleSync` also works for a module with a top-level `await`. */
export async function loadModule(id: ModuleId): Promise<void> {
  if (id.kind === 'global' || id.kind === 'builtin') return;
  const file = fileOf(id);
  if (loaded.has(file)) return;
  if (id.kind === 'runtime' ? isEsmRuntime() : id.esm) loaded.set(file, await import(pathToFileURL(file).href));
  else loadModuleSync(id);
}

/** tsx turns the runtime itself into CommonJS when a CommonJS job requires it. */
function isEsmRuntime(): boolean {
  return typeof module === 'undefined' || require.cache[fileURLToPath(import.meta.url)] !== module;
}

/** The exports of a file: the same ones that an `import` of it has given or will give. */
export function exportsOf(file: string, esm: boolean): unknown {
  if (!esm) return require(file);
  // `require` would do, but a loader such as tsx hooks it and answers with a second copy, compiled to CommonJS.
  return evaluate(readFileSync(file, 'utf8'), file, 'module');
}

/** Runs `source` as if `file` held it. An ES module that is already loaded under that name is not run again. */
export function evaluate(source: string, file: string, format: 'module' | 'commonjs'): unknown {
  const module = new Module(file) as Module & { _compile(source: string, file: string, format: string): void };
  module._compile(source, file, format);
  return module.exports;
}

function fileOf(id: ModuleId & { path: string }): string {
  return join(id.kind === 'package' ? rootOf(id.package) : RUNTIME_ROOT, id.path);
}

const roots = new Map<string, string>();

function rootOf({ name, version, root }: PackageId): string {
  let found = roots.get(root);
  if (found !== undefined) return found;
  const candidates = [
    root,
    ...[dirname(root), process.cwd(), RUNTIME_ROOT].flatMap((from) => installPaths(name, from)),
  ];
  const installed = candidates.filter((folder) => manifestIn(folder)?.name === name);
  found = installed.find((folder) => manifestIn(folder)?.version === version);
  if (found === undefined) {
    const here = installed[0] ? `has version ${manifestIn(installed[0])?.version}` : 'does not have it';
    throw new SparkError(
      'PACKAGE_NOT_FOUND',
      `The job uses the package ${name} ${version ?? ''}, but this executor ${here}. Install it in the executors' image.`,
    );
  }
  roots.set(root, (found = realpathSync(found)));
  return found;
}

/** The folders in which Node looks for the package `name` when a file in `folder` imports it. */
export function installPaths(name: string, folder: string): string[] {
  const here = join(folder, 'node_modules', name);
  return dirname(folder) === folder ? [here] : [here, ...installPaths(name, dirname(folder))];
}

export function manifestIn(folder: string): { name?: string; version?: string } | undefined {
  const file = join(folder, 'package.json');
  if (!existsSync(file)) return undefined;
  try {
    return JSON.parse(readFileSync(file, 'utf8')) as { name?: string };
  } catch {
    return undefined;
  }
}
