// Compiled, never run, by ../types.test.js, as a user's project would compile it.
import { HashPartitioner, Partitioner, RangePartitioner, type RDD, SparkContext, StorageLevel } from 'sparklet';

type Same<A, B> = (<X>() => X extends A ? 1 : 2) extends <X>() => X extends B ? 1 : 2 ? true : false;
/** `is<T>()(value)` compiles only if the value's type is exactly `T`. */
declare function is<Wanted>(): <Got>(value: Got, ...mismatch: Same<Got, Wanted> extends true ? [] : [never]) => void;
// @ts-expect-error the check tells a type from a wider one
is<number | null>()(1 as number);
// @ts-expect-error and from any
is<number>()(JSON.parse('1'));

const sc = new SparkContext({ appName: 'types', conf: { 'spark.task.maxFailures': 2 } });

// The word count
const skip = new Set(['a', 'the']);
const top = await sc
  .textFile('input')
  .flatMap((line) => line.split(/\s+/))
  .filter((word) => !skip.has(word))
  .map((word) => [word, 1])
  .reduceByKey((a, b) => a + b)
  .takeOrdered(10, ([, n]) => -n);
is<[string, number][]>()(top);

// Sources
const numbers = sc.parallelize([1, 2, 3]);
const words = sc.parallelize(new Set(['a', 'b']), { numSlices: 2 });
const pairs = sc.parallelize([
  ['a', 1],
  ['b', 2],
]);
const flags = sc.parallelize(new Map([['a', true]]));
is<RDD<number>>()(numbers);
is<RDD<string>>()(words);
is<RDD<[string, number]>>()(pairs);
is<RDD<[string, boolean]>>()(flags);
is<RDD<[string, number]>>()(sc.parallelize(Object.entries({ a: 1 })));
is<RDD<[string, [number, string]]>>()(sc.parallelize([['a', [1, 'x']]]));
is<RDD<[number, string, boolean]>>()(sc.parallelize([[1, 'a', true]]));
is<RDD<[string, Buffer]>>()(sc.binaryFiles('input'));
is<RDD<number>>()(sc.union([numbers, sc.range(3), sc.emptyRDD()]));
is<RDD<number>>()(numbers.union(sc.emptyRDD()));
is<RDD<string | number>>()(numbers.union(words));
is<RDD<[number, string]>>()(
  sc.fromSource({
    partitions: async () => [{ page: 1 }],
    async *compute({ page }) {
      yield [page, 'text'] as [number, string];
    },
  }),
);

// Pairs are inferred
is<RDD<[number, [string, number]]>>()(numbers.map((n) => [n, ['x', n]]));
is<RDD<[number, string]>>()(numbers.flatMap((n) => [[n, 'x']]));
is<RDD<[number, string]>>()(numbers.flatMap((n) => (n > 1 ? [[n, 'x']] : [])));
is<RDD<[string, number]>>()(words.flatMap((line) => line.split(' ').map((word) => [word, 1])));
is<RDD<[string, number]>>()(words.mapPartitions((lines) => Array.from(lines, (line) => [line, 1])));
is<RDD<number>>()(numbers.flatMap((n) => [n, n]));
is<RDD<[string, [number, number]]>>()(pairs.mapValues((n) => [n, 1]));
is<RDD<[[number, string], number]>>()(numbers.keyBy((n) => [n, 'x']));
is<RDD<[number, number]>>()(
  numbers.mapPartitionsWithIndex(function* (index, records) {
    for (const n of records) yield [index, n];
  }),
);
is<RDD<[string, [number, number]]>>()(pairs.mapValues((n) => [n, 1]).reduceByKey((a, b) => [a[0] + b[0], a[1] + b[1]]));
is<RDD<[string, 1]>>()(words.map((word) => [word, 1] as const).sortByKey());

// Pair methods need pairs, and sums numbers
// @ts-expect-error
numbers.reduceByKey((a) => a);
// @ts-expect-error
words.keys();
// @ts-expect-error
words.map((line) => line.split(',')).groupByKey();
// @ts-expect-error
sc.parallelize([[1, 2, 3]]).mapValues((value) => value);
// @ts-expect-error
numbers.collectAsMap();
// @ts-expect-error
pairs.join(numbers);
// @ts-expect-error the keys differ in type
pairs.join(numbers.map((n) => [n, n]));
// @ts-expect-error
pairs.lookup(1);
// @ts-expect-error
words.sum();
// @ts-expect-error
numbers.map((n) => (n > 1 ? n : null)).sum();
// @ts-expect-error
pairs.reduceByKey((a, b) => `${a}${b}`);

