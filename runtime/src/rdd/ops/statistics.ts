import { invalidArgument, SparkError } from '../../base/errors.js';
import { hashKey, scramble } from '../../codec/keys.js';
import { rangeRouter } from '../../lineage/placement.js';
import type { JobRunner, LineageNode } from '../../lineage/node.js';
import { defineOperator } from '../../lineage/operator.js';
import { checkCount } from '../arguments.js';
import { addValue, mergeMoments, type Moments, noMoments, StatCounter } from '../stat-counter.js';
import { upTo } from './build.js';
import { asNumber, emptyCollection, partials } from './reductions.js';

const isMissing = (record: unknown) => record === null || record === undefined || Number.isNaN(record);

const measured = defineOperator<boolean>(import.meta.url, 'measured', function* ({ args: skipMissing, input }) {
  const moments = noMoments();
  yield* input.each((record) => (skipMissing && isMissing(record)) || addValue(moments, asNumber(record)));
  yield [moments];
});

export async function stats(jobs: JobRunner, node: LineageNode, skipMissing = false): Promise<StatCounter> {
  const parts = await partials<Moments, boolean>('stats', node, measured, skipMissing)(jobs);
  return new StatCounter(parts.reduce(mergeMoments, noMoments()));
}

const bucketed = defineOperator<readonly number[]>(import.meta.url, 'bucketed', function* ({ args: edges, input }) {
  const counts = new Array<number>(edges.length - 1).fill(0);
  // Ranges are closed at the top and buckets at the bottom, so the search runs on the mirror image.
  const bucketOf = rangeRouter(
    edges
      .slice(1, -1)
      .map((edge) => -edge)
      .reverse(),
    false,
  );
  yield* input.each((record) => {
    if (isMissing(record)) return;
    const value = asNumber(record);
    if (value >= edges[0]! && value <= edges.at(-1)!) counts[bucketOf(-value)]!++;
  });
  yield [counts];
});

export async function histogram(
  jobs: JobRunner,
  node: LineageNode,
  buckets: number | readonly number[],
): Promise<[edges: number[], counts: number[]]> {
  const edges = typeof buckets === 'number' ? await evenEdges(jobs, node, buckets) : checkEdges(buckets);
  const parts = await partials<number[], readonly number[]>('histogram', node, bucketed, edges)(jobs);
  return [edges, upTo(edges.length - 1).map((bucket) => parts.reduce((sum, counts) => sum + counts[bucket]!, 0))];
}

async function evenEdges(jobs: JobRunner, node: LineageNode, buckets: number): Promise<number[]> {
  checkCount('The number of buckets', buckets, 1);
  const measures = await stats(jobs, node, true);
  if (measures.count() === 0) throw emptyCollection('histogram');
  const [min, max] = [measures.min(), measures.max()];
  if (min === max || buckets === 1) return [min, max];
  if (!Number.isFinite((max - min) * buckets)) {
    throw new SparkError(
      'INVALID_PARAMETER_VALUE',
      'Even buckets cannot span infinite values. Give histogram the edges.',
    );
  }
  return [...upTo(buckets).map((bucket) => min + (bucket * (max - min)) / buckets), max];
}

function checkEdges(edges: readonly number[]): number[] {
  const rising = (edge: number, i: number) => typeof edge === 'number' && (i === 0 || edge > edges[i - 1]!);
  if (Array.isArray(edges) && edges.length >= 2 && edges.every(rising)) return [...edges];
  throw invalidArgument('histogram takes a number of buckets, or two or more rising edges', edges);
}

/** HyperLogLog: the hash's leading bits pick a register, which keeps the longest run of zeros seen in the rest. */
const sketched = defineOperator<number>(import.meta.url, 'sketched', function* ({ args: bits, input }) {
  const registers = new Uint8Array(1 << bits);
  yield* input.each((record) => {
    const hash = scramble(hashKey(record) ^ 0x2545f491);
    const register = hash >>> (32 - bits);
    registers[register] = Math.max(registers[register]!, Math.min(Math.clz32(hash << bits), 32 - bits) + 1);
  });
  yield [registers];
});

export async function countApproxDistinct(jobs: JobRunner, node: LineageNode, relativeSD = 0.05): Promise<number> {
  if (!(relativeSD >= 0.001)) throw invalidArgument('relativeSD must be at least 0.001', relativeSD);
  const bits = Math.max(4, Math.ceil(2 * Math.log2(1.054 / relativeSD)));
  const size = 1 << bits;
  const registers = new Uint8Array(size);
  for (const part of await partials<Uint8Array, number>('countApproxDistinct', node, sketched, bits)(jobs)) {
    part.forEach((run, i) => (registers[i] = Math.max(registers[i]!, run)));
  }
  // Ertl's estimator, which has no bias to correct between small and large counts.
  let correction = registers.filter((run) => run === 0).length / size;
  if (correction === 1) return 0;
  for (let power = correction, weight = 1; power > 0; weight *= 2) correction += (power *= power) * weight;
  const harmonic = registers.reduce((sum, run) => (run === 0 ? sum : sum + 2 ** -run), size * correction);
  const hashes = (size * size) / (2 * Math.LN2 * harmonic);
  // Towards 2^32 distinct values, more and more of them share a hash.
  return Math.round(-(2 ** 32) * Math.log1p(-Math.min(hashes / 2 ** 32, 0.99)));
}
