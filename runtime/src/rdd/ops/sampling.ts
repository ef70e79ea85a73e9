import { invalidArgument, SparkError } from '../../base/errors.js';
import { randomSeed, seededRandom } from '../../base/random.js';
import { mapBatches, type Stream } from '../../base/stream.js';
import { KeyIndex } from '../../codec/key-index.js';
import type { JobRunner, LineageNode } from '../../lineage/node.js';
import { defineOperator, type Operation } from '../../lineage/operator.js';
import { asPair } from '../../lineage/pairs.js';
import { checkCount, checkFlag } from '../arguments.js';
import { apply, computeBy, oneToOne } from './build.js';
import { Leaders } from './leaders.js';

const BY_POSITION = { goesByPosition: true };

/** Repeats each record as often as `copies` says. A partition draws the same numbers on every attempt. */
function draw(
  { args, input, partition }: Operation<{ seed: number }, undefined>,
  copies: (record: unknown, random: () => number) => number,
): Stream {
  const random = seededRandom(args.seed, partition);
  return mapBatches(input.batches(), (batch) => {
    const drawn: unknown[] = [];
    for (const record of batch) for (let left = copies(record, random); left > 0; left--) drawn.push(record);
    return drawn;
  });
}

/** With replacement, a Poisson count: the arrivals of a unit-rate process before the time `fraction`. */
function copiesAt(fraction: number, withReplacement: boolean, random: () => number): number {
  if (!withReplacement) return Number(random() < fraction);
  let count = 0;
  for (let time = -Math.log(1 - random()); time < fraction; time -= Math.log(1 - random())) count++;
  return count;
}

interface Sampling<Fraction> {
  readonly seed: number;
  readonly withReplacement: boolean;
  readonly fraction: Fraction;
}

const sampled = defineOperator<Sampling<number>>(import.meta.url, 'sampled', (operation) => {
  const { fraction, withReplacement } = operation.args;
  return draw(operation, (_, random) => copiesAt(fraction, withReplacement, random));
});

export type Fractions<K> =
  ReadonlyMap<K, number> | (K extends string | number ? Readonly<Partial<Record<K, number>>> : never);

const sampledByKey = defineOperator<Sampling<[unknown, number][]> & { byText: boolean }>(
  import.meta.url,
  'sampledByKey',
  (operation) => {
    const { fraction: entries, withReplacement, byText } = operation.args;
    const index = new KeyIndex();
    const fractions: number[] = [];
    for (const [key, fraction] of entries) fractions[index.add(key)] = fraction;
    return draw(operation, (record, random) => {
      const key = asPair(record)[0];
      const fraction = fractions[index.find(byText && typeof key === 'number' ? String(key) : key)];
      if (fraction !== undefined) return copiesAt(fraction, withReplacement, random);
      throw new SparkError('KEY_NOT_FOUND', 'sampleByKey met a key that has no fraction. Give one for every key.');
    });
  },
);

const portion = defineOperator<{ seed: number; from: number; to: number }>(import.meta.url, 'portion', (operation) => {
  const { from, to } = operation.args;
  return draw(operation, (_, random) => {
    const lot = random();
    return Number(lot >= from && lot < to);
  });
});

function checkSeed(seed = randomSeed()): number {
  if (!Number.isInteger(seed)) throw invalidArgument('A seed must be a whole number', seed);
  return seed;
}

function checkFraction(fraction: number, withReplacement: boolean): number {
  checkFlag('withReplacement', withReplacement);
  if (Number.isFinite(fraction) && fraction >= 0 && (withReplacement || fraction <= 1)) return fraction;
  throw invalidArgument(`A fraction must be ${withReplacement ? 'at least 0' : 'from 0 to 1'}`, fraction);
}

export function sample(parent: LineageNode, withReplacement: boolean, fraction: number, seed?: number): LineageNode {
  const args = { withReplacement, fraction: checkFraction(fraction, withReplacement), seed: checkSeed(seed) };
  return oneToOne('sample', parent, computeBy('sample', sampled, args, BY_POSITION), true);
}

export function sampleByKey(
  parent: LineageNode,
  withReplacement: boolean,
  fractions: object,
  seed?: number,
): LineageNode {
  if (typeof fractions !== 'object' || fractions === null) {
    throw invalidArgument('sampleByKey takes a Map or an object with a fraction for each key', fractions);
  }
  const byText = !(fractions instanceof Map);
  const entries: [unknown, number][] = fractions instanceof Map ? [...fractions] : Object.entries(fractions);
  for (const [, fraction] of entries) checkFraction(fraction, withReplacement);
  const args = { withReplacement, fraction: entries, byText, seed: checkSeed(seed) };
  return oneToOne('sampleByKey', parent, computeBy('sampleByKey', sampledByKey, args, BY_POSITION), true);
}

/** Every part draws the same lot for a record, and keeps it if the lot falls in its own interval. */
export function randomSplit(parent: LineageNode, weights: readonly number[], givenSeed?: number): LineageNode[] {
  const valid = Array.isArray(weights) && weights.every((weight) => Number.isFinite(weight) && weight >= 0);
  const total = valid ? weights.reduce((sum, weight) => sum + weight, 0) : 0;
  if (total === 0) throw invalidArgument('randomSplit takes weights of at least 0, with a sum above 0', weights);
  const seed = checkSeed(givenSeed);
  let sum = 0;
  return weights.map((weight) => {
    const args = { seed, from: sum / total, to: (sum += weight) / total };
    return oneToOne('randomSplit', parent, computeBy('randomSplit', portion, args, BY_POSITION), true);
  });
}

export interface Reservoir {
  /** The records in the partition. */
  readonly count: number;
  /** `[lot, record]` for those with the lowest lots, which are a uniform sample. */
  readonly drawn: [number, unknown][];
}

const reservoir = defineOperator<{ size: number; seed: number }>(
  import.meta.url,
  'reservoir',
  function* ({ args, input, partition }) {
    const random = seededRandom(args.seed, partition);
    const lowest = new Leaders(args.size, true);
    let count = 0;
    yield* input.each((record) => {
      count++;
      lowest.offer(random(), record);
    });
    yield [{ count, drawn: lowest.sorted() }];
  },
);

export async function drawReservoirs(
  jobs: JobRunner,
  node: LineageNode,
  size: number,
  seed: number,
  partitions?: readonly number[],
): Promise<Reservoir[]> {
  return (await jobs.run<Reservoir>(apply('sample', node, reservoir, { size, seed }), partitions)).partitions.flat();
}

/** One pass, and exactly `size` records where there are enough. */
export async function takeSample(
  jobs: JobRunner,
  node: LineageNode,
  withReplacement: boolean,
  size: number,
  givenSeed?: number,
): Promise<unknown[]> {
  checkFlag('withReplacement', withReplacement);
  const seed = checkSeed(givenSeed);
  if (checkCount('The size of a sample', size) === 0) return [];
  const lowest = new Leaders(size, true);
  let total = 0;
  for (const { count, drawn } of await drawReservoirs(jobs, node, size, seed)) {
    total += count;
    for (const [lot, record] of drawn) lowest.offer(lot, record);
  }
  const distinct = lowest.sorted().map(([, record]) => record);
  if (!withReplacement || total === 0) return distinct;
  // A draw hits one of the records drawn so far, or else a new one, for which the next of the sample stands.
  const random = seededRandom(seed, -1);
  let used = 0;
  return Array.from({ length: size }, () => {
    const hit = Math.floor(random() * total);
    return distinct[hit < used ? hit : used++];
  });
}
