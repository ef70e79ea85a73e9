import { mapBatches } from '../../base/stream.js';
import { keysEqual } from '../../codec/keys.js';
import type { JobRunner, LineageNode } from '../../lineage/node.js';
import { defineOperator } from '../../lineage/operator.js';
import { asPair } from '../../lineage/pairs.js';
import { prepareRouter } from '../../lineage/placement.js';
import { identity } from '../../shuffle/aggregator.js';
import { CombinerTable, type Combining } from '../../shuffle/combiner-table.js';
import { apply } from './build.js';
import { combineLocally, functionsOf } from './combining.js';

/** Actions on keys. */

/** Keys that are equal by value make one entry, though a `Map` by itself would tell such objects apart. */
async function gather(jobs: JobRunner, pairs: LineageNode, merge: Combining['add']): Promise<Map<unknown, unknown>> {
  const table = new CombinerTable();
  for (const records of (await jobs.run(pairs)).partitions) {
    for (const record of records) table.insert(...asPair(record), identity, merge);
  }
  return new Map(table.keys.map((key, i) => [key, table.combiner(i)]));
}

export function collectAsMap(jobs: JobRunner, pairs: LineageNode): Promise<Map<unknown, unknown>> {
  return gather(jobs, pairs, (_, later) => later);
}

export function countByKey(jobs: JobRunner, name: string, pairs: LineageNode): Promise<Map<unknown, unknown>> {
  const recipe = { kind: 'count' } as const;
  return gather(jobs, combineLocally(name, pairs, recipe), functionsOf(recipe).merge);
}

const found = defineOperator<{ key: unknown }>(import.meta.url, 'found', ({ args: { key }, input }) =>
  mapBatches(input.entries(), (entries) => entries.filter((_, i) => i % 2 === 1 && keysEqual(entries[i - 1], key))),
);

/** Reads only the key's own partition where the RDD has a partitioner. */
export async function lookup(jobs: JobRunner, pairs: LineageNode, key: unknown): Promise<unknown[]> {
  const values = apply('lookup', pairs, found, { key });
  const { placement } = await pairs.resolve(jobs);
  const createRouter =
    placement && (await prepareRouter(placement.routing, (hash) => placement.shipment!.code.get(hash)!));
  return (await jobs.run(values, createRouter && [createRouter()(key)])).partitions.flat();
}
