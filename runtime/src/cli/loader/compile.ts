/** Compiles the job's TypeScript, a file at a time and in memory, so that a read-only file system will do. */
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { compileFunction } from 'node:vm';
import type { TransformFailure, TransformOptions } from 'esbuild';
import { SparkError } from '../../base/errors.js';
import type { Tsconfig } from './tsconfig.js';

type Esbuild = typeof import('esbuild');

export type Format = 'module' | 'commonjs';

/** esbuild's synchronous service takes as long to start as about this many runs of its program. */
const RUNS_BEFORE_SERVICE = 4;

const require = createRequire(import.meta.url);

export const isTypeScript = (file: string): boolean => /\.([cm]?ts|tsx)$/.test(file);

export class Compiler {
  #esbuild: Esbuild | undefined;
  #runs = 0;

  constructor(
    private readonly main: string,
    private readonly tsconfig: Tsconfig,
  ) {}

  /** A `.ts` file is an ES module, whatever its package says, unless it is written with `require` or `exports`. */
  formatOf(file: string): Format {
    if (file.endsWith('.cts')) return 'commonjs';
    if (file.endsWith('.mts') || !/\brequire\b|\bexports\b|^export\s*=/m.test(readFileSync(file, 'utf8')))
      return 'module';
    try {
      const code = this.compileSync(file, undefined);
      compileFunction(code);
      return /\brequire\s*[(.]|\bexports\b/.test(code) ? 'commonjs' : 'module';
    } catch {
      return 'module';
    }
  }

  compileSync(file: string, format: Format | undefined): string {
    if (this.#runs === 0 || this.#runs === RUNS_BEFORE_SERVICE) this.#esbuild = loadEsbuild(this.#runs > 0);
    this.#runs++;
    try {
      return this.#esbuild!.transformSync(readFileSync(file, 'utf8'), this.#options(file, format)).code;
    } catch (error) {
      throw explain(error);
    }
  }

  async compile(file: string, format: Format): Promise<string> {
    try {
      return (await (require('esbuild') as Esbuild).transform(readFileSync(file, 'utf8'), this.#options(file, format)))
        .code;
    } catch (error) {
      throw explain(error);
    }
  }

  #options(file: string, format: Format | undefined): TransformOptions {
    const inModule = { __filename: file, __dirname: dirname(file), 'import.meta.main': file === this.main };
    const inCommonJs = {
      'import.meta.url': pathToFileURL(file).href,
      'import.meta.filename': file,
      'import.meta.dirname': dirname(file),
    };
    const constants = Object.entries(format === 'module' ? inModule : format === 'commonjs' ? inCommonJs : {});
    return {
      loader: file.endsWith('.tsx') ? 'tsx' : 'ts',
      // An ES module stays as it is written: converting it would rename the variables that shadow others.
      ...(format === 'commonjs' && { format: 'cjs' }),
      platform: 'node',
      target: `node${process.versions.node}`,
      define: Object.fromEntries(constants.map(([name, value]) => [name, JSON.stringify(value)])),
      tsconfigRaw: { compilerOptions: this.tsconfig.compilerOptions } as TransformOptions['tsconfigRaw'],
      sourcefile: file,
      sourcemap: 'inline',
      sourcesContent: false,
    };
  }
}

/** esbuild decides as it loads, from the environment, whether synchronous calls go to a service. */
function loadEsbuild(asService: boolean): Esbuild {
  const before = process.env.ESBUILD_WORKER_THREADS;
  if (!asService) process.env.ESBUILD_WORKER_THREADS = '0';
  try {
    return require('esbuild') as Esbuild;
  } finally {
    delete require.cache[require.resolve('esbuild')];
    if (before === undefined) delete process.env.ESBUILD_WORKER_THREADS;
    else process.env.ESBUILD_WORKER_THREADS = before;
  }
}

function explain(error: unknown): unknown {
  const problems = (error as Partial<TransformFailure>).errors?.map(({ text, location }) =>
    location
      ? `${location.file}:${location.line}:${location.column + 1}: ${text}\n  ${location.lineText.trim()}`
      : text,
  );
  return problems?.length ? new SparkError('PARSE_SYNTAX_ERROR', problems.join('\n')) : error;
}
