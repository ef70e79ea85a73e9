import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { add, CLUSTER, inOrder, LOCAL, useContext } from './support.js';

/**
 * Each step turns `[key, number]` pairs into such pairs, once on an RDD and once on an array. It gets a second data
 * set and a small number. After a step that `mixes`, the order is undefined until a sort.
 */
const bump = ([key, value]) => [(key + value) % 5, value + 1];
const isEven = ([, value]) => value % 2 === 0;
const sum = (values) => values.reduce(add, 0);
const blend = ([left, right]) => ((left ?? 7) * 3 + (right ?? 11)) % 1000;
const valuesAt = (pairs, key) => pairs.filter(([k]) => k === key).map(([, value]) => value);
const keysOf = (...sides) => [...new Set(sides.flat().map(([key]) => key))];
const has = (pairs, pair) => pairs.some((other) => String(other) === String(pair));
const unique = (pairs) => pairs.filter((pair, i) => !has(pairs.slice(0, i), pair));
const summed = (pairs) => keysOf(pairs).map((key) => [key, sum(valuesAt(pairs, key))]);
const ascending = (pairs) => pairs.toSorted((a, b) => a[0] - b[0] || a[1] - b[1]);
const same = (pairs) => pairs;

const keeps = (rdd, array) => ({ rdd, array, order: 'keeps' });
const mixes = (rdd, array) => ({ rdd, array, order: 'mixes' });
const sorts = (rdd, array) => ({ rdd, array, order: 'sorts' });

function joining(method, keepsLeft, keepsRight) {
  const orNull = (values, kept) => (values.length === 0 && kept ? [null] : values);
  return mixes(
    (rdd, other, n) => rdd[method](other, n % 2 ? n : undefined).mapValues(blend),
    (pairs, other) =>
      keysOf(pairs, other).flatMap((key) =>
        orNull(valuesAt(pairs, key), keepsRight).flatMap((left) =>
          orNull(valuesAt(other, key), keepsLeft).map((right) => [key, blend([left, right])]),
        ),
      ),
  );
}

