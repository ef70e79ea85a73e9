import { describeValue, SparkError } from '../base/errors.js';

export function asPair(record: unknown): readonly [unknown, unknown] {
  if (Array.isArray(record) && record.length === 2) return record as [unknown, unknown];
  throw new SparkError(
    'NOT_A_PAIR',
    `An operation on keys needs each record to be a [key, value] pair, but one is ${describeValue(record)}.`,
  );
}

/** `[[k, v], …]` as `[k, v, …]`. */
export function toEntries(records: readonly unknown[]): unknown[] {
  const entries = new Array<unknown>(records.length * 2);
  for (let i = 0; i < records.length; i++) {
    const pair = asPair(records[i]);
    entries[2 * i] = pair[0];
    entries[2 * i + 1] = pair[1];
  }
  return entries;
}

export function fromEntries(entries: readonly unknown[]): unknown[] {
  const records = new Array<unknown>(entries.length / 2);
  for (let i = 0; i < records.length; i++) records[i] = [entries[2 * i], entries[2 * i + 1]];
  return records;
}
