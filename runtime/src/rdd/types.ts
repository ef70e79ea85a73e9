import type { Optional } from './arguments.js';
import type { ActionOptions } from './engine.js';
import type { Partitioning } from './ops/partitioning.js';

/** Any value. As the bound of a type parameter, it makes `[word, 1]` infer as a pair and not as an array. */
export type Inferred = [Inferred, Inferred] | NonNullable<unknown> | null | undefined | void;

export type Pair<K, V> = readonly [key: K, value: V];

/** Just `U`, but `[0, 0]` infers as a pair. Under the bound `Inferred`, `0` would infer as the literal type `0`. */
export type Hinted<U> = U | EndlessPair;
type EndlessPair = [EndlessPair, EndlessPair];

/** Takes its types from elsewhere, so that what the function returns is read as a `C`, tuples included. */
export type Merging<C, V = C> = NoInfer<(a: C, b: V) => C>;

/** `[value]` infers as a tuple of one. Where such values are combined, it is the start of a list. */
export type Grown<C> = 0 extends 1 & C ? C : [C] extends [[infer Item]] ? Item[] : C;

export type Eventually<T> = T | PromiseLike<T>;

/** What `flatMap` and `mapPartitions` accept from their functions. */
export type Many<T> = Eventually<readonly T[] | Iterable<T> | AsyncIterable<T>>;

export type Partitioned<K> = Optional<{ readonly numPartitions?: Partitioning<K> }, ['numPartitions']>;

export interface PartitionOptions<K> {
  /** A number of hash partitions, or a partitioner. */
  readonly numPartitions?: Partitioning<K>;
  /** Puts a key in the partition `partitionFunc(key) % numPartitions`. */
  readonly partitionFunc?: (key: NoInfer<K>) => number;
}

export type PartitionedBy<K> = Optional<PartitionOptions<K>, ['numPartitions', 'partitionFunc']>;

export interface Preserving {
  /** Promises that keys stay in their partitions, so that the RDD's partitioner still holds. */
  readonly preservesPartitioning?: boolean;
}

export type MayPreserve = Optional<Preserving, ['preservesPartitioning']>;

export interface Seeded {
  /** The same seed draws the same records from the same partitions. Default: a random one. */
  readonly seed?: number;
}

export interface Ranked<T> extends ActionOptions {
  /** What to order by. Default: the record itself. */
  readonly key?: (record: T) => unknown;
}

export interface TreeOptions extends ActionOptions {
  /** The levels of merging. Default: 2. */
  readonly depth?: number;
}

export interface KeyOrder<K> {
  readonly ascending?: boolean;
  /** Orders by this function of the key. */
  readonly keyfunc?: (key: K) => unknown;
}

export interface TextOutput extends ActionOptions {
  /** `'gzip'`, or Hadoop's name for it. */
  readonly compressionCodecClass?: string;
  /** The same, by a shorter name. */
  readonly compression?: 'gzip' | 'none';
}
