import { describeValue, SparkError } from '../base/errors.js';
import { prepare, type Shipment } from '../closure/index.js';
import { decodeValues } from '../codec/frames.js';
import { hashKey } from '../codec/keys.js';
import { compareKeys } from '../codec/order.js';
import { type Partitioner, wrap } from './partitioner.js';

/** A partitioner as plain data, fixed at the moment it was given. */
export type Routing = { readonly numPartitions: number } & (
  | { readonly kind: 'hash' }
  /** `bounds` are encoded keys in ascending order: the largest key of each range but the last. */
  | { readonly kind: 'range'; readonly bounds: Uint8Array; readonly ascending: boolean }
  /** A captured partitioner, or a captured function whose result is taken modulo `numPartitions`. */
  | { readonly kind: 'custom'; readonly code: Uint8Array }
);

/** How the keys of a node's pairs are spread over its partitions. */
export interface Placement {
  readonly routing: Routing;
  /** What users see of it. */
  readonly partitioner: Partitioner<never>;
  /** For a custom routing. */
  readonly shipment?: Shipment;
}

export function samePlacement(a: Placement | undefined, b: Placement): boolean {
  if (a === undefined || a.routing.numPartitions !== b.routing.numPartitions) return false;
  const [x, y] = [a.routing, b.routing];
  if (x.kind === 'range' && y.kind === 'range') {
    return x.ascending === y.ascending && Buffer.compare(x.bounds, y.bounds) === 0;
  }
  if (x.kind === 'custom' && y.kind === 'custom') {
    return Buffer.compare(x.code, y.code) === 0 || a.partitioner.equals?.(b.partitioner) === true;
  }
  return x.kind === 'hash' && y.kind === 'hash';
}

export type Router = (key: unknown) => number;

/** Gives a function that makes a router for each task. */
export async function prepareRouter(routing: Routing, loadCode: (hash: string) => string): Promise<() => Router> {
  const { numPartitions } = routing;
  switch (routing.kind) {
    case 'hash':
      return () => (key) => wrap(hashKey(key), numPartitions);
    case 'range': {
      const router = rangeRouter(decodeValues(routing.bounds), routing.ascending);
      return () => router;
    }
    case 'custom': {
      const revive = await prepare(routing.code, loadCode);
      return () => customRouter(revive() as Partitioner | Router, numPartitions);
    }
  }
}

export function rangeRouter(bounds: readonly unknown[], ascending: boolean): Router {
  return (key) => {
    let low = 0;
    for (let high = bounds.length; low < high;) {
      const middle = (low + high) >>> 1;
      if (compareKeys(key, bounds[middle]) > 0) low = middle + 1;
      else high = middle;
    }
    return ascending ? low : bounds.length - low;
  };
}

export function customRouter(custom: Partitioner | Router, numPartitions: number): Router {
  return (key) => {
    const partition = typeof custom === 'function' ? custom(key) : custom.getPartition(key);
    if (Number.isInteger(partition)) {
      if (typeof custom === 'function') return wrap(partition, numPartitions);
      if (partition >= 0 && partition < numPartitions) return partition;
    }
    throw new SparkError(
      'INVALID_PARTITION',
      `A partitioner must give a whole number from 0 to ${numPartitions - 1}, but gave ${describeValue(partition)}.`,
    );
  };
}
