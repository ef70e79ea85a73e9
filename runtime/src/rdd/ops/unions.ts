import { isWait } from '../../base/stream.js';
import { type Layout, LineageNode, narrowOn } from '../../lineage/node.js';
import { defineOperator } from '../../lineage/operator.js';
import { checkPartitionCount } from '../../lineage/partitioner.js';
import { samePlacement } from '../../lineage/placement.js';
import { BATCH } from '../../shuffle/combiner-table.js';
import { spool } from '../../shuffle/spool.js';
import { computeBy, sliceStart, upTo } from './build.js';

/** Operations that regroup partitions without a shuffle. */

const chained = defineOperator(import.meta.url, 'chained', function* ({ inputs }) {
  for (const input of inputs) yield* input.batches();
});

export function union(parents: readonly LineageNode[]): LineageNode {
  return new LineageNode('union', parents, (layouts): Layout => {
    const computation = computeBy('union', chained, undefined);
    const filled = parents.filter((_, i) => layouts[i]!.numPartitions > 0);
    const { placement, numPartitions } = filled[0]?.layout ?? {};
    // As in Spark, inputs that are placed alike are united partition by partition, and stay placed.
    if (placement && filled.every(({ layout }) => samePlacement(layout.placement, placement))) {
      return {
        numPartitions: numPartitions!,
        dependencies: filled.map((parent) => narrowOn(parent)),
        computation,
        placement,
      };
    }
    let total = 0;
    const dependencies = filled.map((parent) => {
      const [start, end] = [total, (total += parent.layout.numPartitions)];
      return narrowOn(parent, (partition) => (partition >= start && partition < end ? [partition - start] : []));
    });
    return { numPartitions: total, dependencies, computation };
  });
}

export function coalesce(parent: LineageNode, count: number): LineageNode {
  checkPartitionCount(count);
  return new LineageNode('coalesce', [parent], ([layout]) => {
    const numPartitions = Math.min(count, layout!.numPartitions);
    const start = (partition: number) => sliceStart(layout!.numPartitions, partition, numPartitions);
    const dependencies = [narrowOn(parent, (partition) => upTo(start(partition + 1), start(partition)))];
    return { numPartitions, dependencies, computation: computeBy('coalesce', chained, undefined) };
  });
}

const crossed = defineOperator(import.meta.url, 'crossed', function* ({ inputs, task }) {
  const rights = yield* spool(task, inputs[1]!.batches());
  let out: unknown[] = [];
  for (const step of inputs[0]!.batches()) {
    if (isWait(step)) {
      yield step;
      continue;
    }
    for (const left of step) {
      for (const batch of rights) {
        for (const right of batch) out.push([left, right]);
        if (out.length < BATCH) continue;
        yield out;
        out = [];
      }
    }
  }
  yield out;
});

export function cartesian(left: LineageNode, right: LineageNode): LineageNode {
  return new LineageNode('cartesian', [left, right], ([lefts, rights]) => {
    const width = rights!.numPartitions;
    return {
      numPartitions: lefts!.numPartitions * width,
      dependencies: [narrowOn(left, (p) => [Math.floor(p / width)]), narrowOn(right, (p) => [p % width])],
      computation: computeBy('cartesian', crossed, undefined),
    };
  });
}
