import { SparkError } from '../base/errors.js';

/** An escape, a set in brackets, or a character that picomatch would read as part of a regular expression. */
const PIECES = /\\.|\[[^\]]+\]|([()|+"])/gs;

/** Tests a file's name against one level of a glob, in which only `*`, `?`, `[…]`, `{…,…}` and `\` mean anything. */
export async function nameMatcher(glob: string): Promise<(name: string) => boolean> {
  if (glob === '**') throw new SparkError('INVALID_PATH', "'**' has no meaning in a path: write one '*' a level.");
  // picomatch would turn {1..12} into [1-12], and so read two files of the twelve.
  if (/\{[^{}]*\.\.[^{}]*\}/.test(glob)) {
    throw new SparkError(
      'INVALID_PATH',
      `${glob} has a range in braces. List the choices, as in {1,2,3}, or use [1-3].`,
    );
  }
  const { default: picomatch } = await import('picomatch');
  const literal = glob.replace(PIECES, (piece, special?: string) =>
    special ? `[${special === '"' ? '\\"' : special}]` : piece,
  );
  return picomatch(literal, { noextglob: true, nonegate: true, posix: true, literalBrackets: false });
}
