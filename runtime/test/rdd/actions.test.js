import { describe, expect, test } from 'vitest';
import { add, fails, observe, upTo, useContext } from './support.js';

const sc = useContext();
const BAD = 'INVALID_PARAMETER_VALUE';
/** With empty partitions first, last and in between. */
const gappy = (records) => sc.parallelize(records, records.length * 2).union(sc.parallelize([], 1));

test.each([
  ['collect', (rdd) => rdd.collect(), [3, 10, 1, 3], []],
  ['count', (rdd) => rdd.count(), 4, 0],
  ['isEmpty', (rdd) => rdd.isEmpty(), false, true],
  ['take', (rdd) => rdd.take(3), [3, 10, 1], []],
  ['take(0)', (rdd) => rdd.take(0), [], []],
  ['takeOrdered', (rdd) => rdd.takeOrdered(9), [1, 3, 3, 10], []],
  ['takeOrdered by a key', (rdd) => rdd.takeOrdered(2, String), [1, 10], []],
  ['top', (rdd) => rdd.top(2), [10, 3], []],
  ['top by a key', (rdd) => rdd.top(2, { key: (n) => -n }), [1, 3], []],
  ['takeSample', async (rdd) => (await rdd.takeSample(false, 9)).toSorted(), [1, 10, 3, 3], []],
  ['sum', (rdd) => rdd.sum(), 17, 0],
  ['mean', (rdd) => rdd.mean(), 4.25, 0],
  ['variance', (rdd) => rdd.variance(), expect.closeTo(11.6875, 10), NaN],
  ['stdev', (rdd) => rdd.stdev(), expect.closeTo(Math.sqrt(11.6875), 10), NaN],
  ['sampleVariance', (rdd) => rdd.sampleVariance(), expect.closeTo(46.75 / 3, 10), NaN],
  ['sampleStdev', (rdd) => rdd.sampleStdev(), expect.closeTo(Math.sqrt(46.75 / 3), 10), NaN],
  ['fold', (rdd) => rdd.fold(0, add), 17, 0],
  ['aggregate', (rdd) => rdd.aggregate('', add, add), '31013', ''],
  ['treeAggregate', (rdd) => rdd.treeAggregate('', add, add), '31013', ''],
  [
    'histogram',
    (rdd) => rdd.histogram([0, 3, 10]),
    [
      [0, 3, 10],
      [1, 3],
    ],
    [
      [0, 3, 10],
      [0, 0],
    ],
  ],
  [
    'countByValue',
    (rdd) => rdd.countByValue(),
    new Map([
      [3, 2],
      [10, 1],
      [1, 1],
    ]),
    new Map(),
  ],
  [
    'countByKey',
    (rdd) => rdd.keyBy((n) => n % 2).countByKey(),
    new Map([
      [1, 3],
      [0, 1],
    ]),
    new Map(),
  ],
  [
    'collectAsMap',
    (rdd) => rdd.keyBy((n) => n % 2).collectAsMap(),
    new Map([
      [1, 3],
      [0, 10],
    ]),
    new Map(),
  ],
  ['lookup', (rdd) => rdd.keyBy((n) => [n % 2]).lookup([1]), [3, 1, 3], []],
  ['countApproxDistinct', (rdd) => rdd.countApproxDistinct(), 3, 0],
])('%s', async (_, act, expected, ofNothing) => {
  expect(await act(gappy([3, 10, 1, 3]))).toEqual(expected);
  expect(await act(sc.parallelize([], 2))).toEqual(ofNothing);
  expect(await act(sc.emptyRDD())).toEqual(ofNothing);
});

