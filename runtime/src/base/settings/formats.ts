/** Parsers for the text of settings. */

export const text = (value: string): string => value;

export function flag(value: string): boolean {
  const word = value.trim().toLowerCase();
  if (word !== 'true' && word !== 'false') throw new Error('true or false');
  return word === 'true';
}

export function integer(min: number, max = Infinity): (value: string) => number {
  return (value) => {
    const parsed = /^\s*-?\d+\s*$/.test(value) ? Number(value) : NaN;
    if (parsed >= min && parsed <= max) return parsed;
    throw new Error(max === Infinity ? `a whole number of at least ${min}` : `a whole number from ${min} to ${max}`);
  };
}

export function decimal(min: number, max = Infinity): (value: string) => number {
  return (value) => {
    const parsed = value.trim() === '' ? NaN : Number(value);
    if (parsed >= min && parsed <= max) return parsed;
    throw new Error(max === Infinity ? `a number of at least ${min}` : `a number from ${min} to ${max}`);
  };
}

export function oneOf<const T extends string>(...choices: T[]): (value: string) => T {
  return (value) => {
    const choice = choices.find((candidate) => candidate.toLowerCase() === value.trim().toLowerCase());
    if (choice === undefined) throw new Error(`one of ${choices.join(', ')}`);
    return choice;
  };
}

/** Gives bytes. As in Spark every unit is binary, so `512m`, `512mb` and `512Mi` are the same. */
export function size(bareUnit: 'b' | 'm'): (value: string) => number {
  return (value) => {
    const match = /^(\d+)(?:([kmgtp])i?b?|(b))?$/.exec(value.trim().toLowerCase());
    if (!match) throw new Error('a size such as 512m or 2g');
    return Number(match[1]) * 1024 ** 'bkmgtp'.indexOf(match[2] ?? match[3] ?? bareUnit);
  };
}

const MILLISECONDS = { ms: 1, s: 1000, m: 60_000, min: 60_000, h: 3_600_000, d: 86_400_000 };

/** Gives milliseconds. */
export function duration(bareUnit: 'ms' | 's'): (value: string) => number {
  return (value) => {
    const match = /^(\d+)(ms|s|min|m|h|d)?$/.exec(value.trim().toLowerCase());
    if (!match) throw new Error('a duration such as 500ms, 30s or 2min');
    return Number(match[1]) * MILLISECONDS[(match[2] ?? bareUnit) as keyof typeof MILLISECONDS];
  };
}
