/** Teaches this thread's `import` and `require` to load a job. */
import Module, { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { Compiler, type Format } from './compile.js';
import { attemptsFor, facadeOf, isNotFound, typeScriptFile, withJsonType } from './hooks.js';
import { fallbackImporters, IN_RUNTIME, isPackage, isSparklet, resolveOwnFile } from './resolve.js';
import { readTsconfig, type Tsconfig } from './tsconfig.js';

interface Context {
  readonly parentURL?: string | undefined;
  readonly conditions: Iterable<string>;
}

/** What Node's module system has beyond the declarations of version 20. */
interface Internals {
  _resolveFilename(specifier: string, parent: { filename?: string } | null | undefined, ...rest: unknown[]): string;
  _extensions: Record<
    string,
    (module: { _compile(code: string, file: string, format: string): void }, file: string) => void
  >;
  registerHooks?(hooks: {
    resolve(
      specifier: string,
      context: Context,
      next: (specifier: string, context: Context) => { url: string },
    ): object;
    load(url: string, context: Context, next: (url: string, context: Context) => object): object;
  }): void;
}

const internals = Module as unknown as Internals;

/** Gives the format of a TypeScript file, for the caller to start the job accordingly. */
export function installLoader(main: string): (file: string) => Format {
  const tsconfig = readTsconfig(dirname(main));
  const compiler = new Compiler(main, tsconfig);
  process.setSourceMapsEnabled(true);
  hookRequire(compiler, tsconfig);
  if (internals.registerHooks) hookImport(compiler, tsconfig);
  else Module.register('./hooks.js', import.meta.url, { data: main });
  return (file) => compiler.formatOf(file);
}

function hookImport(compiler: Compiler, tsconfig: Tsconfig): void {
  const isRequire = ({ conditions }: Context): boolean => [...conditions].includes('require');
  internals.registerHooks!({
    resolve(wanted, context, next) {
      if (isRequire(context)) return next(wanted, context);
      let failure: unknown;
      for (const [specifier, parentURL] of attemptsFor(wanted, context.parentURL, tsconfig)) {
        try {
          return withJsonType(next(specifier, { ...context, parentURL }));
        } catch (error) {
          if (!isNotFound(error)) throw error;
          failure ??= error;
        }
      }
      throw failure;
    },
    load(url, context, next) {
      const file = typeScriptFile(url);
      if (file === undefined || isRequire(context)) return next(url, context);
      const source =
        compiler.formatOf(file) === 'module' ? compiler.compileSync(file, 'module') : facadeOf(file, compiler);
      return { format: 'module', source, shortCircuit: true };
    },
  });
}

function hookRequire(compiler: Compiler, tsconfig: Tsconfig): void {
  for (const extension of ['.ts', '.tsx', '.cts', '.mts']) {
    internals._extensions[extension] = (module, file) =>
      module._compile(compiler.compileSync(file, 'commonjs'), file, 'commonjs');
  }
  const resolveFilename = internals._resolveFilename.bind(Module);
  internals._resolveFilename = (specifier, parent, ...rest) => {
    const importer = parent?.filename;
    if (!importer || importer === IN_RUNTIME) return resolveFilename(specifier, parent, ...rest);
    if (isSparklet(specifier)) return createRequire(IN_RUNTIME).resolve(specifier);
    try {
      return resolveFilename(resolveOwnFile(specifier, importer, tsconfig) ?? specifier, parent, ...rest);
    } catch (error) {
      if (!isNotFound(error) || !isPackage(specifier)) throw error;
      try {
        return resolveFilename(specifier, parent, false, { paths: fallbackImporters().map((file) => dirname(file)) });
      } catch {
        throw error;
      }
    }
  };
}
