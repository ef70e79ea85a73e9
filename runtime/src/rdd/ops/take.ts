import { SparkError } from '../../base/errors.js';
import { isWait } from '../../base/stream.js';
import type { JobResult, JobRunner, LineageNode } from '../../lineage/node.js';
import { defineOperator } from '../../lineage/operator.js';
import { checkCount } from '../arguments.js';
import type { ActionOptions, Engine } from '../engine.js';
import { apply, upTo } from './build.js';
import { emptyCollection } from './reductions.js';

/** Actions that bring records to the driver. */

export async function collect(jobs: JobRunner, node: LineageNode): Promise<unknown[]> {
  return concatenate((await jobs.run(node)).partitions);
}

/** `flat()` is many times slower on long arrays. */
function concatenate(partitions: unknown[][]): unknown[] {
  const all = new Array<unknown>(partitions.reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const records of partitions) for (const record of records) all[at++] = record;
  return all;
}

const limited = defineOperator<number>(import.meta.url, 'limited', function* ({ args: wanted, input }) {
  for (const step of input.batches()) {
    if (isWait(step)) yield step;
    else if (step.length >= wanted) return yield step.slice(0, wanted);
    else {
      wanted -= step.length;
      yield step;
    }
  }
});

/** Reads one partition, and then at most four times as many as so far, until it has enough. */
export async function take(jobs: JobRunner, name: string, node: LineageNode, wanted: number): Promise<unknown[]> {
  checkCount(`The number given to ${name}`, wanted);
  const { numPartitions } = await node.resolve(jobs);
  let taken: unknown[] = [];
  let version: number | undefined;
  for (let scanned = 0; taken.length < wanted && scanned < numPartitions;) {
    const missing = wanted - taken.length;
    const estimate = taken.length === 0 ? Infinity : Math.ceil((1.5 * missing * scanned) / taken.length);
    const end = Math.min(numPartitions, scanned + Math.max(1, Math.min(estimate, 4 * scanned)));
    const { partitions, inputVersion } = await jobs.run(apply(name, node, limited, missing), upTo(end, scanned));
    // What was taken from an input that has since come out differently might be taken again.
    if (scanned > 0 && inputVersion !== version) [taken, scanned] = [[], 0];
    else [taken, scanned] = [taken.concat(concatenate(partitions).slice(0, missing)), end];
    version = inputVersion;
  }
  return taken;
}

export async function first(jobs: JobRunner, node: LineageNode): Promise<unknown> {
  const taken = await take(jobs, 'first', node, 1);
  if (taken.length === 0) throw emptyCollection('first');
  return taken[0];
}

/** One job for each partition, run when its first record is wanted or, with `prefetch`, one partition ahead. */
export async function* toLocalIterator(
  engine: Engine,
  node: LineageNode,
  prefetch: boolean,
  { signal }: ActionOptions,
): AsyncGenerator<unknown, void> {
  const name = 'toLocalIterator';
  const { numPartitions } = await engine.act(name, { signal }, (jobs) => node.resolve(jobs));
  const left = new AbortController();
  const either = signal ? AbortSignal.any([signal, left.signal]) : left.signal;
  const fetch = (partition: number) => engine.act(name, { signal: either }, (jobs) => jobs.run(node, [partition]));
  let ahead: Promise<JobResult<unknown>> | undefined;
  let version: number | undefined;
  try {
    for (let partition = 0; partition < numPartitions; partition++) {
      const { partitions, inputVersion } = await (ahead ?? fetch(partition));
      if (inputVersion !== (version ??= inputVersion)) throw changedMidway();
      ahead = prefetch && partition + 1 < numPartitions ? fetch(partition + 1) : undefined;
      // It is awaited later, or not at all if the reader leaves.
      ahead?.catch(() => {});
      yield* partitions[0]!;
    }
  } finally {
    left.abort();
  }
}

function changedMidway(): SparkError {
  return new SparkError(
    'INDETERMINATE_INPUT',
    'A lost shuffle came out differently when it was recomputed, so the partitions still to come do not fit with ' +
      'those already read. Read the RDD again, or checkpoint it first.',
  );
}
