import { invalidArgument } from '../base/errors.js';
import { DRIVER_ONLY } from '../closure/hooks.js';
import { localPath } from '../fs/paths.js';
import type { JobRunner, LineageNode } from '../lineage/node.js';
import type { Partitioner } from '../lineage/partitioner.js';
import { StorageLevel } from '../lineage/storage-level.js';
import { type AnyFunction, checkFlag, keywords, type Optional } from './arguments.js';
import type { ActionOptions, Engine } from './engine.js';
import { reshape, step } from './ops/build.js';
import { combineByKey, type Recipe } from './ops/combining.js';
import { toDebugString } from './ops/describe.js';
import * as joins from './ops/joins.js';
import * as lookups from './ops/lookups.js';
import { mapAsync } from './ops/map-async.js';
import type { Records } from './ops/partition-records.js';
import {
  choosePlacement,
  likeFirst,
  partitionBy,
  type Partitioning,
  type PlacementChoice,
  repartition,
} from './ops/partitioning.js';
import * as partitions from './ops/partitions.js';
import * as persistence from './ops/persistence.js';
import { pipe, type PipeOptions } from './ops/pipe.js';
import * as reductions from './ops/reductions.js';
import * as sampling from './ops/sampling.js';
import { saveAsTextFile, saveObjects } from './ops/save.js';
import * as sorting from './ops/sorting.js';
import * as statistics from './ops/statistics.js';
import * as taking from './ops/take.js';
import { treeAggregate, treeReduce } from './ops/tree.js';
import { cartesian, coalesce, union } from './ops/unions.js';
import * as zips from './ops/zips.js';
import type { StatCounter } from './stat-counter.js';
import type * as t from './types.js';

type Combine = reductions.Combine;

/**
 * A resilient distributed dataset: records in partitions, and the recipe for making them again.
 *
 * Transformations return at once, having captured what their functions use. Actions return promises, and take
 * `{ signal }` last. A function of one record may be `async`; one that combines values may not.
 */
export class RDD<T> {
  /** @internal */
  readonly node: LineageNode;
  readonly #engine: Engine;

  /** @internal */
  constructor(engine: Engine, node: LineageNode) {
    this.#engine = engine;
    this.node = node;
  }

  /** @internal */
  get [DRIVER_ONLY](): string {
    return 'an RDD. Only the driver can use one: join with it, or collect it and broadcast the result';
  }

  get id(): number {
    return this.node.id;
  }

  // Record by record

  map<U extends t.Inferred>(f: (record: T) => t.Eventually<U>, ...rest: t.MayPreserve): RDD<U> {
    return this.#derive(step('map', this.node, 'map', f, preserves('map', rest)));
  }

  filter<U extends T>(f: (record: T) => record is U): RDD<U>;
  filter(f: (record: T) => unknown): RDD<T>;
  filter(f: (record: T) => unknown): RDD<T> {
    return this.#derive(step('filter', this.node, 'filter', f));
  }

  flatMap<U extends t.Inferred>(f: (record: T) => t.Many<U>, ...rest: t.MayPreserve): RDD<U> {
    return this.#derive(step('flatMap', this.node, 'flatMap', f, preserves('flatMap', rest)));
  }