// Async functions unwrap, where they are awaited
is<RDD<string>>()(numbers.map(async (n) => String(n)));
is<RDD<[number, string]>>()(numbers.map(async (n) => [n, 'x']));
is<RDD<string>>()(numbers.mapAsync(async (n) => String(n), { concurrency: 4 }));
is<RDD<number>>()(numbers.flatMap(async (n) => [n, n, n]));
is<RDD<number>>()(numbers.filter(async (n) => n > 1));
is<RDD<[string, string]>>()(pairs.mapValues(async (n) => String(n)));
is<RDD<[boolean, number[]]>>()(numbers.groupBy(async (n) => n > 1));
is<RDD<string>>()(numbers.map(() => ({}) as PromiseLike<string>));
is<RDD<string>>()(
  numbers.mapPartitions(async function* (records) {
    for await (const n of records) yield String(n);
  }),
);
// @ts-expect-error
pairs.reduceByKey(async (a, b) => a + b);
for await (const n of numbers) is<number>()(n);

// Joins
is<RDD<[string, [number, boolean]]>>()(pairs.join(flags, 4));
is<RDD<[string, [number, boolean | null]]>>()(pairs.leftOuterJoin(flags));
is<RDD<[string, [number | null, boolean]]>>()(pairs.rightOuterJoin(flags, new HashPartitioner(2)));
is<RDD<[string, [number | null, boolean | null]]>>()(pairs.fullOuterJoin(flags, { numPartitions: 2 }));
is<RDD<[string, [number[], boolean[]]]>>()(pairs.cogroup(flags));
is<RDD<[string, [number[], boolean[], number[]]]>>()(pairs.groupWith(flags, pairs));
// @ts-expect-error the right side may be null
pairs.leftOuterJoin(pairs).mapValues(([a, b]) => a + b);

// Aggregations
is<RDD<[string, number[]]>>()(
  pairs.aggregateByKey(
    [],
    (list, n) => [...list, n],
    (a, b) => a.concat(b),
  ),
);
is<RDD<[string, string[]]>>()(
  pairs.aggregateByKey(
    [],
    (list: string[], n) => (list.push(String(n)), list),
    (a, b) => [...a, ...b],
  ),
);
is<RDD<[string, number]>>()(
  pairs
    .aggregateByKey(
      [0, 0],
      ([sum, count], n) => [sum + n, count + 1],
      (a, b) => [a[0] + b[0], a[1] + b[1]],
    )
    .mapValues(([sum, count]) => sum / count),
);
is<RDD<[string, Set<number>]>>()(
  pairs.aggregateByKey(
    new Set<number>(),
    (set, n) => set.add(n),
    (a, b) => new Set([...a, ...b]),
  ),
);
is<RDD<[string, number[]]>>()(
  pairs.combineByKey(
    (n) => [n],
    (list, n) => [...list, n],
    (a, b) => [...a, ...b],
  ),
);
is<RDD<[string, number]>>()(pairs.foldByKey(0, (a, b) => a + b));
is<RDD<[string, number[]]>>()(pairs.mapValues((n) => [n]).foldByKey([], (a, b) => a.concat(b)));
is<RDD<[string, number]>>()(pairs.reduceByKey(Math.max));
is<RDD<[string, number[]]>>()(pairs.map(([key, n]) => [key, [n]]).reduceByKey((a, b) => a.concat(b)));
is<RDD<[string, number]>>()(
  pairs.aggregateByKey(
    0,
    (count) => count + 1,
    (a, b) => a + b,
  ),
);
is<RDD<[string, [number, number]]>>()(
  pairs.combineByKey(
    (n) => [n, 1],
    (a, n) => [a[0] + n, a[1] + 1],
    (a, b) => [a[0] + b[0], a[1] + b[1]],
  ),
);
is<RDD<[string, string]>>()(
  pairs.combineByKey(
    String,
    (text, n) => text + n,
    (a, b) => a + b,
  ),
);
is<string>()(
  await numbers.aggregate(
    '',
    (text, n) => text + n,
    (a, b) => a + b,
  ),
);
is<{ sum: number }>()(
  await numbers.treeAggregate(
    { sum: 0 },
    (a, n) => ({ sum: a.sum + n }),
    (a, b) => ({ sum: a.sum + b.sum }),
  ),
);
is<[number, number]>()(await numbers.map((n) => [n, 1]).reduce((a, b) => [a[0] + b[0], a[1] + b[1]]));
is<RDD<[string, number]>>()(pairs.partitionBy(new HashPartitioner(2)).reduceByKey(Math.min, new HashPartitioner(3)));
declare const spans: RDD<[string, { span: [number, number] }]>;
spans.reduceByKey((a, b) => ({ span: [a.span[0], b.span[1]] }));
const pairUp = (a: number, b: number): [number, number] => [a, b];
// @ts-expect-error
numbers.aggregate(0, pairUp, pairUp);
words.map((line) => [line, JSON.parse(line)]).reduceByKey((a, b) => a * b);
is<number>()(await numbers.reduce(Math.max));
is<number>()(await numbers.aggregate(0, Math.max, Math.max));
is<number[]>()(
  await numbers.aggregate(
    [],
    (list, n) => [...list, n],
    (a, b) => [...a, ...b],
  ),
);
is<number[]>()(
  await numbers.treeAggregate(
    [],
    (list, n) => [...list, n],
    (a, b) => [...a, ...b],
    3,
  ),
);
const later = (a: number | null, b: number | null) => b ?? a;
is<number | null>()(await numbers.aggregate(null, later, later));
is<Map<string, number>>()(await pairs.countByKey());
is<RDD<number>>()(words.map(parseInt));
is<RDD<number>>()(words.map(Number));
is<RDD<number>>()(numbers.map((n) => (n > 1 ? n : null)).filter((n) => n !== null));

