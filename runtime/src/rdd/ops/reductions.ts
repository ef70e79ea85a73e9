import { describeValue, SparkError } from '../../base/errors.js';
import { isThenable } from '../../base/stream.js';
import { copier } from '../../codec/copies.js';
import { type JobRunner, type LineageNode } from '../../lineage/node.js';
import { defineOperator, type Operator } from '../../lineage/operator.js';
import { type AnyFunction, checkCount, checkKeyFunction, checkSynchronous, notAwaited } from '../arguments.js';
import { apply, step } from './build.js';
import { Leaders } from './leaders.js';

/** Actions that boil each partition down in its task, and then the partitions on the driver, in their order. */

export type Combine = (a: unknown, b: unknown) => unknown;

export const emptyCollection = (name: string): SparkError =>
  new SparkError('EMPTY_COLLECTION', `${name} needs at least one record, but the RDD is empty.`);

/** Builds the node at once, so that functions are captured when the action is called. */
export function partials<T, Args>(name: string, node: LineageNode, operator: Operator<Args, undefined>, args: Args) {
  const last = apply(name, node, operator, args);
  return async (jobs: JobRunner, partitions?: readonly number[]): Promise<T[]> =>
    (await jobs.run<T>(last, partitions)).partitions.flat() as T[];
}

const counted = defineOperator(import.meta.url, 'counted', function* ({ input }) {
  let count = 0;
  yield* input.each(() => count++);
  yield [count];
});

export function countPartitions(jobs: JobRunner, name: string, node: LineageNode, partitions?: readonly number[]) {
  return partials<number, undefined>(name, node, counted, undefined)(jobs, partitions);
}

export async function count(jobs: JobRunner, node: LineageNode): Promise<number> {
  return total(await countPartitions(jobs, 'count', node));
}

export async function foreach(jobs: JobRunner, node: LineageNode, f: AnyFunction): Promise<void> {
  await jobs.run(step('foreach', node, 'forEach', f));
}

export function asNumber(record: unknown): number {
  if (typeof record === 'number') return record;
  const advice = typeof record === 'bigint' ? 'Add bigints with reduce.' : 'Convert it first, as with map(Number).';
  throw new SparkError(
    'NOT_A_NUMBER',
    `This action needs numbers, but a record is ${describeValue(record)}. ${advice}`,
  );
}

const summed = defineOperator(import.meta.url, 'summed', function* ({ input }) {
  const sum = new Float64Array(1);
  yield* input.each((record) => (sum[0]! += asNumber(record)));
  yield [sum[0]];
});

const total = (numbers: number[]) => numbers.reduce((sum, number) => sum + number, 0);

export async function sum(jobs: JobRunner, node: LineageNode): Promise<number> {
  return total(await partials<number, undefined>('sum', node, summed, undefined)(jobs));
}

export const reduced = defineOperator<Combine>(import.meta.url, 'reduced', function* ({ args: f, input }) {
  let started = false;
  let result: unknown;
  yield* input.each((record) => {
    result = started ? f(result, record) : record;
    started = true;
  });
  yield started ? [result] : [];
});

export function reduceAll(name: string, values: unknown[], f: Combine): unknown {
  if (values.length === 0) throw emptyCollection(name);
  return values.reduce((a, b) => {
    const result = f(a, b);
    if (isThenable(result)) throw notAwaited(name);
    return result;
  });
}

export async function reduce(jobs: JobRunner, node: LineageNode, f: Combine): Promise<unknown> {
  return reduceAll('reduce', await partials('reduce', node, reduced, checkSynchronous('reduce', f))(jobs), f);
}

export const folded = defineOperator<{ zeroValue: unknown; seqOp: Combine }>(
  import.meta.url,
  'folded',
  function* ({ args, input }) {
    const { seqOp } = args;
    let result = args.zeroValue;
    yield* input.each((record) => (result = seqOp(result, record)));
    yield [result];
  },
);

export async function aggregate(
  jobs: JobRunner,
  name: string,
  node: LineageNode,
  zeroValue: unknown,
  seqOp: Combine,
  combOp: Combine,
): Promise<unknown> {
  checkSynchronous(name, combOp);
  const run = partials(name, node, folded, { zeroValue, seqOp: checkSynchronous(name, seqOp) });
  const zero = copier(zeroValue)();
  return reduceAll(name, [zero, ...(await run(jobs))], combOp);
}

interface Ranking {
  readonly size: number;
  readonly ascending: boolean;
}

const leading = defineOperator<Ranking & { keyed: boolean }>(import.meta.url, 'leading', function* ({ args, input }) {
  const leaders = new Leaders(args.size, args.ascending);
  if (!args.keyed) yield* input.each((record) => leaders.offer(record, record));
  else yield* input.each((pair) => leaders.offer((pair as unknown[])[0], (pair as unknown[])[1]));
  yield leaders.sorted();
});

export async function takeOrdered(
  jobs: JobRunner,
  name: string,
  node: LineageNode,
  { size, ascending }: Ranking,
  key: AnyFunction | undefined,
): Promise<unknown[]> {
  if (checkCount(`The number given to ${name}`, size) === 0) return [];
  const keyed = key !== undefined;
  const source = keyed ? step(name, node, 'keyBy', checkKeyFunction(name, key)) : node;
  const leaders = new Leaders(size, ascending);
  const run = partials<[unknown, unknown], Ranking & { keyed: boolean }>(name, source, leading, {
    size,
    ascending,
    keyed,
  });
  for (const [rank, record] of await run(jobs)) leaders.offer(rank, record);
  return leaders.sorted().map(([, record]) => record);
}

export async function extreme(
  jobs: JobRunner,
  name: 'min' | 'max',
  node: LineageNode,
  key?: AnyFunction,
): Promise<unknown> {
  const found = await takeOrdered(jobs, name, node, { size: 1, ascending: name === 'min' }, key);
  if (found.length === 0) throw emptyCollection(name);
  return found[0];
}