const STEPS = {
  map: keeps(
    (rdd) => rdd.map(bump),
    (pairs) => pairs.map(bump),
  ),
  asyncMap: keeps(
    (rdd) => rdd.map(async (pair) => bump(pair)),
    (pairs) => pairs.map(bump),
  ),
  mapAsync: keeps(
    (rdd, _, n) => rdd.mapAsync(bump, { concurrency: n }),
    (pairs) => pairs.map(bump),
  ),
  filter: keeps(
    (rdd) => rdd.filter(isEven),
    (pairs) => pairs.filter(isEven),
  ),
  promisingFilter: keeps(
    (rdd) => rdd.filter((pair) => Promise.resolve(isEven(pair))),
    (pairs) => pairs.filter(isEven),
  ),
  flatMap: keeps(
    (rdd) =>
      rdd.flatMap(async function* (pair) {
        yield* [pair, bump(pair)];
      }),
    (pairs) => pairs.flatMap((pair) => [pair, bump(pair)]),
  ),
  mapValues: keeps(
    (rdd, _, n) => rdd.mapValues((v) => v + n),
    (pairs, _, n) => pairs.map(([k, v]) => [k, v + n]),
  ),
  mapPartitions: keeps(
    (rdd) => rdd.mapPartitions((all) => Array.from(all, bump)),
    (pairs) => pairs.map(bump),
  ),
  asyncPartitions: keeps(
    (rdd) =>
      rdd.mapPartitions(async function* (all) {
        for await (const pair of all) yield bump(pair);
      }),
    (pairs) => pairs.map(bump),
  ),
  glom: keeps((rdd) => rdd.glom().flatMap(same), same),
  zip: keeps((rdd) => rdd.keys().zip(rdd.values()), same),
  coalesce: keeps((rdd, _, n) => rdd.coalesce(n), same),
  cache: keeps((rdd) => rdd.cache(), same),
  localCheckpoint: keeps((rdd) => rdd.localCheckpoint(), same),
  union: keeps(
    (rdd, other) => rdd.union(other),
    (pairs, other) => [...pairs, ...other],
  ),
  selfUnion: mixes(
    (rdd) => rdd.union(rdd),
    (pairs) => [...pairs, ...pairs],
  ),
  repartition: mixes((rdd, _, n) => rdd.repartition(n), same),
  partitionBy: mixes((rdd, _, n) => rdd.partitionBy(n), same),
  partitionByFunction: mixes((rdd, _, n) => rdd.partitionBy(3, (key) => key * n), same),
  sortByKey: mixes((rdd, _, n) => rdd.sortByKey(n % 2 === 0, 3), same),
  reduceByKey: mixes((rdd) => rdd.reduceByKey(add), summed),
  aggregateByKey: mixes((rdd, _, n) => rdd.aggregateByKey(0, add, add, n), summed),
  groupByKey: mixes((rdd) => rdd.groupByKey().mapValues(sum), summed),
  distinct: mixes((rdd) => rdd.distinct(), unique),
  join: joining('join', false, false),
  leftOuterJoin: joining('leftOuterJoin', true, false),
  rightOuterJoin: joining('rightOuterJoin', false, true),
  fullOuterJoin: joining('fullOuterJoin', true, true),
  cogroup: mixes(
    (rdd, other) => rdd.cogroup(other).mapValues((sides) => blend(sides.map(sum))),
    (pairs, other) =>
      keysOf(pairs, other).map((key) => [key, blend([pairs, other].map((side) => sum(valuesAt(side, key))))]),
  ),
  intersection: mixes(
    (rdd, other) => rdd.intersection(other),
    (pairs, other) => unique(pairs).filter((pair) => has(other, pair)),
  ),
  subtract: mixes(
    (rdd, other) => rdd.subtract(other),
    (pairs, other) => pairs.filter((pair) => !has(other, pair)),
  ),
  subtractByKey: mixes(
    (rdd, other) => rdd.subtractByKey(other),
    (pairs, other) => pairs.filter(([key]) => valuesAt(other, key).length === 0),
  ),
  sortBy: sorts((rdd, _, n) => rdd.sortBy(same, true, n), ascending),
  zipWithIndex: sorts(
    (rdd) => rdd.sortBy(same, false).keys().zipWithIndex(),
    (pairs) =>
      ascending(pairs)
        .toReversed()
        .map(([key], i) => [key, i]),
  ),
};

const small = fc.integer({ min: 1, max: 4 });
const dataset = (maxLength) => fc.tuple(fc.array(fc.tuple(fc.nat(4), fc.nat(5)), { maxLength, size: 'max' }), small);
const steps = fc.array(fc.tuple(fc.constantFrom(...Object.keys(STEPS)), small), {
  minLength: 1,
  maxLength: 7,
  size: 'max',
});

describe.each([
  [LOCAL, 60],
  [CLUSTER, 10],
])('on %s', (master, numRuns) => {
  const sc = useContext(master);

  test('random pipelines give what array code gives', async () => {
    const property = fc.asyncProperty(dataset(25), dataset(5), steps, async (first, second, chosen) => {
      let [rdd, expected, ordered] = [sc.parallelize(...first), first[0], true];
      const other = sc.parallelize(...second);
      for (const [name, n] of chosen) {
        const step = STEPS[name];
        rdd = step.rdd(rdd, other, n);
        expected = step.array(expected, second[0], n);
        if (step.order !== 'keeps') ordered = step.order === 'sorts';
      }
      const [all, taken, top, found] = await Promise.all([rdd.collect(), rdd.take(3), rdd.top(2), rdd.lookup(1)]);
      expect(ordered ? all : inOrder(all)).toEqual(ordered ? expected : inOrder(expected));
      expect(taken).toEqual(all.slice(0, 3));
      expect(top).toEqual(ascending(expected).toReversed().slice(0, 2));
      expect(inOrder(found)).toEqual(inOrder(valuesAt(expected, 1)));
    });
    await fc.assert(property, { seed: 20_261_221, numRuns });
  });
});
