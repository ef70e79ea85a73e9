import { invalidArgument } from '../../base/errors.js';
import { Pacer } from '../../base/memory.js';
import { fromIterable } from '../../base/stream.js';
import { encodeValues, readFrames, decodeValues } from '../../codec/frames.js';
import { LineageNode } from '../../lineage/node.js';
import { defineOperator } from '../../lineage/operator.js';
import { checkPartitionCount } from '../../lineage/partitioner.js';
import { checkFunction, isAsync } from '../arguments.js';
import { computeBy, sliceStart, sourceLayout, upTo } from './build.js';

/** Sources whose data comes from the program. */

const slice = defineOperator<undefined, Uint8Array>(import.meta.url, 'slice', ({ split }) =>
  readFrames([split], false),
);

/** The records are encoded at once, so changing them afterwards does not change the RDD. */
export function parallelize(name: string, data: Iterable<unknown>, slices: number): LineageNode {
  if (typeof data?.[Symbol.iterator] !== 'function')
    throw invalidArgument(`${name} takes an array or an iterable`, data);
  const items = Array.isArray(data) ? (data as unknown[]) : [...data];
  const classes = new Map<object, string | undefined>();
  const start = (part: number) => sliceStart(items.length, part, slices);
  return ofSlices(
    name,
    upTo(slices).map((part) => encodeValues(items.slice(start(part), start(part + 1)), classes)),
  );
}

/** Apart from `parallelize`, so that the node does not hold on to the user's array. */
function ofSlices(name: string, splits: Uint8Array[]): LineageNode {
  return new LineageNode(name, [], () => sourceLayout(computeBy(name, slice, undefined), splits));
}

const numbers = defineOperator<undefined, [first: number, step: number, count: number]>(
  import.meta.url,
  'numbers',
  function* ({ split: [first, step, count] }) {
    for (let done = 0; done < count; done += 1024)
      yield progression(first + done * step, step, Math.min(1024, count - done));
  },
);

function progression(first: number, step: number, count: number): number[] {
  const batch = new Array<number>(count);
  for (let i = 0; i < count; i++) batch[i] = first + i * step;
  return batch;
}

export function range(start: number, end: number, step: number, slices: number): LineageNode {
  for (const bound of [start, end, step, end - start]) {
    if (!Number.isSafeInteger(bound)) throw invalidArgument('range takes whole numbers below 2^53', bound);
  }
  if (step === 0) throw invalidArgument('The step of a range cannot be zero', step);
  const length = Math.max(0, Math.ceil((end - start) / step));
  const splits = upTo(checkPartitionCount(slices)).map((part) => {
    const [from, to] = [sliceStart(length, part, slices), sliceStart(length, part + 1, slices)];
    return [start + from * step, step, to - from];
  });
  return new LineageNode('range', [], () => sourceLayout(computeBy('range', numbers, undefined), splits));
}

/** A source of your own, for `sc.fromSource`. */
export interface Source<T, Partition> {
  /** Runs on the driver, once, at the first action. Describes each partition as data. */
  partitions(): Iterable<Partition> | Promise<Iterable<Partition>>;
  /** Runs in a task, maybe more than once for a partition. It is shipped like any function, without `this`. */
  compute(this: void, partition: Partition): Iterable<T> | AsyncIterable<T> | Promise<Iterable<T> | AsyncIterable<T>>;
  /** Runs on the driver. The hosts, or executors' addresses, on which the partition is best computed. */
  preferredLocations?(partition: Partition): readonly string[];
}

const custom = defineOperator<(partition: unknown) => unknown, Uint8Array>(
  import.meta.url,
  'custom',
  function* ({ args, split }) {
    yield* fromIterable(args(decodeValues(split)[0]), new Pacer(), "A source's compute");
  },
);

function listFrom<T>(method: string, items: Iterable<T>): T[] {
  if (typeof items === 'object' && typeof items?.[Symbol.iterator] === 'function') return [...items];
  throw invalidArgument(`A source's ${method} must return an array or another iterable`, items);
}

export function fromSource<Partition>(source: Source<unknown, Partition>): LineageNode {
  checkFunction("A source's partitions", source?.partitions);
  const compute = checkFunction("A source's compute", source.compute as (partition: unknown) => unknown);
  const computation = computeBy('fromSource', custom, compute, { waits: isAsync(compute) });
  return new LineageNode('fromSource', [], async () => {
    const partitions = listFrom('partitions', await source.partitions());
    const hosts = partitions.map((partition) =>
      listFrom('preferredLocations', source.preferredLocations?.(partition) ?? []),
    );
    const splits = partitions.map((partition) => encodeValues([partition]));
    return { ...sourceLayout(computation, splits), preferredHosts: (partition) => hosts[partition]! };
  });
}
