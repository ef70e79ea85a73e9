import { expect, test } from 'vitest';
import { add, upTo, useContext } from './support.js';

const sc = useContext();

function repeat(times, rdd, step) {
  for (let i = 0; i < times; i++) rdd = step(rdd, i);
  return rdd;
}

function* plusOne(records) {
  for (const n of records) yield n + 1;
}

test.each([
  ['map', (rdd) => rdd.map((n) => n + 1)],
  ['flatMap', (rdd) => rdd.flatMap((n) => [n + 1])],
  ['mapPartitions', (rdd) => rdd.mapPartitions(plusOne)],
])('2,000 of %s in a chain', async (_, step) => {
  expect(await repeat(2000, sc.range(3), step).collect()).toEqual([2000, 2001, 2002]);
});

test('2,000 unions in a chain', async () => {
  const piece = (i) => (i % 200 === 0 ? sc.parallelize([i / 200], 1) : sc.emptyRDD());
  const rdd = repeat(2000, sc.emptyRDD(), (all, i) => all.union(piece(i)));
  expect(await rdd.collect()).toEqual(upTo(10));
  expect((await rdd.toDebugString()).length).toBeLessThan(200_000);
});

test('500 shuffles in one job', async () => {
  const step = (rdd) => rdd.map(([key, n]) => [key, n + 1]).reduceByKey(add);
  expect(await repeat(500, sc.parallelize([['k', 0]], 1), step).collect()).toEqual([['k', 500]]);
});

test('500 iterations, each cached and counted', async () => {
  let rdd = sc.range(0, 3, 1, 1);
  for (let i = 0; i < 500; i++) {
    const next = rdd.map((n) => n + 1).cache();
    await next.count();
    await rdd.unpersist();
    rdd = next;
  }
  expect(await rdd.collect()).toEqual([500, 501, 502]);
});