  /** Like `map`, with up to `concurrency` calls (by default 16) under way in each task. The order is kept. */
  mapAsync<U extends t.Inferred>(f: (record: T) => t.Eventually<U>, options?: { concurrency?: number }): RDD<U> {
    return this.#derive(
      mapAsync(this.node, f, keywords<{ concurrency?: number }>('mapAsync', [options], ['concurrency']).concurrency),
    );
  }

  /** `[f(record), record]`. */
  keyBy<K extends t.Inferred>(f: (record: T) => t.Eventually<K>): RDD<[K, T]> {
    return this.#derive(step('keyBy', this.node, 'keyBy', f));
  }

  keys<K, V>(this: RDD<t.Pair<K, V>>): RDD<K> {
    return this.#derive(reshape('keys', this.node, 'keys'));
  }

  values<K, V>(this: RDD<t.Pair<K, V>>): RDD<V> {
    return this.#derive(reshape('values', this.node, 'values'));
  }

  /** Keeps the partitioner, as `filter` and `flatMapValues` do. */
  mapValues<K, V, U extends t.Inferred>(this: RDD<t.Pair<K, V>>, f: (value: V) => t.Eventually<U>): RDD<[K, U]> {
    return this.#derive(step('mapValues', this.node, 'mapValues', f));
  }

  flatMapValues<K, V, U extends t.Inferred>(this: RDD<t.Pair<K, V>>, f: (value: V) => t.Many<U>): RDD<[K, U]> {
    return this.#derive(step('flatMapValues', this.node, 'flatMapValues', f));
  }

  // Partition by partition

  mapPartitions<U extends t.Inferred>(f: (records: Records<T>) => t.Many<U>, ...rest: t.MayPreserve): RDD<U> {
    return this.#derive(partitions.mapPartitions(this.node, f, preserves('mapPartitions', rest)));
  }

  mapPartitionsWithIndex<U extends t.Inferred>(
    f: (index: number, records: Records<T>) => t.Many<U>,
    ...rest: t.MayPreserve
  ): RDD<U> {
    return this.#derive(partitions.mapPartitionsWithIndex(this.node, f, preserves('mapPartitionsWithIndex', rest)));
  }

  /** Each partition as one array. */
  glom(): RDD<T[]> {
    return this.#derive(partitions.glom(this.node));
  }

  /** Feeds each partition, a line a record, to a command that runs without a shell, and gives the lines it prints. */
  pipe(command: string | readonly string[], options?: PipeOptions): RDD<string> {
    return this.#derive(pipe(this.node, command, keywords<PipeOptions>('pipe', [options], [], ['env', 'checkCode'])));
  }

  /** Pairs records by position. Both RDDs need as many partitions, and as many records in each. */
  zip<U>(other: RDD<U>): RDD<[T, U]> {
    return this.#derive(zips.zip(this.node, nodeOf(other)));
  }

  zipPartitions<U, R extends t.Inferred>(
    other: RDD<U>,
    f: (left: Records<T>, right: Records<U>) => t.Many<R>,
    ...rest: t.MayPreserve
  ): RDD<R> {
    return this.#derive(partitions.zipPartitions([this.node, nodeOf(other)], f, preserves('zipPartitions', rest)));
  }

  /** Numbers the records 0, 1, 2 …, which takes a job to count them first. */
  zipWithIndex(): RDD<[T, number]> {
    return this.#derive(zips.zipWithIndex(this.node));
  }

  /** Numbers partition k of n with k, n + k, 2n + k …, which takes no job. */
  zipWithUniqueId(): RDD<[T, number]> {
    return this.#derive(zips.zipWithUniqueId(this.node));
  }

  // Sampling

  /** Takes each record with the probability `fraction` or, with replacement, that many times on average. */
  sample(withReplacement: boolean, fraction: number, ...rest: Optional<t.Seeded, ['seed']>): RDD<T> {
    return this.#derive(sampling.sample(this.node, withReplacement, fraction, seedOf('sample', rest)));
  }

  sampleByKey<K, V>(
    this: RDD<t.Pair<K, V>>,
    withReplacement: boolean,
    fractions: sampling.Fractions<K>,
    ...rest: Optional<t.Seeded, ['seed']>
  ): RDD<[K, V]> {
    return this.#derive(sampling.sampleByKey(this.node, withReplacement, fractions, seedOf('sampleByKey', rest)));
  }

  /** Deals every record to exactly one of the RDDs, in proportion to `weights`. */
  randomSplit<const W extends readonly number[]>(
    weights: W,
    ...rest: Optional<t.Seeded, ['seed']>
  ): { -readonly [I in keyof W]: RDD<T> } {
    return sampling
      .randomSplit(this.node, weights, seedOf('randomSplit', rest))
      .map((node) => this.#derive(node)) as never;
  }

  // Partitions and order

  /** Merges neighbouring partitions. To get more of them it takes `shuffle`, which makes it `repartition`. */
  coalesce(numPartitions: number, ...rest: Optional<{ shuffle?: boolean }, ['shuffle']>): RDD<T> {
    const { shuffle = false } = keywords<{ shuffle?: boolean }>('coalesce', rest, ['shuffle']);
    return checkFlag('shuffle', shuffle)
      ? this.repartition(numPartitions)
      : this.#derive(coalesce(this.node, numPartitions));
  }

  repartition(numPartitions: number): RDD<T> {
    return this.#derive(repartition('repartition', this.node, numPartitions));
  }

  partitionBy<K, V>(
    this: RDD<t.Pair<K, V>>,
    numPartitions: Partitioning<K>,
    ...rest: Optional<Pick<t.PartitionOptions<K>, 'partitionFunc'>, ['partitionFunc']>
  ): RDD<[K, V]> {
    // A missing argument is refused, as `null` is: this method has no default.
    const choice = placementOf('partitionBy', [numPartitions ?? null, ...rest]);
    return this.#derive(partitionBy('partitionBy', this.node, choice));
  }

  /** A stable sort of the whole RDD, by ranges that are found from a sample. */
  sortBy(key: (record: T) => unknown, ...rest: Optional<sorting.SortOptions, ['ascending', 'numPartitions']>): RDD<T> {
    return this.#derive(
      sorting.sortBy(this.node, key, keywords<sorting.SortOptions>('sortBy', rest, ['ascending', 'numPartitions'])),
    );
  }

  sortByKey<K, V>(
    this: RDD<t.Pair<K, V>>,
    ...rest: Optional<sorting.SortOptions & t.KeyOrder<K>, ['ascending', 'numPartitions', 'keyfunc']>
  ): RDD<[K, V]> {
    const options = keywords<sorting.SortOptions & t.KeyOrder<K>>('sortByKey', rest, [
      'ascending',
      'numPartitions',
      'keyfunc',
    ]);
    return this.#derive(sorting.sortByKey(this.node, options));
  }

  repartitionAndSortWithinPartitions<K, V>(
    this: RDD<t.Pair<K, V>>,
    ...rest: Optional<t.PartitionOptions<K> & t.KeyOrder<K>, ['numPartitions', 'partitionFunc', 'ascending', 'keyfunc']>
  ): RDD<[K, V]> {
    const name = 'repartitionAndSortWithinPartitions';
    const options = keywords<t.PartitionOptions<K> & t.KeyOrder<K>>(name, rest, [
      'numPartitions',
      'partitionFunc',
      'ascending',
      'keyfunc',
    ]);
    const choice = choosePlacement(name, options.numPartitions, options.partitionFunc);
    return this.#derive(sorting.sortWithinPartitions(name, this.node, choice, options));
  }

  // By key

  /** Combines each key's values, on the map side first. `f` may change its first argument if no other record shares it. */
  reduceByKey<K, V extends [unknown]>(
    this: RDD<t.Pair<K, V>>,
    f: t.Merging<t.Grown<V>>,
    ...rest: t.PartitionedBy<K>
  ): RDD<[K, t.Grown<V>]>;
  reduceByKey<K, V>(this: RDD<t.Pair<K, V>>, f: t.Merging<V>, ...rest: t.PartitionedBy<K>): RDD<[K, V]>;
  reduceByKey(f: AnyFunction, ...rest: unknown[]): unknown {
    return this.#combine('reduceByKey', { kind: 'reduce', merge: f as Combine }, rest);
  }

  /** Each key, in each partition, starts from a copy of `zeroValue`. */
  foldByKey<K, Item>(
    this: RDD<t.Pair<K, Item[]>>,
    zeroValue: [],
    f: (a: Item[], b: Item[]) => Item[],
    ...rest: t.PartitionedBy<K>
  ): RDD<[K, Item[]]>;
  foldByKey<K, V>(this: RDD<t.Pair<K, V>>, zeroValue: V, f: t.Merging<V>, ...rest: t.PartitionedBy<K>): RDD<[K, V]>;
  foldByKey(zeroValue: unknown, f: AnyFunction, ...rest: unknown[]): unknown {
    return this.#combine('foldByKey', { kind: 'fold', zeroValue, add: f, merge: f } as Recipe, rest);
  }

  /** An empty list is taken for a list of the values, unless a parameter of `seqFunc` or `combFunc` says otherwise. */
  aggregateByKey<K, V, Item = V>(
    this: RDD<t.Pair<K, V>>,
    zeroValue: [],
    seqFunc: (result: Item[], value: V) => Item[],
    combFunc: (a: Item[], b: Item[]) => Item[],
    ...rest: t.PartitionedBy<K>
  ): RDD<[K, Item[]]>;
  aggregateByKey<K, V, U>(
    this: RDD<t.Pair<K, V>>,
    zeroValue: t.Hinted<U>,
    seqFunc: (result: U, value: V) => t.Hinted<U>,
    combFunc: (a: U, b: U) => t.Hinted<U>,
    ...rest: t.PartitionedBy<K>
  ): RDD<[K, U]>;
  aggregateByKey(zeroValue: unknown, add: AnyFunction, merge: AnyFunction, ...rest: unknown[]): unknown {
    return this.#combine('aggregateByKey', { kind: 'fold', zeroValue, add, merge } as Recipe, rest);
  }

  combineByKey<K, V, C extends t.Inferred>(
    this: RDD<t.Pair<K, V>>,
    createCombiner: (value: V) => C,
    mergeValue: t.Merging<t.Grown<C>, V>,
    mergeCombiners: t.Merging<t.Grown<C>>,
    ...rest: t.PartitionedBy<K>
  ): RDD<[K, t.Grown<C>]>;
  combineByKey<K, V, C>(
    this: RDD<t.Pair<K, V>>,
    createCombiner: (value: V) => C,
    mergeValue: (combiner: C, value: V) => C,
    mergeCombiners: (a: C, b: C) => C,
    ...rest: t.PartitionedBy<K>
  ): RDD<[K, C]>;
  combineByKey(create: AnyFunction, add: AnyFunction, merge: AnyFunction, ...rest: unknown[]): unknown {
    return this.#combine('combineByKey', { kind: 'combine', create, add, merge } as Recipe, rest);
  }

  /** The values of one key must fit in a task's memory. To summarise them, `reduceByKey` moves far less data. */
  groupByKey<K, V>(this: RDD<t.Pair<K, V>>, ...rest: t.PartitionedBy<K>): RDD<[K, V[]]> {
    return this.#combine('groupByKey', { kind: 'group' }, rest);
  }

  groupBy<K extends t.Inferred>(
    f: (record: T) => t.Eventually<K>,
    ...rest: t.PartitionedBy<NoInfer<K>>
  ): RDD<[K, T[]]> {
    return this.#derive(step('groupBy', this.node, 'keyBy', f)).#combine('groupBy', { kind: 'group' }, rest);
  }

  distinct(...rest: t.Partitioned<T>): RDD<T> {
    return this.#derive(joins.distinct(this.node, placementOf('distinct', rest, likeFirst)));
  }

  // With another RDD

  /** Keeps duplicates. */
  union<U>(other: RDD<U>): RDD<T | U> {
    return this.#derive(union([this.node, nodeOf(other)]));
  }

  /** Without duplicates. */
  intersection(other: RDD<T>, ...rest: t.Partitioned<T>): RDD<T> {
    return this.#derive(joins.intersection(this.node, nodeOf(other), placementOf('intersection', rest)));
  }

  subtract(other: RDD<T>, ...rest: t.Partitioned<T>): RDD<T> {
    return this.#derive(joins.subtract(this.node, nodeOf(other), placementOf('subtract', rest, likeFirst)));
  }

  subtractByKey<K, V>(
    this: RDD<t.Pair<K, V>>,
    other: RDD<t.Pair<NoInfer<K>, unknown>>,
    ...rest: t.Partitioned<K>
  ): RDD<[K, V]> {
    return this.#derive(
      joins.subtractByKey('subtractByKey', this.node, nodeOf(other), placementOf('subtractByKey', rest, likeFirst)),
    );
  }

  cartesian<U>(other: RDD<U>): RDD<[T, U]> {
    return this.#derive(cartesian(this.node, nodeOf(other)));
  }

  /** An input that is already partitioned as the result will be is not shuffled. Put the smaller input on the right. */
  join<K, V, W>(
    this: RDD<t.Pair<K, V>>,
    other: RDD<t.Pair<NoInfer<K>, W>>,
    ...rest: t.Partitioned<K>
  ): RDD<[K, [V, W]]> {
    return this.#join('join', other, rest);
  }

  leftOuterJoin<K, V, W>(
    this: RDD<t.Pair<K, V>>,
    other: RDD<t.Pair<NoInfer<K>, W>>,
    ...rest: t.Partitioned<K>
  ): RDD<[K, [V, W | null]]> {
    return this.#join('leftOuterJoin', other, rest);
  }

  rightOuterJoin<K, V, W>(
    this: RDD<t.Pair<K, V>>,
    other: RDD<t.Pair<NoInfer<K>, W>>,
    ...rest: t.Partitioned<K>
  ): RDD<[K, [V | null, W]]> {
    return this.#join('rightOuterJoin', other, rest);
  }

  fullOuterJoin<K, V, W>(
    this: RDD<t.Pair<K, V>>,
    other: RDD<t.Pair<NoInfer<K>, W>>,
    ...rest: t.Partitioned<K>
  ): RDD<[K, [V | null, W | null]]> {
    return this.#join('fullOuterJoin', other, rest);
  }

  /** Each key of either RDD, with its values in both. */
  cogroup<K, V, W>(
    this: RDD<t.Pair<K, V>>,
    other: RDD<t.Pair<NoInfer<K>, W>>,
    ...rest: t.Partitioned<K>
  ): RDD<[K, [V[], W[]]]> {
    return this.#derive(joins.cogroup([this.node, nodeOf(other)], placementOf('cogroup', rest)));
  }

  /** `cogroup` of any number of RDDs. */
  groupWith<K, V, W extends unknown[]>(
    this: RDD<t.Pair<K, V>>,
    ...others: { [I in keyof W]: RDD<t.Pair<NoInfer<K>, W[I]>> }
  ): RDD<[K, [V[], ...{ [I in keyof W]: W[I][] }]]> {
    return this.#derive(joins.cogroup([this.node, ...others.map(nodeOf)], placementOf('groupWith', [])));
  }

  // Keeping results

  /** Keeps each partition once an action has computed it. Readers get copies, so none can change what is kept. */
  persist(level = StorageLevel.MEMORY_ONLY): this {
    persistence.persist(this.node, level);
    return this;
  }

  cache(): this {
    return this.persist();
  }

  /** Takes effect at once. The promise tells when the executors have freed the space; Spark's `blocking` is implied. */
  async unpersist(_blocking?: boolean): Promise<this> {
    await persistence.unpersist(this.#engine, this.node);
    return this;
  }

  getStorageLevel(): StorageLevel {
    return this.node.storageLevel;
  }

  /** The next action saves the RDD under `sc.setCheckpointDir`'s folder. From then on its lineage starts there. */
  checkpoint(): this {
    persistence.checkpoint(this.#engine, this.node);
    return this;
  }

  /** Cuts the lineage at the executors' cache. That is quicker than `checkpoint`, but is lost with an executor. */
  localCheckpoint(): this {
    persistence.localCheckpoint(this.node);
    return this;
  }

  isCheckpointed(): boolean {
    return persistence.isCheckpointed(this.node);
  }

  getCheckpointFile(): string | null {
    return persistence.checkpointFolder(this.node);
  }

  // Actions: records

  collect(options?: ActionOptions): Promise<T[]> {
    return this.#act('collect', options, taking.collect);
  }

  /** Stops reading once it has enough. */
  take(num: number, options?: ActionOptions): Promise<T[]> {
    return this.#act('take', options, (jobs, node) => taking.take(jobs, 'take', node, num));
  }

  first(options?: ActionOptions): Promise<T> {
    return this.#act('first', options, taking.first);
  }

  isEmpty(options?: ActionOptions): Promise<boolean> {
    return this.#act(
      'isEmpty',
      options,
      async (jobs, node) => (await taking.take(jobs, 'isEmpty', node, 1)).length === 0,
    );
  }

  /** The `num` smallest, in ascending order. */
  takeOrdered(num: number, ...rest: Optional<t.Ranked<T>, ['key']>): Promise<T[]> {
    return this.#ranked('takeOrdered', rest, (jobs, key) =>
      reductions.takeOrdered(jobs, 'takeOrdered', this.node, { size: num, ascending: true }, key),
    );
  }

  /** The `num` largest, in descending order. */
  top(num: number, ...rest: Optional<t.Ranked<T>, ['key']>): Promise<T[]> {
    return this.#ranked('top', rest, (jobs, key) =>
      reductions.takeOrdered(jobs, 'top', this.node, { size: num, ascending: false }, key),
    );
  }

  min(...rest: Optional<t.Ranked<T>, ['key']>): Promise<T> {
    return this.#ranked('min', rest, (jobs, key) => reductions.extreme(jobs, 'min', this.node, key));
  }

  max(...rest: Optional<t.Ranked<T>, ['key']>): Promise<T> {
    return this.#ranked('max', rest, (jobs, key) => reductions.extreme(jobs, 'max', this.node, key));
  }

  async takeSample(
    withReplacement: boolean,
    num: number,
    ...rest: Optional<t.Seeded & ActionOptions, ['seed']>
  ): Promise<T[]> {
    const { seed, signal } = keywords<t.Seeded & ActionOptions>('takeSample', rest, ['seed'], ['signal']);
    return this.#act('takeSample', { signal }, (jobs, node) =>
      sampling.takeSample(jobs, node, withReplacement, num, seed),
    );
  }

  /** Streams the records to the driver, which holds one partition at a time. `for await (… of rdd)` does the same. */
  toLocalIterator(
    ...rest: Optional<{ prefetchPartitions?: boolean } & ActionOptions, ['prefetchPartitions']>
  ): AsyncGenerator<T, void> {
    const options = keywords<{ prefetchPartitions?: boolean } & ActionOptions>(
      'toLocalIterator',
      rest,
      ['prefetchPartitions'],
      ['signal'],
    );
    return taking.toLocalIterator(
      this.#engine,
      this.node,
      options.prefetchPartitions ?? false,
      options,
    ) as AsyncGenerator<T, void>;
  }

  [Symbol.asyncIterator](): AsyncGenerator<T, void> {
    return this.toLocalIterator();
  }

  /** Of a key that comes more than once, the last value is kept. */
  collectAsMap<K, V>(this: RDD<t.Pair<K, V>>, options?: ActionOptions): Promise<Map<K, V>> {
    return this.#act('collectAsMap', options, lookups.collectAsMap);
  }

  lookup<K, V>(this: RDD<t.Pair<K, V>>, key: NoInfer<K>, options?: ActionOptions): Promise<V[]> {
    return this.#act('lookup', options, (jobs, node) => lookups.lookup(jobs, node, key));
  }

  // Actions: summaries

  count(options?: ActionOptions): Promise<number> {
    return this.#act('count', options, reductions.count);
  }

  countByKey<K, V>(this: RDD<t.Pair<K, V>>, options?: ActionOptions): Promise<Map<K, number>> {
    return this.#act('countByKey', options, (jobs, node) => lookups.countByKey(jobs, 'countByKey', node));
  }

  countByValue(options?: ActionOptions): Promise<Map<T, number>> {
    return this.#act('countByValue', options, (jobs, node) =>
      lookups.countByKey(jobs, 'countByValue', reshape('countByValue', node, 'asKey')),
    );
  }

  /** An estimate with a standard error of `relativeSD`, by default 5%. */
  async countApproxDistinct(
    ...rest: Optional<{ relativeSD?: number } & ActionOptions, ['relativeSD']>
  ): Promise<number> {
    const { relativeSD, signal } = keywords<{ relativeSD?: number } & ActionOptions>(
      'countApproxDistinct',
      rest,
      ['relativeSD'],
      ['signal'],
    );
    return this.#act('countApproxDistinct', { signal }, (jobs, node) =>
      statistics.countApproxDistinct(jobs, node, relativeSD),
    );
  }

  /** `f` must be associative. Records are combined in their order. */
  reduce(f: (a: T, b: T) => T, options?: ActionOptions): Promise<T> {
    return this.#act('reduce', options, (jobs, node) => reductions.reduce(jobs, node, f as Combine));
  }

  /** Each partition, and then the driver, starts from a copy of `zeroValue`. */
  fold(zeroValue: T, op: (a: T, b: T) => T, options?: ActionOptions): Promise<T> {
    return this.#act('fold', options, (jobs, node) =>
      reductions.aggregate(jobs, 'fold', node, zeroValue, op as Combine, op as Combine),
    );
  }

  aggregate<Item = T>(
    zeroValue: [],
    seqOp: (result: Item[], record: T) => Item[],
    combOp: (a: Item[], b: Item[]) => Item[],
    options?: ActionOptions,
  ): Promise<Item[]>;
  aggregate<U>(
    zeroValue: t.Hinted<U>,
    seqOp: (result: U, record: T) => t.Hinted<U>,
    combOp: (a: U, b: U) => t.Hinted<U>,
    options?: ActionOptions,
  ): Promise<U>;
  aggregate(zeroValue: unknown, seqOp: AnyFunction, combOp: AnyFunction, options?: ActionOptions): Promise<unknown> {
    return this.#act('aggregate', options, (jobs, node) =>
      reductions.aggregate(jobs, 'aggregate', node, zeroValue, seqOp as Combine, combOp as Combine),
    );
  }

  /** Like `reduce`, but executors merge the partitions' results first. For many partitions with large results. */
  async treeReduce(f: (a: T, b: T) => T, ...rest: Optional<t.TreeOptions, ['depth']>): Promise<T> {
    const { depth, signal } = keywords<t.TreeOptions>('treeReduce', rest, ['depth'], ['signal']);
    return this.#act('treeReduce', { signal }, (jobs, node) => treeReduce(jobs, node, f as Combine, depth));
  }

  treeAggregate<Item = T>(
    zeroValue: [],
    seqOp: (result: Item[], record: T) => Item[],
    combOp: (a: Item[], b: Item[]) => Item[],
    ...rest: Optional<t.TreeOptions, ['depth']>
  ): Promise<Item[]>;
  treeAggregate<U>(
    zeroValue: t.Hinted<U>,
    seqOp: (result: U, record: T) => t.Hinted<U>,
    combOp: (a: U, b: U) => t.Hinted<U>,
    ...rest: Optional<t.TreeOptions, ['depth']>
  ): Promise<U>;
  async treeAggregate(
    zeroValue: unknown,
    seqOp: AnyFunction,
    combOp: AnyFunction,
    ...rest: unknown[]
  ): Promise<unknown> {
    const { depth, signal } = keywords<t.TreeOptions>('treeAggregate', rest, ['depth'], ['signal']);
    return this.#act('treeAggregate', { signal }, (jobs, node) =>
      treeAggregate(jobs, node, zeroValue, seqOp as Combine, combOp as Combine, depth),
    );
  }

  sum(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return this.#act('sum', options, reductions.sum);
  }

  /** Count, mean, variance and extremes in one pass. */
  stats(this: RDD<number>, options?: ActionOptions): Promise<StatCounter> {
    return this.#act('stats', options, statistics.stats);
  }

  async mean(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return (await this.stats(options)).mean();
  }

  async variance(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return (await this.stats(options)).variance();
  }

  async stdev(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return (await this.stats(options)).stdev();
  }

  async sampleVariance(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return (await this.stats(options)).sampleVariance();
  }

  async sampleStdev(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return (await this.stats(options)).sampleStdev();
  }

  /** Takes a number of even buckets, or their edges. A bucket holds its lower edge, and the last also its upper. */
  histogram(
    this: RDD<number>,
    buckets: number | readonly number[],
    options?: ActionOptions,
  ): Promise<[edges: number[], counts: number[]]> {
    return this.#act('histogram', options, (jobs, node) => statistics.histogram(jobs, node, buckets));
  }

  // Actions: effects

  /** A task that is run again calls `f` again, so its effects should bear repeating. */
  foreach(f: (record: T) => unknown, options?: ActionOptions): Promise<void> {
    return this.#act('foreach', options, (jobs, node) => reductions.foreach(jobs, node, f));
  }

  foreachPartition(f: (records: Records<T>) => unknown, options?: ActionOptions): Promise<void> {
    return this.#act(
      'foreachPartition',
      options,
      async (jobs, node) => void (await jobs.run(partitions.foreachPartition(node, f))),
    );
  }

  /** Writes a new folder with a file for each partition and a line for each record. It appears whole or not at all. */
  async saveAsTextFile(path: string | URL, ...rest: Optional<t.TextOutput, ['compressionCodecClass']>): Promise<void> {
    const options = keywords<t.TextOutput>(
      'saveAsTextFile',
      rest,
      ['compressionCodecClass'],
      ['compression', 'signal'],
    );
    const codec = options.compression ?? options.compressionCodecClass;
    return this.#act('saveAsTextFile', { signal: options.signal }, (jobs, node) =>
      saveAsTextFile(jobs, node, localPath(path), codec),
    );
  }

  /** The same in a binary format that keeps every kind of record, for `sc.objectFile`. */
  saveAsObjectFile(path: string | URL, options?: ActionOptions): Promise<void> {
    return this.#act(
      'saveAsObjectFile',
      options,
      async (jobs, node) => void (await saveObjects(jobs, 'saveAsObjectFile', node, localPath(path))),
    );
  }

  // Inspection. It lists input files, and runs the job that samples a sort or counts for zipWithIndex.

  getNumPartitions(options?: ActionOptions): Promise<number> {
    return this.#act('getNumPartitions', options, async (jobs, node) => (await node.resolve(jobs)).numPartitions);
  }

  getPartitioner(options?: ActionOptions): Promise<Partitioner | null> {
    return this.#act(
      'getPartitioner',
      options,
      async (jobs, node) => (await node.resolve(jobs)).placement?.partitioner ?? null,
    );
  }

  toDebugString(options?: ActionOptions): Promise<string> {
    return this.#act('toDebugString', options, toDebugString);
  }

  #derive<U>(node: LineageNode): RDD<U> {
    return new RDD(this.#engine, node);
  }

  #combine<U>(name: string, recipe: Recipe, rest: readonly unknown[]): RDD<U> {
    return this.#derive(combineByKey(name, this.node, recipe, placementOf(name, rest)));
  }

  #join<U>(kind: joins.JoinKind, other: unknown, rest: readonly unknown[]): RDD<U> {
    return this.#derive(joins.join(kind, this.node, nodeOf(other), placementOf(kind, rest)));
  }

  async #act<R>(
    name: string,
    options: unknown,
    body: (jobs: JobRunner, node: LineageNode) => Promise<unknown>,
  ): Promise<R> {
    const checked = keywords<ActionOptions>(name, [options], [], ['signal']);
    return this.#engine.act(name, checked, (jobs) => body(jobs, this.node)) as Promise<R>;
  }

  async #ranked<R>(
    name: string,
    rest: readonly unknown[],
    body: (jobs: JobRunner, key: t.Ranked<T>['key']) => Promise<unknown>,
  ): Promise<R> {
    const { key, signal } = keywords<t.Ranked<T>>(name, rest, ['key'], ['signal']);
    return this.#act(name, { signal }, (jobs) => body(jobs, key));
  }
}

/** @internal */
export function nodeOf(other: unknown): LineageNode {
  if (other instanceof RDD) return other.node;
  throw invalidArgument('An RDD is needed here', other);
}

function preserves(name: string, rest: readonly unknown[]): boolean {
  const { preservesPartitioning = false } = keywords<t.Preserving>(name, rest, ['preservesPartitioning']);
  return checkFlag('preservesPartitioning', preservesPartitioning);
}

const seedOf = (name: string, rest: readonly unknown[]) => keywords<t.Seeded>(name, rest, ['seed']).seed;

function placementOf(name: string, rest: readonly unknown[], otherwise?: PlacementChoice): PlacementChoice {
  const { numPartitions, partitionFunc } = keywords<t.PartitionOptions<never>>(name, rest, [
    'numPartitions',
    'partitionFunc',
  ]);
  return choosePlacement(name, numPartitions, partitionFunc, otherwise);
}
