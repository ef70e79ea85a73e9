/** Hooks for `import`. Node 20 runs them in a thread of its own; `install.ts` has their synchronous twins. */
import type { InitializeHook, LoadHook, ResolveHook } from 'node:module';
import { dirname } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { codeOf } from '../../base/errors.js';
import { Compiler, isTypeScript } from './compile.js';
import { fallbackImporters, IN_RUNTIME, isPackage, isSparklet, resolveOwnFile } from './resolve.js';
import { readTsconfig, type Tsconfig } from './tsconfig.js';

/** What to ask of Node's own resolver. */
export type Attempt = readonly [specifier: string, parentURL: string | undefined];

export const typeScriptFile = (url: string): string | undefined =>
  url.startsWith('file:') && isTypeScript(new URL(url).pathname) ? fileURLToPath(url) : undefined;

/** The first that Node can resolve counts. If there is none, the first one's error does. */
export function attemptsFor(specifier: string, parentURL: string | undefined, tsconfig: Tsconfig): Attempt[] {
  if (isSparklet(specifier)) return [[specifier, pathToFileURL(IN_RUNTIME).href]];
  const own = parentURL?.startsWith('file:')
    ? resolveOwnFile(specifier, fileURLToPath(parentURL), tsconfig)
    : undefined;
  if (own !== undefined) return [[pathToFileURL(own).href, parentURL]];
  const fallbacks = isPackage(specifier) ? fallbackImporters().map((file) => pathToFileURL(file).href) : [];
  return [parentURL, ...fallbacks].map((parent) => [specifier, parent]);
}

export const isNotFound = (error: unknown): boolean => codeOf(error)?.endsWith('MODULE_NOT_FOUND') === true;

/** TypeScript imports JSON without `with { type: 'json' }`. */
export const withJsonType = <T extends { url: string }>(resolved: T): T =>
  resolved.url.endsWith('.json') ? { ...resolved, importAttributes: { type: 'json' } } : resolved;

let tsconfig: Tsconfig;
let compiler: Compiler;

export const initialize: InitializeHook<string> = (main) => {
  tsconfig = readTsconfig(dirname(main));
  compiler = new Compiler(main, tsconfig);
};

export const resolve: ResolveHook = async (wanted, context, next) => {
  let failure: unknown;
  for (const [specifier, parentURL] of attemptsFor(wanted, context.parentURL, tsconfig)) {
    try {
      return withJsonType(await next(specifier, { ...context, parentURL }));
    } catch (error) {
      if (!isNotFound(error)) throw error;
      failure ??= error;
    }
  }
  throw failure;
};

export const load: LoadHook = async (url, context, next) => {
  const file = typeScriptFile(url);
  if (file === undefined) return next(url, context);
  const format = compiler.formatOf(file);
  const source = format === 'module' ? await compiler.compile(file, format) : facadeOf(file, compiler);
  return { format: 'module', source, shortCircuit: true };
};

/** An ES module that requires a CommonJS one, so that `import` and `require` share one instance of it. */
export function facadeOf(file: string, from: Compiler): string {
  // esbuild lists the exports in a statement that never runs, for tools to read.
  const listed = /\b0 && \(module\.exports = \{([^}]*)\}/.exec(from.compileSync(file, 'commonjs'))?.[1] ?? '';
  const names = listed
    .split(',')
    .map((name) => name.trim())
    .filter((name) => /^[\w$]+$/.test(name));
  return `import { createRequire as $createRequire } from 'node:module';
    const $exports = $createRequire(import.meta.url)(${JSON.stringify(file)});
    export default $exports.__esModule && 'default' in $exports ? $exports.default : $exports;
    export const { ${names.join(', ')} } = $exports;`;
}
