import { invalidArgument, SparkError } from '../base/errors.js';

/**
 * Optional arguments as PySpark takes them: by position in the order of `Names`, by name in a last object, or both.
 */
export type Optional<Keywords, Names extends readonly (keyof Keywords)[]> =
  | Positional<Keywords, Names>
  | [...Positional<Keywords, Names>, options: Keywords]
  | (Names extends readonly [...infer Fewer extends (keyof Keywords)[], unknown] ? Optional<Keywords, Fewer> : never);

type Positional<Keywords, Names extends readonly (keyof Keywords)[]> = {
  -readonly [I in keyof Names]: Keywords[Names[I]];
};

/** Reads `Optional` arguments. `keywordOnly` may be given by name alone. A name that is unknown is refused. */
export function keywords<Keywords>(
  method: string,
  given: readonly unknown[],
  names: readonly (keyof Keywords & string)[],
  keywordOnly: readonly (keyof Keywords & string)[] = [],
): Keywords {
  const last = given.at(-1);
  const named = isOptions(last) ? last : undefined;
  const positional = named ? given.slice(0, -1) : given;
  const known: readonly string[] = [...names, ...keywordOnly];
  const unknown = Object.keys(named ?? {}).find((name) => !known.includes(name));
  if (unknown !== undefined || positional.slice(names.length).some((value) => value !== undefined)) {
    const problem = unknown === undefined ? 'was given too many arguments' : `has no option '${unknown}'`;
    throw new SparkError('INVALID_PARAMETER_VALUE', `${method} ${problem}. Its options are ${known.join(', ')}.`);
  }
  const values: Record<string, unknown> = { ...named };
  for (const [i, name] of names.entries()) {
    if (positional[i] === undefined) continue;
    if (values[name] !== undefined)
      throw new SparkError('INVALID_PARAMETER_VALUE', `${method} was given '${name}' twice.`);
    values[name] = positional[i];
  }
  return values as Keywords;
}

function isOptions(value: unknown): value is object {
  return Object.getPrototypeOf(value ?? 0) === Object.prototype && !('getPartition' in (value as object));
}

export type AnyFunction = (...args: never[]) => unknown;

export function isAsync(f: unknown): boolean {
  const tag = (f as { [Symbol.toStringTag]?: string } | undefined)?.[Symbol.toStringTag];
  return tag === 'AsyncFunction' || tag === 'AsyncGeneratorFunction';
}

export function checkFunction<F>(method: string, f: F): F {
  if (typeof f !== 'function') throw invalidArgument(`${method} takes a function`, f);
  return f;
}

/** For a function whose result is used at once, where a promise would be combined as if it were the value. */
export function checkSynchronous<F>(method: string, f: F): F {
  if (isAsync(checkFunction(method, f))) throw notAwaited(method);
  return f;
}

export function notAwaited(method: string): SparkError {
  return new SparkError(
    'INVALID_PARAMETER_VALUE',
    `${method} does not await its function, so that cannot be async. Do the waiting in an earlier map or mapAsync.`,
  );
}

/** Called with one argument, a comparator gives the same key for every record, and so would order nothing. */
export function checkKeyFunction<F extends AnyFunction>(method: string, f: F): F {
  if (checkFunction(method, f).length < 2 || (f as unknown) === parseInt) return f;
  throw new SparkError(
    'INVALID_PARAMETER_VALUE',
    `${method} takes a function of one argument that gives what to order by, not a comparator of two.`,
  );
}

export function checkCount(what: string, count: number, min = 0): number {
  if (Number.isSafeInteger(count) && count >= min) return count;
  throw invalidArgument(`${what} must be a whole number of at least ${min}`, count);
}

export function checkFlag(what: string, flag: boolean): boolean {
  if (typeof flag === 'boolean') return flag;
  throw invalidArgument(`${what} must be true or false`, flag);
}