test.each([
  ['first', [], 3],
  ['min', [], 1],
  ['max', [], 10],
  ['min', [(n) => -n], 10],
  ['max', [{ key: String }], 3],
  ['reduce', [add], 17],
  ['treeReduce', [add], 17],
  [
    'histogram',
    [3],
    [
      [1, 4, 7, 10],
      [3, 0, 1],
    ],
  ],
])('%s(%o) needs a record', async (action, args, expected) => {
  expect(await gappy([3, 10, 1, 3])[action](...args)).toEqual(expected);
  await fails(() => sc.parallelize([], 2)[action](...args), 'EMPTY_COLLECTION', action);
  await fails(() => sc.emptyRDD()[action](...args), 'EMPTY_COLLECTION', action);
});

test('undefined and arrays are records like any other', async () => {
  const nothing = gappy([undefined]);
  expect([await nothing.isEmpty(), await nothing.first(), await nothing.reduce(add)]).toEqual([
    false,
    undefined,
    undefined,
  ]);
  const lists = gappy([[1, [2]], [3]]);
  expect(await lists.treeReduce((a, b) => a.concat(b))).toEqual([1, [2], 3]);
  expect(await lists.top(1)).toEqual([[3]]);
  expect(await lists.keyBy(() => 0).lookup(0)).toEqual([[1, [2]], [3]]);
});

test('the zero value counts as often as in PySpark', async () => {
  const rdd = sc.parallelize([1, 2, 3, 4], 3);
  expect(await rdd.fold(10, add)).toBe(50);
  expect(await rdd.aggregate(10, add, add)).toBe(50);
  expect(await rdd.treeAggregate(10, add, add)).toBe(40);
});

test('reductions keep the order, and a deeper tree has more stages', async () => {
  const texts = sc.range(0, 64, 1, 64).map((n) => `${n},`);
  const result = `${upTo(64).join(',')},`;
  expect(await texts.reduce(add)).toBe(result);
  for (const depth of [1, 2, 3]) {
    expect(await observe(sc, () => texts.treeReduce(add, depth))).toMatchObject({ result, stages: depth });
  }
});

test('take reads few partitions, and little of each', async () => {
  expect(await observe(sc, () => sc.range(0, 2 ** 50, 1, 100).take(2))).toMatchObject({ result: [0, 1], tasks: 1 });
  const sparse = sc.range(0, 100, 1, 100).filter((n) => n === 3);
  expect(await observe(sc, () => sparse.first())).toMatchObject({ result: 3, tasks: 5 });
});

test('lookup reads one partition where there is a partitioner', async () => {
  const placed = sc.range(20).keyBy(String).partitionBy(5);
  await placed.count();
  expect(await observe(sc, () => placed.lookup('7'))).toMatchObject({ result: [7], tasks: 1 });
});

test('takeSample gives the size asked for, and is fair to skewed partitions', async () => {
  const rdd = sc.range(0, 9000, 1, 1).union(sc.range(9000, 10_000, 1, 5));
  const drawn = await rdd.takeSample(false, 1000, 3);
  expect(new Set(drawn).size).toBe(1000);
  expect(Math.abs(drawn.filter((n) => n >= 9000).length - 100)).toBeLessThan(40);
  expect(await rdd.takeSample(false, 1000, { seed: 3 })).toEqual(drawn);
  const repeated = await sc.range(2).takeSample(true, 1000, 3);
  expect(repeated).toHaveLength(1000);
  expect(Math.abs(repeated.reduce(add) - 500)).toBeLessThan(65);
});

