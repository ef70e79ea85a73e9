import { invalidArgument, SparkError } from '../../base/errors.js';
import { encodeValues } from '../../codec/frames.js';
import { compareKeys } from '../../codec/order.js';
import { sortedOrder } from '../../codec/sorted-order.js';
import { type JobRunner, LineageNode } from '../../lineage/node.js';
import { checkPartitionCount, Partitioner } from '../../lineage/partitioner.js';
import { type Placement, rangeRouter, type Router } from '../../lineage/placement.js';
import { checkFlag } from '../arguments.js';
import { reshape } from './build.js';
import { drawReservoirs } from './sampling.js';

const SAMPLES_PER_RANGE = 100;
const MAX_SAMPLES = 1e6;

/** An RDD of pairs. */
export interface KeySource {
  /** @internal */
  readonly node: LineageNode;
  collect(): Promise<(readonly [unknown, unknown])[]>;
}

/** Cuts the keys into ranges of about equal size, by a sample that is drawn at the first action that needs it. */
export class RangePartitioner extends Partitioner {
  #keys: LineageNode | undefined;
  #placed: { placement: Placement; route: Router } | undefined;

  constructor(
    readonly numPartitions: number,
    rdd: KeySource,
    readonly ascending = true,
  ) {
    super();
    checkPartitionCount(numPartitions);
    checkFlag('ascending', ascending);
    if (!(rdd?.node instanceof LineageNode)) throw invalidArgument('A RangePartitioner takes an RDD of pairs', rdd);
    this.#keys = reshape('sample', rdd.node, 'keys');
  }

  getPartition(key: unknown): number {
    if (this.#placed) return this.#placed.route(key);
    throw new SparkError('UNSUPPORTED_OPERATION', 'A RangePartitioner has no ranges until an action has used it.');
  }

  /** @internal */
  async place(jobs: JobRunner): Promise<Placement> {
    const { numPartitions, ascending } = this;
    const bounds = this.#keys && numPartitions > 1 ? await sampleBounds(jobs, this.#keys, numPartitions) : [];
    const routing = { kind: 'range', numPartitions, ascending, bounds: encodeValues(bounds) } as const;
    this.#placed ??= { placement: { routing, partitioner: this }, route: rangeRouter(bounds, ascending) };
    // A checkpoint keeps its placement, and must not keep the lineage through it.
    this.#keys = undefined;
    return this.#placed.placement;
  }
}

async function sampleBounds(jobs: JobRunner, keys: LineageNode, ranges: number): Promise<unknown[]> {
  const wanted = Math.min(SAMPLES_PER_RANGE * ranges, MAX_SAMPLES);
  const { numPartitions } = await keys.resolve(jobs);
  const size = Math.ceil((3 * wanted) / Math.max(numPartitions, 1));
  const reservoirs = await drawReservoirs(jobs, keys, size, 0);
  const total = reservoirs.reduce((sum, { count }) => sum + count, 0);

  // A partition with far more than its share of the records is sampled again, more densely.
  const heavy = reservoirs.flatMap(({ count }, partition) =>
    count > size && (count / total) * wanted > size ? [partition] : [],
  );
  if (heavy.length > 0) {
    const largest = heavy.reduce((most, partition) => Math.max(most, reservoirs[partition]!.count), 0);
    const denser = await drawReservoirs(jobs, keys, Math.ceil((largest / total) * wanted), 0, heavy);
    heavy.forEach((partition, i) => (reservoirs[partition] = denser[i]!));
  }

  const sample = reservoirs.flatMap(({ count, drawn }) =>
    drawn.map(([, key]) => ({ key, weight: count / drawn.length })),
  );
  const bounds: unknown[] = [];
  let passed = 0;
  for (const at of sortedOrder(
    sample.map(({ key }) => key),
    true,
  )) {
    const { key, weight } = sample[at]!;
    passed += weight;
    const due = bounds.length < ranges - 1 && passed >= (total * (bounds.length + 1)) / ranges;
    if (due && (bounds.length === 0 || compareKeys(key, bounds.at(-1)) > 0)) bounds.push(key);
  }
  return bounds;
}
