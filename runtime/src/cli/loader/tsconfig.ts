/** The job's `tsconfig.json`: the nearest one above its main file. */
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import type { TsConfigJson } from 'get-tsconfig';
import { messageOf, SparkError } from '../../base/errors.js';

export interface Tsconfig {
  readonly compilerOptions: TsConfigJson.CompilerOptions;
  /** The files that `paths` and `baseUrl` offer for a specifier. */
  readonly aliases: (specifier: string) => string[];
}

export function readTsconfig(folder: string): Tsconfig {
  const path = join(folder, 'tsconfig.json');
  if (!existsSync(path))
    return dirname(folder) === folder ? { compilerOptions: {}, aliases: () => [] } : readTsconfig(dirname(folder));
  const { createPathsMatcher, parseTsconfig } = createRequire(import.meta.url)(
    'get-tsconfig',
  ) as typeof import('get-tsconfig');
  try {
    const config = parseTsconfig(path);
    return {
      compilerOptions: config.compilerOptions ?? {},
      aliases: createPathsMatcher({ path, config }) ?? (() => []),
    };
  } catch (error) {
    throw new SparkError('INVALID_CONF_VALUE', `Cannot read ${path}: ${messageOf(error)}`);
  }
}
