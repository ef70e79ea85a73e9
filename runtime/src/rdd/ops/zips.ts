import { SparkError } from '../../base/errors.js';
import { mapBatches, nextBatch } from '../../base/stream.js';
import { type Layout, LineageNode, narrowOn } from '../../lineage/node.js';
import { defineOperator } from '../../lineage/operator.js';
import { computeBy, sameShape, upTo } from './build.js';
import { countPartitions } from './reductions.js';

const BY_POSITION = { goesByPosition: true };

const zipped = defineOperator(import.meta.url, 'zipped', function* ({ inputs, partition }) {
  const [lefts, rights] = [inputs[0]!.batches()[Symbol.iterator](), inputs[1]!.batches()[Symbol.iterator]()];
  try {
    let left: unknown[] | undefined = [];
    let right: unknown[] | undefined = [];
    let [i, j] = [0, 0];
    for (;;) {
      if (i === left.length) [left, i] = [yield* nextBatch(lefts), 0];
      if (j === right.length) [right, j] = [yield* nextBatch(rights), 0];
      if (!left && !right) return;
      if (!left || !right) {
        throw new SparkError(
          'CANNOT_ZIP',
          `zip needs the same number of records in each partition of both RDDs, and partition ${partition} differs.`,
        );
      }
      const pairs: unknown[] = [];
      while (i < left.length && j < right.length) pairs.push([left[i++], right[j++]]);
      yield pairs;
    }
  } finally {
    lefts.return?.();
    rights.return?.();
  }
});

export function checkSamePartitionCount(layouts: readonly Layout[]): number {
  const counts = layouts.map(({ numPartitions }) => numPartitions);
  if (counts.every((count) => count === counts[0])) return counts[0]!;
  throw new SparkError(
    'CANNOT_ZIP',
    `Zipped RDDs need the same number of partitions, but have ${counts.join(' and ')}.`,
  );
}

export function zip(left: LineageNode, right: LineageNode): LineageNode {
  return new LineageNode('zip', [left, right], (layouts) => ({
    numPartitions: checkSamePartitionCount(layouts),
    dependencies: [narrowOn(left), narrowOn(right)],
    computation: computeBy('zip', zipped, undefined, BY_POSITION),
  }));
}

interface Numbering {
  readonly first: number;
  readonly step: number;
  /** The number of records on which the next partition's first number rests. */
  readonly count?: number;
}

const numbered = defineOperator<undefined, Numbering>(import.meta.url, 'numbered', function* ({ input, split }) {
  const { first, step, count } = split;
  let seen = 0;
  const changed = () =>
    new SparkError(
      'INDETERMINATE_INPUT',
      'A partition has another number of records than when zipWithIndex counted them, so indices would be skipped ' +
        'or doubled. Checkpoint an RDD that is random, or whose input changes, before numbering it.',
    );
  yield* mapBatches(input.batches(), (batch) => {
    if (seen + batch.length > (count ?? Infinity)) throw changed();
    return Array.from(batch, (record) => [record, first + step * seen++]);
  });
  if (seen < (count ?? 0)) throw changed();
});

function numberedLayout(name: string, parent: LineageNode, split: (partition: number) => Numbering): Layout {
  return { ...sameShape(parent, parent.layout, computeBy(name, numbered, undefined, BY_POSITION), false), split };
}

export function zipWithIndex(parent: LineageNode): LineageNode {
  return new LineageNode('zipWithIndex', [parent], async ([layout], jobs) => {
    const allButLast = upTo(Math.max(0, layout!.numPartitions - 1));
    const counts = await countPartitions(jobs, 'zipWithIndex', parent, allButLast);
    const firsts = [0];
    for (const count of counts) firsts.push(firsts.at(-1)! + count);
    return numberedLayout('zipWithIndex', parent, (p) => ({ first: firsts[p]!, step: 1, count: counts[p] }));
  });
}

export function zipWithUniqueId(parent: LineageNode): LineageNode {
  return new LineageNode('zipWithUniqueId', [parent], ([layout]) =>
    numberedLayout('zipWithUniqueId', parent, (partition) => ({ first: partition, step: layout!.numPartitions })),
  );
}
