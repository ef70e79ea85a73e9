import { Pacer } from '../../base/memory.js';
import { eachBatch, fromIterable, isThenable, type Stream, wait } from '../../base/stream.js';
import { LineageNode, narrowOn } from '../../lineage/node.js';
import { defineOperator, type Operation } from '../../lineage/operator.js';
import { type AnyFunction, checkFunction, isAsync } from '../arguments.js';
import { apply, computeBy, oneToOne } from './build.js';
import { PartitionRecords } from './partition-records.js';
import { checkSamePartitionCount } from './zips.js';

/** Operations that hand whole partitions to a user's function. */

type PartitionFunction = (...args: unknown[]) => unknown;

/** Calls the function with `leading` and a reader of each input, and streams what `use` makes of its result. */
function* callWithRecords(
  { args: f, inputs, task }: Operation<PartitionFunction, undefined>,
  leading: unknown[],
  use: (result: unknown) => Stream,
): Stream {
  const readers = inputs.map((input) => new PartitionRecords(input.batches()));
  try {
    const awaitsOnly = readers.length === 1 && readsOnlyByAwait(f, leading.length);
    if (!awaitsOnly) for (const [i, reader] of readers.entries()) yield* reader.prepare(task, inputs[i]!);
    for (const step of use(f(...leading, ...readers))) {
      for (const reader of readers) reader.throwIfBroken();
      yield step;
    }
  } finally {
    for (const reader of readers) reader.close();
    // The input's own error says more than what the function made of it: a failed fetch is recovered from.
    for (const reader of readers) reader.throwIfBroken();
  }
}

/** True where the text shows that the parameter's one use is `for await (… of it)`, which needs no spool. */
function readsOnlyByAwait(f: AnyFunction, position: number): boolean {
  const source = String(f);
  const parameters = /^async\b[^(=]*\(([\w\s,]*)\)|^async\s+(\w+)\s*=>/.exec(source);
  const name = (parameters?.[1] ?? parameters?.[2])?.split(',')[position]?.trim();
  if (!name || /\barguments\b/.test(source) || source.split(new RegExp(`\\b${name}\\b`)).length !== 3) return false;
  return new RegExp(`for\\s+await\\s*\\([^()]*\\bof\\s+${name}\\s*\\)`).test(source);
}

const streamed = (result: unknown) => fromIterable(result, new Pacer(), 'The function given to mapPartitions');

const mapped = defineOperator<PartitionFunction>(import.meta.url, 'mapped', (operation) =>
  callWithRecords(operation, [], streamed),
);

const mappedWithIndex = defineOperator<PartitionFunction>(import.meta.url, 'mappedWithIndex', (operation) =>
  callWithRecords(operation, [operation.partition], streamed),
);

const visited = defineOperator<PartitionFunction>(import.meta.url, 'visited', (operation) =>
  callWithRecords(operation, [], function* (result) {
    if (isThenable(result)) yield* wait(result);
    // A generator function does nothing until it is read.
    else if (Object.prototype.toString.call(result).endsWith('Generator]'))
      yield* eachBatch(streamed(result), () => {});
  }),
);

const gathered = defineOperator(import.meta.url, 'gathered', function* ({ input }) {
  const records: unknown[] = [];
  yield* input.each((record) => records.push(record));
  yield [records];
});

const computationOf = (name: string, operator: typeof mapped, f: AnyFunction) =>
  computeBy(name, operator, checkFunction(name, f) as PartitionFunction, { waits: isAsync(f) });

export function mapPartitions(parent: LineageNode, f: AnyFunction, keepsKeys = false): LineageNode {
  return oneToOne('mapPartitions', parent, computationOf('mapPartitions', mapped, f), keepsKeys);
}

export function mapPartitionsWithIndex(parent: LineageNode, f: AnyFunction, keepsKeys = false): LineageNode {
  const name = 'mapPartitionsWithIndex';
  return oneToOne(name, parent, computationOf(name, mappedWithIndex, f), keepsKeys);
}

export function foreachPartition(parent: LineageNode, f: AnyFunction): LineageNode {
  return oneToOne('foreachPartition', parent, computationOf('foreachPartition', visited, f));
}

export function zipPartitions(parents: LineageNode[], f: AnyFunction, keepsKeys = false): LineageNode {
  const computation = { ...computationOf('zipPartitions', mapped, f), goesByPosition: true };
  return new LineageNode('zipPartitions', parents, (layouts) => ({
    numPartitions: checkSamePartitionCount(layouts),
    dependencies: parents.map((parent) => narrowOn(parent)),
    placement: keepsKeys ? layouts[0]!.placement : undefined,
    computation,
  }));
}

export const glom = (parent: LineageNode): LineageNode => apply('glom', parent, gathered, undefined);