describe('statistics', () => {
  test('stay exact far from zero', async () => {
    const stats = await sc
      .parallelize(
        [4, 7, 13, 16].map((n) => n + 1e9),
        3,
      )
      .stats();
    expect([stats.count(), stats.sum(), stats.min(), stats.max()]).toEqual([4, 4e9 + 40, 1e9 + 4, 1e9 + 16]);
    expect(stats.sampleVariance()).toBeCloseTo(30, 6);
    expect(await gappy([1, Infinity, 2]).mean()).toBe(Infinity);
  });

  test("histograms are PySpark's", async () => {
    expect(await sc.range(51).histogram(2)).toEqual([
      [0, 25, 50],
      [25, 26],
    ]);
    expect(await gappy([1, 1]).histogram(3)).toEqual([[1, 1], [2]]);
    expect(await gappy([1, 2, 3, NaN, null]).histogram(2)).toEqual([
      [1, 2, 3],
      [1, 2],
    ]);
    expect(await gappy([0, 5, 10, 11, -1]).histogram([0, 5, 10])).toEqual([
      [0, 5, 10],
      [1, 2],
    ]);
    await fails(() => gappy([0, Infinity]).histogram(2), BAD, 'infinite');
  });

  test('even buckets have round edges', async () => {
    const tenths = upTo(11).map((n) => n / 10);
    expect(await sc.parallelize(tenths).histogram(10)).toEqual([tenths, [1, 1, 1, 1, 1, 1, 1, 1, 1, 2]]);
  });

  test.each([1000, 200_000])('countApproxDistinct of %i values is within three standard errors', async (count) => {
    const twice = sc.range(count * 2).map((n) => `user${n % count}`);
    expect(Math.abs((await twice.countApproxDistinct(0.01)) / count - 1)).toBeLessThan(0.03);
  });
});

test('foreach and foreachPartition visit everything before they return', async () => {
  const seen = sc.collectionAccumulator();
  await sc.range(3).foreach(async (n) => seen.add(await n));
  await sc.range(3).foreachPartition((records) => seen.add([...records].join('+')));
  expect(seen.value.toSorted()).toEqual([0, '0', 1, '1+2', 2]);
});

test('toLocalIterator runs a job for each partition as it is reached', async () => {
  const read = async (records, last) => {
    const seen = [];
    for await (const n of records) if (seen.push(n) > last) break;
    return seen;
  };
  const rdd = sc.range(0, 10, 1, 5);
  expect(await observe(sc, () => read(rdd, 2))).toMatchObject({ result: [0, 1, 2], jobs: 2 });
  expect(await read(rdd.toLocalIterator({ prefetchPartitions: true }), 99)).toEqual(upTo(10));
  expect(await read(sc.emptyRDD(), 99)).toEqual([]);
});

test('toDebugString shows stages, partition counts and caching', async () => {
  const rdd = sc.range(0, 4, 1, 3).keyBy(String).cache().groupByKey(2).keys();
  expect((await rdd.toDebugString()).replaceAll(/\[\d+\]/g, '').split('\n')).toEqual([
    '(2) keys',
    ' |  groupByKey',
    ' +-(3) keyBy [Memory Deserialized 1x Replicated]',
    '    |  range',
  ]);
});

test('bad arguments reject the promise', async () => {
  const rdd = sc.range(3);
  for (const [action, args, text] of [
    ['take', [-1], 'whole number'],
    ['take', [], 'undefined'],
    ['top', [1.5], 'whole number'],
    ['takeSample', [2], 'withReplacement'],
    ['reduce', [async (a) => a], 'cannot be async'],
    ['fold', [add], 'fold takes a function'],
    ['treeReduce', [add, 0], 'depth'],
    ['foreach', [], 'foreach takes a function'],
    ['histogram', [[2, 1]], 'rising edges'],
    ['histogram', [0], 'buckets'],
    ['countApproxDistinct', [0], 'relativeSD'],
    ['count', [(n) => n > 1], 'too many arguments'],
    ['collect', [{ signal: true }], 'AbortSignal'],
  ]) {
    await expect(rdd[action](...args)).rejects.toMatchObject({
      errorClass: BAD,
      message: expect.stringContaining(text),
    });
  }
  await fails(() => rdd.map(String).sum(), 'NOT_A_NUMBER', 'map(Number)');
  await fails(() => rdd.map(BigInt).mean(), 'NOT_A_NUMBER', 'reduce');
  await fails(() => sc.range(0, 3, 1, 3).reduce((a, b) => Promise.resolve(a + b)), BAD, 'cannot be async');
  await fails(() => rdd.countByKey(), 'NOT_A_PAIR');
});
