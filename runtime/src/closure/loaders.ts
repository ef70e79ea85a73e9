/** `require` and `import()` for shipped code, which resolve as they would in the file that the code came from. */
import { existsSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import { dirname, isAbsolute, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { codeOf, SparkError } from '../base/errors.js';
import { fromRuntimePath } from '../base/runtime-path.js';
import { evaluate, installPaths, require, RUNTIME_ROOT } from './modules.js';

/** Stands for `require` or `import()` in the file `from`. */
export interface Loader {
  readonly kind: 'require' | 'import';
  readonly from: string;
}

export const loaders = new WeakMap<object, Loader>();

export function createLoader(loader: Loader): object {
  const load = loader.kind === 'require' ? requireFrom(loader.from) : importFrom(loader.from);
  loaders.set(load, loader);
  return load;
}

/** The job's file may be absent on an executor, whose packages are then above its working folder or the runtime. */
const basesFor = (from: string): string[] => [from, join(process.cwd(), 'index.js'), join(RUNTIME_ROOT, 'index.js')];
const isBare = (specifier: string): boolean => !/^[.#]|:/.test(specifier) && !isAbsolute(specifier);

function baseFor(specifier: string, from: string): string {
  if (!isBare(specifier) || isBuiltin(specifier)) return from;
  const name = specifier.split('/', specifier.startsWith('@') ? 2 : 1).join('/');
  return basesFor(from).find((base) => installPaths(name, dirname(base)).some(existsSync)) ?? from;
}

function requireFrom(from: string): object {
  const resolve = (specifier: string): string =>
    specifier === 'sparklet'
      ? join(RUNTIME_ROOT, 'index.js')
      : createRequire(baseFor(specifier, from)).resolve(specifier);
  return Object.assign((specifier: string): unknown => require(resolve(specifier)), { resolve });
}

function importFrom(from: string): object {
  return async (wanted: unknown, options?: ImportCallOptions): Promise<unknown> => {
    const specifier = undoVitest(String(wanted), from);
    if (specifier === 'sparklet') return import(fromRuntimePath('index.js'));
    if (isBuiltin(specifier)) return import(specifier);
    // Only code compiled as CommonJS under a file's name can `import()` relative to that file.
    const load = evaluate(
      'module.exports = (specifier, options) => import(specifier, options);',
      baseFor(specifier, from),
      'commonjs',
    );
    try {
      return await (load as (specifier: string, options: unknown) => Promise<unknown>)(specifier, options);
    } catch (error) {
      if (codeOf(error) !== 'ERR_MODULE_NOT_FOUND' || isBare(specifier)) throw error;
      const remedy = "Import the job's own files at the top of the file, so that what the function uses is shipped.";
      throw new SparkError('PACKAGE_NOT_FOUND', `A task cannot import '${specifier}'. ${remedy}`, { cause: error });
    }
  };
}

/** vitest rewrites a specifier to a path from the project's root, which is some folder above the importing file. */
function undoVitest(specifier: string, from: string): string {
  if (!specifier.startsWith('/') || existsSync(specifier)) return specifier;
  if (specifier.startsWith('/@fs/')) return pathToFileURL(specifier.slice('/@fs'.length)).href;
  const file = join(dirname(from), specifier);
  return existsSync(file)
    ? pathToFileURL(file).href
    : dirname(from) === from
      ? specifier
      : undoVitest(specifier, dirname(from));
}

let importers = 0;

/** The namespace that `import * from specifier` gives in the file `from`. */
export function importSync(specifier: string, from: string): unknown {
  const source = `export * as namespace from ${JSON.stringify(undoVitest(specifier, from))};`;
  return (evaluate(source, `${from}.importer-${importers++}.mjs`, 'module') as { namespace: unknown }).namespace;
}
