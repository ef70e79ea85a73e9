import { copier } from '../../codec/copies.js';
import { mapBatches } from '../../base/stream.js';
import { type JobRunner, LineageNode } from '../../lineage/node.js';
import { defineOperator } from '../../lineage/operator.js';
import { checkCount, checkSynchronous } from '../arguments.js';
import { apply, computeBy, reshape, sameShape } from './build.js';
import { byCount } from './partitioning.js';
import { combineByKey } from './combining.js';
import { type Combine, folded, reduceAll, reduced } from './reductions.js';

/** Reductions whose partial results are merged on executors first, so that the driver gets only a few. */

const labelled = defineOperator<undefined, number>(import.meta.url, 'labelled', ({ input, split }) =>
  mapBatches(input.batches(), (batch) => batch.map((partial) => [split, partial])),
);

async function mergeUpwards(jobs: JobRunner, name: string, leaves: LineageNode, merge: Combine, depth: number) {
  let { numPartitions: width } = await leaves.resolve(jobs);
  const fanIn = Math.max(2, Math.ceil(width ** (1 / checkCount('depth', depth, 1))));
  let level = leaves;
  // Spark's rule: another level only while it saves the driver more than it costs.
  while (width > fanIn + Math.ceil(width / fanIn)) {
    const below = level;
    // Neighbours are merged, so the order of the partitions is kept as it is by `reduce`.
    const groups = new LineageNode(name, [below], ([layout]) => ({
      ...sameShape(below, layout!, computeBy(name, labelled, undefined), false),
      split: (partition) => Math.floor(partition / fanIn),
    }));
    width = Math.ceil(width / fanIn);
    level = reshape(name, combineByKey(name, groups, { kind: 'reduce', merge }, byCount(width), false), 'values');
  }
  return (await jobs.run(level)).partitions.flat();
}

export async function treeReduce(jobs: JobRunner, node: LineageNode, f: Combine, depth = 2): Promise<unknown> {
  const leaves = apply('treeReduce', node, reduced, checkSynchronous('treeReduce', f));
  return reduceAll('treeReduce', await mergeUpwards(jobs, 'treeReduce', leaves, f, depth), f);
}

export async function treeAggregate(
  jobs: JobRunner,
  node: LineageNode,
  zeroValue: unknown,
  seqOp: Combine,
  combOp: Combine,
  depth = 2,
): Promise<unknown> {
  const name = 'treeAggregate';
  const leaves = apply(name, node, folded, { zeroValue, seqOp: checkSynchronous(name, seqOp) });
  const zero = copier(zeroValue)();
  const merged = await mergeUpwards(jobs, name, leaves, checkSynchronous(name, combOp), depth);
  return merged.length === 0 ? zero : reduceAll(name, merged, combOp);
}