// Subtypes, unknown records and generic helpers
interface Animal {
  name: string;
}
interface Dog extends Animal {
  tricks: number;
}
declare const dogs: RDD<Dog>;
const animals: RDD<Animal> = dogs;
const anything: RDD<unknown> = pairs;
const keyed: RDD<[string, Animal]> = dogs.keyBy((dog) => dog.name);
// @ts-expect-error
const wrong: RDD<Dog> = animals;
is<RDD<Animal>>()(sc.union([animals, dogs]));
is<RDD<unknown>>()(anything.map((record) => record));
const tally = <T>(rdd: RDD<T>): RDD<[T, number]> => rdd.map((record) => [record, 1]).reduceByKey((a, b) => a + b);
const swap = <K, V>(rdd: RDD<[K, V]>): RDD<[V, K]> => rdd.map(([key, value]) => [value, key]);
const convert = <T, U>(rdd: RDD<T>, f: (record: T) => U): RDD<U> => rdd.map(f);
const load = <T>(records: T[]): RDD<T> => sc.parallelize(records);
const merge = <K, V>(rdd: RDD<[K, V]>, f: (a: V, b: V) => V): RDD<[K, V]> => rdd.reduceByKey((a, b) => f(a, b));
const combine = <K, V, C>(rdd: RDD<[K, V]>, create: (value: V) => C, f: (a: C, b: V | C) => C): RDD<[K, C]> =>
  rdd.combineByKey(create, f, f);
export { combine, merge, convert, keyed, load, swap, tally, wrong };

// Options
class ByLength extends Partitioner<string> {
  numPartitions = 2;
  getPartition = (key: string) => key.length % 2;
}
pairs.partitionBy(new ByLength()).partitionBy(new RangePartitioner(2, pairs)).persist(StorageLevel.DISK_ONLY);
pairs.partitionBy(2, (key) => key.length).sortByKey(false, { numPartitions: 2 });
pairs.sampleByKey(false, { a: 0.5 }, 7).sortBy(([, n]) => n, { ascending: false });
is<[RDD<number>, RDD<number>]>()(numbers.randomSplit([0.8, 0.2], { seed: 1 }));
// @ts-expect-error
numbers.sortBy((n) => n, { descending: true });
// @ts-expect-error
numbers.keyBy((n) => n).partitionBy(new ByLength());
// @ts-expect-error
new RangePartitioner(2, numbers);

// Shared variables
is<Map<string, number>>()(sc.broadcast(new Map([['a', 1]])).value);
is<string[]>()(sc.collectionAccumulator<string>().value);
sc.accumulator(0, { zero: () => 0, addInPlace: Math.max }).add(5);
sc.accumulator(new Set<string>(), {
  zero: () => new Set<string>(),
  add: (set, word: string) => set.add(word),
  addInPlace: (a, b) => new Set([...a, ...b]),
}).add('a');
// @ts-expect-error
sc.longAccumulator().add('1');
