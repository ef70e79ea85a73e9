import { describeValue, SparkError } from '../base/errors.js';
import { isSequence } from './keys.js';

/**
 * The default order: numbers and bigints by value with NaN last, strings by UTF-16 code unit as in Java,
 * dates by time, false before true, arrays element by element, and null before everything.
 */
export function compareKeys(a: unknown, b: unknown): number {
  if (typeof a === 'string' && typeof b === 'string') return a < b ? -1 : a === b ? 0 : 1;
  if (isNumeric(a) && isNumeric(b)) return compareNumbers(a, b);
  const aMissing = a === null || a === undefined;
  const bMissing = b === null || b === undefined;
  if (aMissing || bMissing) return Number(bMissing) - Number(aMissing);
  if (isSequence(a) && isSequence(b)) {
    for (let i = 0; i < a.length && i < b.length; i++) {
      const order = compareKeys(a[i], b[i]);
      if (order !== 0) return order;
    }
    return a.length - b.length;
  }
  if (a instanceof Date && b instanceof Date) return compareNumbers(a.getTime(), b.getTime());
  if (typeof a === 'boolean' && typeof b === 'boolean') return Number(a) - Number(b);
  throw new SparkError(
    'INVALID_ORDERING_TYPE',
    `There is no order between ${describeValue(a)} and ${describeValue(b)}. ` +
      'Give a key function that returns a number, a string, a date or an array of them.',
  );
}

const isNumeric = (value: unknown): value is number | bigint => typeof value === 'number' || typeof value === 'bigint';

function compareNumbers(a: number | bigint, b: number | bigint): number {
  return a < b ? -1 : a > b ? 1 : Number(Number.isNaN(a)) - Number(Number.isNaN(b));
}
