/** Where `submit` looks for an import, beyond where Node does. */
import { statSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, isAbsolute, join, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Tsconfig } from './tsconfig.js';

/** A file of the runtime's, from which `sparklet` means this very copy. */
export const IN_RUNTIME = fileURLToPath(import.meta.url);

const EXTENSIONS = ['.ts', '.tsx', '.js', '.mts', '.mjs', '.cts', '.cjs', '.json'];

export const isSparklet = (specifier: string): boolean => specifier === 'sparklet' || specifier.startsWith('sparklet/');

export const isPackage = (specifier: string): boolean =>
  !/^[.#]|:/.test(specifier) && !isAbsolute(specifier) && !isBuiltin(specifier);

/** A job may be mounted far from any `node_modules`. Its packages are then above these files. */
export const fallbackImporters = (): string[] => [join(process.cwd(), 'index.js'), IN_RUNTIME];

/** The job's own file that `specifier` means under TypeScript's rules. Undefined leaves the matter to Node. */
export function resolveOwnFile(specifier: string, importer: string, tsconfig: Tsconfig): string | undefined {
  if (importer.split(sep).includes('node_modules') && !/\.[cm]?tsx?$/.test(importer)) return undefined;
  const isPath = /^\.\.?(\/|$)/.test(specifier) || isAbsolute(specifier);
  const targets = isPath
    ? [resolve(dirname(importer), specifier)]
    : isBuiltin(specifier)
      ? []
      : tsconfig.aliases(specifier);
  const fromTypeScript = /\.[cm]?tsx?$/.test(importer);
  return targets.flatMap((target) => candidates(target, fromTypeScript)).find(isFile);
}

/** Between `x.ts` and an `x.js` beside it, TypeScript means the source: the other may be an old build. */
function candidates(target: string, fromTypeScript: boolean): string[] {
  const sources = /\.[cm]?js$/.test(target) ? [target.replace(/js$/, 'ts'), target.replace(/js$/, 'tsx')] : [];
  const extensions = fromTypeScript ? EXTENSIONS : ['.js', '.json', ...EXTENSIONS];
  return [
    ...(fromTypeScript ? [...sources, target] : [target, ...sources]),
    ...extensions.map((extension) => target + extension),
    ...extensions.map((extension) => join(target, `index${extension}`)),
  ];
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
