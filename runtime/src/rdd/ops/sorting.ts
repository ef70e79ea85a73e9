import { mapBatches } from '../../base/stream.js';
import { LineageNode, shuffleOf } from '../../lineage/node.js';
import { defineOperator } from '../../lineage/operator.js';
import { asPair, fromEntries, toEntries } from '../../lineage/pairs.js';
import { checkPartitionCount } from '../../lineage/partitioner.js';
import { sortEntries } from '../../shuffle/sorter.js';
import { type AnyFunction, checkFlag, checkKeyFunction, checkSynchronous } from '../arguments.js';
import { apply, computeBy, step } from './build.js';
import { byKey, type PlacementChoice, placedLayout } from './partitioning.js';
import { type KeySource, RangePartitioner } from './range-partitioner.js';

const sortedPairs = defineOperator<boolean>(import.meta.url, 'sortedPairs', ({ args: ascending, input, task }) =>
  mapBatches(sortEntries(task, input.entries(), ascending), fromEntries),
);

const sortedValues = defineOperator<boolean>(import.meta.url, 'sortedValues', ({ args: ascending, input, task }) =>
  mapBatches(sortEntries(task, input.entries(), ascending), valuesOf),
);

type KeyFunction = (key: unknown) => unknown;

const checkKeyfunc = (name: string, f: AnyFunction) => checkSynchronous(name, checkKeyFunction(name, f)) as KeyFunction;

const rankedPairs = (keyfunc: KeyFunction) => (pairs: unknown[]) =>
  pairs.map((pair) => [keyfunc(asPair(pair)[0]), pair]);

const ranked = defineOperator<KeyFunction>(import.meta.url, 'ranked', ({ args, input }) =>
  mapBatches(input.batches(), rankedPairs(args)),
);

const sortedByRank = defineOperator<{ ascending: boolean; keyfunc: KeyFunction }>(
  import.meta.url,
  'sortedByRank',
  ({ args, input, task }) => {
    const entries = mapBatches(mapBatches(input.batches(), rankedPairs(args.keyfunc)), toEntries);
    return mapBatches(sortEntries(task, entries, args.ascending), valuesOf);
  },
);

function valuesOf(entries: unknown[]): unknown[] {
  const values = new Array<unknown>(entries.length / 2);
  for (let i = 0; i < values.length; i++) values[i] = entries[2 * i + 1];
  return values;
}

export interface SortOptions {
  readonly ascending?: boolean;
  /** Default: as many as the input has. */
  readonly numPartitions?: number;
}

/** A total sort of `pairs` by key. With `sortedValues` the keys are dropped, and with them the placement. */
function rangeSort(name: string, pairs: LineageNode, operator: typeof sortedPairs, options: SortOptions): LineageNode {
  const { ascending = true, numPartitions } = options;
  const computation = computeBy(name, operator, checkFlag('ascending', ascending));
  if (numPartitions !== undefined) checkPartitionCount(numPartitions);
  return new LineageNode(name, [pairs], async ([layout], jobs) => {
    const count = numPartitions ?? Math.max(1, layout!.numPartitions);
    const placement = await new RangePartitioner(count, { node: pairs } as KeySource, ascending).place(jobs);
    const sorted = placedLayout(placement, [shuffleOf(pairs, placement)], computation);
    return operator === sortedPairs ? sorted : { ...sorted, placement: undefined };
  });
}

export function sortBy(parent: LineageNode, key: AnyFunction, options: SortOptions): LineageNode {
  return rangeSort('sortBy', step('sortBy', parent, 'keyBy', checkKeyFunction('sortBy', key)), sortedValues, options);
}

export function sortByKey(parent: LineageNode, options: SortOptions & { keyfunc?: AnyFunction }): LineageNode {
  const name = 'sortByKey';
  if (options.keyfunc === undefined) return rangeSort(name, parent, sortedPairs, options);
  const keyfunc = checkKeyfunc(name, options.keyfunc);
  return rangeSort(name, apply(name, parent, ranked, keyfunc), sortedValues, options);
}

export function sortWithinPartitions(
  name: string,
  parent: LineageNode,
  choice: PlacementChoice,
  { ascending = true, keyfunc }: { ascending?: boolean; keyfunc?: AnyFunction },
): LineageNode {
  checkFlag('ascending', ascending);
  const computation =
    keyfunc === undefined
      ? computeBy(name, sortedPairs, ascending)
      : computeBy(name, sortedByRank, { ascending, keyfunc: checkKeyfunc(name, keyfunc) });
  return byKey(name, [parent], choice, computation);
}
