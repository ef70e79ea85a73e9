import { invalidArgument } from '../base/errors.js';
import { hashKey } from '../codec/keys.js';

/** Says which partition a key belongs in. Extend it, or give any object with these members. */
export abstract class Partitioner<K = unknown> {
  abstract readonly numPartitions: number;

  /** From 0 up to `numPartitions`, and the same for equal keys. */
  abstract getPartition(key: K): number;

  /** Define it if two instances can place keys alike: RDDs that they partitioned then join with no shuffle. */
  equals?(other: unknown): boolean;
}

export class HashPartitioner extends Partitioner {
  constructor(readonly numPartitions: number) {
    super();
    checkPartitionCount(numPartitions);
  }

  getPartition(key: unknown): number {
    return wrap(hashKey(key), this.numPartitions);
  }

  override equals(other: unknown): boolean {
    return (
      other instanceof HashPartitioner &&
      other.getPartition === this.getPartition &&
      other.numPartitions === this.numPartitions
    );
  }
}

/** The remainder that is never negative. */
export function wrap(value: number, count: number): number {
  const remainder = value % count;
  return remainder < 0 ? remainder + count : Math.abs(remainder);
}

export function checkPartitionCount(count: number): number {
  if (Number.isInteger(count) && count > 0) return count;
  throw invalidArgument('The number of partitions must be a whole number of at least 1', count);
}
