import { constants } from 'node:buffer';
import { StorageLevel } from 'sparklet';
import { expect, test } from 'vitest';
import { KeyIndex } from '#runtime/codec/key-index';
import { splitLines } from '#runtime/fs/text-reader';
import { filesIn, startContext } from '../support/context.js';

/** About 45 MB is left for data, and a heap of over 90 MB fails the task. */
const SMALL = { 'spark.driver.memory': '236m' };
const COUNT = 120_000;

/** A kilobyte that is a string of its own in the heap. */
const kilobyte = (i) => Buffer.alloc(1000, String(i)).toString('latin1');
const scrambled = (i) => (i * 7919) % COUNT;

function largePairs() {
  const context = startContext('local[1]', SMALL);
  return { ...context, pairs: context.sc.range(0, COUNT, 1, 1).map((i) => [scrambled(i), kilobyte(scrambled(i))]) };
}

test('a sort larger than the heap', async () => {
  const { pairs, total } = largePairs();
  const inPlace = pairs
    .sortByKey()
    .zipWithIndex()
    .filter(([[key, text], at]) => key === at && text === kilobyte(at));
  expect(await inPlace.count()).toBe(COUNT);
  expect(total('diskBytesSpilled')).toBeGreaterThan(0);
});

test('an aggregation larger than the heap', async () => {
  const { pairs, total } = largePairs();
  const merged = pairs.union(pairs.filter(([key]) => key < 10)).reduceByKey((a, b) => a + b, 1);
  const lengths = await merged.map(([key, text]) => [text.length, text.startsWith(kilobyte(key))]).countByValue();
  expect([...lengths].sort(([a], [b]) => a[0] - b[0])).toEqual([
    [[1000, true], COUNT - 10],
    [[2000, true], 10],
  ]);
  expect(total('diskBytesSpilled')).toBeGreaterThan(0);
});

test('groups larger than the heap together', async () => {
  const { pairs } = largePairs();
  const groups = pairs.map(([key, text]) => [key % 400, text + key]).groupByKey();
  expect([...(await groups.map(([, texts]) => new Set(texts).size).countByValue())]).toEqual([[COUNT / 400, 400]]);
});

test('a join whose right side is larger than the heap, and all of one key', async () => {
  const { sc, pairs, total } = largePairs();
  const left = sc.parallelize(['hot', 'cold']).map((key) => [key, key.length]);
  const joined = left.leftOuterJoin(pairs.map(([, text]) => ['hot', text]));
  expect(Object.fromEntries(await joined.countByKey())).toEqual({ hot: COUNT, cold: 1 });
  expect(total('diskBytesSpilled')).toBeGreaterThan(0);
});

test('a synchronous reader after an asynchronous step gets a partition larger than the heap', async () => {
  const { pairs, total } = largePairs();
  const characters = pairs
    .map(async (pair) => pair)
    .mapPartitions((records) => {
      let sum = 0;
      for (const [, text] of records) sum += text.length;
      return [sum];
    });
  expect(await characters.collect()).toEqual([COUNT * 1000]);
  expect(total('diskBytesSpilled')).toBeGreaterThan(0);
});

test('large records do not pile up in a batch', async () => {
  const { sc } = startContext('local[1]', SMALL);
  const large = sc.range(0, 300, 1, 1).map((i) => new Array(250_000).fill(i + 0.5));
  const firsts = large.mapPartitions(function* (arrays) {
    for (const array of arrays) yield array[0];
  });
  expect(await firsts.sum()).toBe(45_000);
});

test('a task that outgrows its heap fails with advice, and the context lives on', async () => {
  const { sc, pairs } = largePairs();
  await expect(pairs.glom().count()).rejects.toThrow(/OUT_OF_MEMORY.*spark\.executor\.memory/);
  expect(await sc.range(5).count()).toBe(5);
});

test('results beyond spark.driver.maxResultSize are an error, from one task or from all', async () => {
  const { sc } = startContext('local[2]', { 'spark.driver.maxResultSize': '1m' });
  for (const partitions of [1, 20]) {
    const texts = sc.range(0, 2000, 1, partitions).map(kilobyte);
    await expect(texts.collect()).rejects.toThrow(/RESULT_TOO_LARGE.*spark\.driver\.maxResultSize/);
  }
  expect(await sc.range(0, 900).map(kilobyte).collect()).toHaveLength(900);
});

test('more keys than a Map can hold', () => {
  const index = new KeyIndex();
  for (let key = 0; key <= 2 ** 24; key++) index.add(key);
  expect([index.find(2 ** 24), index.find(-1)]).toEqual([2 ** 24, -1]);
});

test('a line longer than a string can be is a clear error', () => {
  const piece = 'x'.repeat(2 ** 20);
  const text = Array.from({ length: constants.MAX_STRING_LENGTH / piece.length + 1 }, () => [piece]);
  expect(() => [...splitLines(text, 'huge.txt')]).toThrow(/A line of huge\.txt is longer than/);
});

/** Ten megabytes whose first number tells one computation from another. The cache has room for two of them. */
const tenMegabytes = (sc) => sc.range(0, 10, 1, 1).map(() => new Float64Array(2 ** 17).fill(Math.random()));
const stamp = (rdd) => rdd.map((numbers) => numbers[0]).sum();

test('the cache drops what was used longest ago', async () => {
  const { sc } = startContext('local[1]', SMALL);
  const [a, b, c] = [1, 2, 3].map(() => tenMegabytes(sc).cache());
  const [firstA, firstB] = [await stamp(a), await stamp(b)];
  expect(await stamp(a)).toBe(firstA);
  const firstC = await stamp(c);
  expect([await stamp(a), await stamp(c)]).toEqual([firstA, firstC]);
  expect(await stamp(b)).not.toBe(firstB);
});

test('MEMORY_AND_DISK moves to disk what does not fit, and computes nothing twice', async () => {
  const { sc, scratch } = startContext('local[1]', SMALL);
  const rdds = [1, 2, 3, 4].map(() => tenMegabytes(sc).persist(StorageLevel.MEMORY_AND_DISK));
  rdds.push(
    sc
      .union([1, 2, 3, 4].map(() => tenMegabytes(sc)))
      .coalesce(1)
      .persist(StorageLevel.MEMORY_AND_DISK),
  );
  const first = await Promise.all(rdds.map(stamp));
  expect(await Promise.all(rdds.map(stamp))).toEqual(first);
  expect(filesIn(scratch, /blocks/).length).toBeGreaterThanOrEqual(3);
});

test('a partition that MEMORY_ONLY cannot hold is computed once for each use, whole', async () => {
  const { sc, pairs } = largePairs();
  const computed = sc.longAccumulator();
  const cached = pairs.map((pair) => (computed.add(1), pair)).cache();
  const sum = (COUNT * (COUNT - 1)) / 2;
  expect([await cached.keys().sum(), await cached.keys().sum(), computed.value]).toEqual([sum, sum, 2 * COUNT]);
});

test('a generator may yield one object again and again to a step that reads it', async () => {
  const { sc } = startContext('local[1]');
  const rows = sc.range(0, 2000, 1, 1).mapPartitions(function* (numbers) {
    const row = {};
    for (row.n of numbers) yield row;
  });
  expect(await rows.map(({ n }) => n).sum()).toBe(1_999_000);
});
