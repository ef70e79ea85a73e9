import { SparkConf, SparkContext, TaskContext } from 'sparklet';
import { describe, expect, test } from 'vitest';
import { add, fails, parts, sleep, upTo, useContext } from './support.js';

const sc = useContext();
const BAD = 'INVALID_PARAMETER_VALUE';

describe('parallelize', () => {
  test('slices as Spark does', async () => {
    expect(await parts(sc.parallelize(upTo(10), 3))).toEqual([
      [0, 1, 2],
      [3, 4, 5],
      [6, 7, 8, 9],
    ]);
    expect(await parts(sc.parallelize([1, 2], { numSlices: 4 }))).toEqual([[], [1], [], [2]]);
    expect(await parts(sc.parallelize([]))).toEqual([[], []]);
  });

  test('takes any iterable', async () => {
    expect(await sc.parallelize(new Map([['a', 1]])).collect()).toEqual([['a', 1]]);
    expect(await sc.parallelize(Float64Array.of(0.5, 2)).collect()).toEqual([0.5, 2]);
    expect(await sc.parallelize([1, 2].values()).collect()).toEqual([1, 2]);
  });

  test('copies its data at once', async () => {
    const data = [{ n: 1 }];
    const rdd = sc.parallelize(data);
    data[0].n = 2;
    data.push({ n: 3 });
    expect(await rdd.collect()).toEqual([{ n: 1 }]);
  });

  test('refuses bad arguments', async () => {
    await fails(() => sc.parallelize({ a: 1 }), BAD, 'an array or an iterable');
    await fails(() => sc.parallelize(Promise.resolve([1])), BAD, 'Promise');
    for (const count of [0, -1, 1.5, '2', NaN]) await fails(() => sc.parallelize([1], count), BAD, 'partitions');
    await fails(() => sc.parallelize([1], { numPartitions: 2 }), BAD, 'Its options are numSlices');
    await fails(() => sc.parallelize([1], 2, 3), BAD, 'too many');
  });

  test('an option may be given by position or by name, but not both', async () => {
    await fails(() => sc.parallelize([1], 3, { numSlices: 4 }), BAD, "'numSlices' twice");
    expect(await sc.parallelize([1], 3, { numSlices: undefined }).getNumPartitions()).toBe(3);
  });
});

test('range', async () => {
  expect(await sc.range(3).collect()).toEqual([0, 1, 2]);
  expect(await parts(sc.range(0, 10, 3, 3))).toEqual([[0], [3], [6, 9]]);
  expect(await parts(sc.range(10, 0, -3, { numSlices: 3 }))).toEqual([[10], [7], [4, 1]]);
  expect(await sc.range(5, 0).collect()).toEqual([]);
  expect(await sc.range(0, -2, -1).collect()).toEqual([0, -1]);
  expect(await sc.range(2 ** 53 - 3, 2 ** 53 - 1).collect()).toEqual([2 ** 53 - 3, 2 ** 53 - 2]);
  expect(await sc.range(0, 5000, 1, 3).sum()).toBe(12_497_500);
  await fails(() => sc.range(0, 5, 0), BAD, 'zero');
  await fails(() => sc.range(0, 1, 0.1), BAD, 'whole numbers');
});

test('emptyRDD has no partitions', async () => {
  const empty = sc.emptyRDD();
  expect(await parts(empty)).toEqual([]);
  expect(await parts(empty.coalesce(2))).toEqual([]);
  expect(await parts(empty.repartition(2))).toEqual([[], []]);
  expect(await parts(empty.cartesian(sc.range(3)))).toEqual([]);
  for (const rdd of [empty.reduceByKey(add), empty.sortByKey(), empty.distinct(), empty.zipWithIndex()]) {
    expect(await rdd.collect()).toEqual([]);
  }
  expect(
    await sc
      .parallelize([[1, 2]])
      .leftOuterJoin(empty)
      .collect(),
  ).toEqual([[1, [2, null]]]);
});

test('union keeps partitions and duplicates', async () => {
  const some = sc.parallelize([1, 2], 2);
  expect(await parts(sc.union([some, sc.emptyRDD(), sc.parallelize([], 1), some]))).toEqual([[1], [2], [], [1], [2]]);
  expect(await parts(sc.union([]))).toEqual([]);
  await fails(() => sc.union(some, some), BAD, 'an array of RDDs');
  await fails(() => some.union([3]), BAD, 'An RDD is needed');
});

describe('a custom source', () => {
  test('is listed once, at the first action, and computed in tasks', async () => {
    const asked = [];
    const rdd = sc.fromSource({
      partitions: async () => (asked.push('partitions'), [{ page: 'a' }, { page: 'b' }]),
      preferredLocations: ({ page }) => (asked.push(page), ['elsewhere']),
      async *compute({ page }) {
        await sleep(1);
        yield [page, TaskContext.get().partitionId()];
      },
    });
    expect(asked).toEqual([]);
    expect(await parts(rdd)).toEqual([[['a', 0]], [['b', 1]]]);
    expect(await rdd.count()).toBe(2);
    expect(asked).toEqual(['partitions', 'a', 'b']);
  });

  test('is listed again if that failed', async () => {
    let tries = 0;
    const partitions = () => (tries++ === 0 ? Promise.reject(new Error('no service')) : [1]);
    const rdd = sc.fromSource({ partitions, compute: (n) => [n] });
    await expect(rdd.count()).rejects.toThrow('no service');
    expect(await rdd.collect()).toEqual([1]);
  });

  test('names what is wrong with it', async () => {
    const compute = (n) => [n];
    await fails(() => sc.fromSource({ partitions: [1], compute }), BAD, "source's partitions");
    await fails(() => sc.fromSource({ partitions: () => 4, compute }).count(), BAD, "source's partitions");
    await fails(() => sc.fromSource({ partitions: () => [1], compute: () => 1 }).count(), 'NOT_ITERABLE', 'compute');
    const misplaced = { partitions: () => [1], compute, preferredLocations: () => 'host' };
    await fails(() => sc.fromSource(misplaced).count(), BAD, 'preferredLocations');
  });
});

test('a context takes a SparkConf, and refuses work once it has stopped', async () => {
  await fails(() => new SparkContext('local[2]'), BAD, '{ master, appName, conf }');
  await fails(() => new SparkContext({ name: 'x' }), BAD, "no option 'name'");
  const own = new SparkContext(new SparkConf({ 'spark.default.parallelism': 3 }).setMaster('local').setAppName('x'));
  expect([own.master, own.appName, own.defaultParallelism, own.defaultMinPartitions]).toEqual(['local', 'x', 3, 2]);
  expect(SparkContext.getOrCreate()).toBe(own);
  const pairs = own.parallelize([[1, 1]], 5).cache();
  expect(await pairs.reduceByKey(add).getNumPartitions()).toBe(3);
  await own.stop();
  expect(own.isStopped).toBe(true);
  await fails(() => pairs.count(), 'SPARK_CONTEXT_STOPPED');
  expect(await pairs.unpersist()).toBe(pairs);
});
