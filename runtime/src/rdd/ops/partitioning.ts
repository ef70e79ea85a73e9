import { invalidArgument } from '../../base/errors.js';
import { seededRandom } from '../../base/random.js';
import { CORE } from '../../base/settings/core.js';
import { mapBatches } from '../../base/stream.js';
import {
  type Computation,
  type Dependency,
  type JobRunner,
  type Layout,
  LineageNode,
  narrowOn,
  shuffleOf,
} from '../../lineage/node.js';
import { defineOperator } from '../../lineage/operator.js';
import { checkPartitionCount, HashPartitioner, type Partitioner } from '../../lineage/partitioner.js';
import { customRouter, type Placement, type Router, samePlacement } from '../../lineage/placement.js';
import { checkSynchronous } from '../arguments.js';
import { computeBy, oneToOne, reshape, ship } from './build.js';
import { RangePartitioner } from './range-partitioner.js';

/** Decides, once the inputs' layouts are known, how a keyed operation's result is partitioned. */
export type PlacementChoice = (parents: readonly Layout[], jobs: JobRunner) => Placement | Promise<Placement>;

/** A number of hash partitions, or a partitioner. */
export type Partitioning<K = never> = number | Partitioner<NoInfer<K>>;

function hashed(numPartitions: number): Placement {
  return { routing: { kind: 'hash', numPartitions }, partitioner: new HashPartitioner(numPartitions) };
}

export function byCount(numPartitions: number): PlacementChoice {
  const placement = hashed(numPartitions);
  return () => placement;
}

/** Spark's rule: reuse an input's partitioner unless it is far too narrow, else hash as wide as the widest input. */
const byDefault: PlacementChoice = (parents, { settings }) => {
  const widest = Math.max(1, ...parents.map(({ numPartitions }) => numPartitions));
  const fallback = settings.get(CORE.defaultParallelism) ?? widest;
  const [placed] = parents.filter(({ placement }) => placement).sort((a, b) => b.numPartitions - a.numPartitions);
  const wideEnough = placed && (placed.numPartitions * 10 > widest || placed.numPartitions >= fallback);
  return wideEnough ? placed.placement! : hashed(fallback);
};

/** The first input's partitioner or number of partitions. */
export const likeFirst: PlacementChoice = ([first]) => first!.placement ?? hashed(Math.max(1, first!.numPartitions));

export function choosePlacement(
  name: string,
  given: Partitioning | undefined,
  partitionFunc?: (key: never) => number,
  otherwise = byDefault,
): PlacementChoice {
  if (partitionFunc !== undefined) return byFunction(name, given, partitionFunc as Router, otherwise);
  if (given === undefined) return otherwise;
  if (typeof given === 'number') return byCount(given);
  if (typeof given?.getPartition !== 'function') {
    throw invalidArgument(`${name} takes a number of partitions or a partitioner`, given);
  }
  const numPartitions = checkPartitionCount(given.numPartitions);
  if (given.getPartition === HashPartitioner.prototype.getPartition) return byCount(numPartitions);
  if (given instanceof RangePartitioner && given.getPartition === RangePartitioner.prototype.getPartition) {
    return (_, jobs) => given.place(jobs);
  }
  const shipment = ship(name, given)!;
  return () => ({ routing: { kind: 'custom', numPartitions, code: shipment.bytes }, partitioner: given, shipment });
}

function byFunction(
  name: string,
  count: Partitioning | undefined,
  f: Router,
  otherwise: PlacementChoice,
): PlacementChoice {
  if (count !== undefined) checkPartitionCount(count as number);
  const shipment = ship(name, checkSynchronous(name, f))!;
  return async (parents, jobs) => {
    const numPartitions = (count as number | undefined) ?? (await otherwise(parents, jobs)).routing.numPartitions;
    const partitioner = { numPartitions, getPartition: customRouter(f, numPartitions) };
    return { routing: { kind: 'custom', numPartitions, code: shipment.bytes }, partitioner, shipment };
  };
}

/** Reads `parent` as `placement` spreads it: in place if it already is so, and else through a shuffle. */
export function placedAs(parent: LineageNode, placement: Placement): Dependency {
  return samePlacement(parent.layout.placement, placement) ? narrowOn(parent) : shuffleOf(parent, placement);
}

export function placedLayout(placement: Placement, dependencies: Dependency[], computation: Computation): Layout {
  return { numPartitions: placement.routing.numPartitions, placement, dependencies, computation };
}

/** A node whose every partition gets the pairs of the same keys from each parent. */
export function byKey(
  name: string,
  parents: LineageNode[],
  choice: PlacementChoice,
  computation: Computation,
): LineageNode {
  return new LineageNode(name, parents, async (layouts, jobs) => {
    const placement = await choice(layouts, jobs);
    return placedLayout(
      placement,
      parents.map((parent) => placedAs(parent, placement)),
      computation,
    );
  });
}

const passed = defineOperator(import.meta.url, 'passed', ({ input }) => input.batches());

export function partitionBy(name: string, parent: LineageNode, choice: PlacementChoice): LineageNode {
  return byKey(name, [parent], choice, computeBy(name, passed, undefined));
}

const dealt = defineOperator<number>(import.meta.url, 'dealt', ({ args: targets, input, partition }) => {
  let next = Math.floor(seededRandom(0, partition)() * targets);
  return mapBatches(input.batches(), (batch) => batch.map((record) => [(next = (next + 1) % targets), record]));
});

/** Deals records out in turn. If a lost task deals differently the second time, the scheduler redoes its readers. */
export function repartition(name: string, parent: LineageNode, count: number): LineageNode {
  const computation = computeBy(name, dealt, checkPartitionCount(count), { goesByPosition: true });
  return reshape(name, partitionBy(name, oneToOne(name, parent, computation), byCount(count)), 'values');
}
