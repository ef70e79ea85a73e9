import { HashPartitioner, Partitioner, RangePartitioner } from 'sparklet';
import { describe, expect, test } from 'vitest';
import { add, CLUSTER, fails, inOrder, LOCAL, observe, parts, sorted, upTo, useContext } from './support.js';

const BAD = 'INVALID_PARAMETER_VALUE';
const concat = (a, b) => a.concat(b);

class ByLength extends Partitioner {
  numPartitions = 3;
  getPartition(key) {
    return key.length % 3;
  }
}

describe.each([LOCAL, CLUSTER])('on %s', (master) => {
  const sc = useContext(master);
  const left = () =>
    sc.parallelize(
      [
        ['a', 1],
        ['b', 2],
        ['a', 3],
        ['c', 4],
      ],
      3,
    );
  const right = () =>
    sc.parallelize(
      [
        ['a', 'x'],
        ['b', null],
        ['d', 'z'],
      ],
      5,
    );
  const matched = [
    ['a', [1, 'x']],
    ['a', [3, 'x']],
    ['b', [2, null]],
  ];

  test.each([
    [
      'reduceByKey',
      () => left().reduceByKey(add),
      3,
      [
        ['a', 4],
        ['b', 2],
        ['c', 4],
      ],
    ],
    [
      'foldByKey',
      () => left().foldByKey(0, add, 2),
      2,
      [
        ['a', 4],
        ['b', 2],
        ['c', 4],
      ],
    ],
    [
      'aggregateByKey',
      () => left().aggregateByKey('', add, add, { numPartitions: 4 }),
      4,
      [
        ['a', '13'],
        ['b', '2'],
        ['c', '4'],
      ],
    ],
    [
      'combineByKey',
      () => left().combineByKey((n) => [n], concat, concat),
      3,
      [
        ['a', [1, 3]],
        ['b', [2]],
        ['c', [4]],
      ],
    ],
    [
      'groupByKey',
      () => left().groupByKey(1),
      1,
      [
        ['a', [1, 3]],
        ['b', [2]],
        ['c', [4]],
      ],
    ],
    [
      'groupBy',
      () =>
        left()
          .values()
          .groupBy((n) => n > 2),
      3,
      [
        [false, [1, 2]],
        [true, [3, 4]],
      ],
    ],
    ['distinct', () => left().keys().distinct(), 3, ['a', 'b', 'c']],
    ['join', () => left().join(right()), 5, matched],
    ['leftOuterJoin', () => left().leftOuterJoin(right(), 2), 2, [...matched, ['c', [4, null]]]],
    ['rightOuterJoin', () => left().rightOuterJoin(right()), 5, [...matched, ['d', [null, 'z']]]],
    ['fullOuterJoin', () => left().fullOuterJoin(right()), 5, [...matched, ['c', [4, null]], ['d', [null, 'z']]]],
    [
      'cogroup',
      () => left().cogroup(right()),
      5,
      [
        ['a', [[1, 3], ['x']]],
        ['b', [[2], [null]]],
        ['c', [[4], []]],
        ['d', [[], ['z']]],
      ],
    ],
    [
      'groupWith',
      () =>
        left()
          .groupWith(right(), left())
          .filter(([key]) => key === 'c'),
      5,
      [['c', [[4], [], [4]]]],
    ],
    ['intersection', () => left().keys().intersection(right().keys()), 5, ['a', 'b']],
    [
      'subtract',
      () =>
        left()
          .keys()
          .subtract(sc.parallelize(['b'], 5)),
      3,
      ['a', 'a', 'c'],
    ],
    ['subtractByKey', () => left().subtractByKey(right()), 3, [['c', 4]]],
    ['coalesce with a shuffle', () => left().values().coalesce(6, true), 6, [1, 2, 3, 4]],
  ])('%s', async (_, build, numPartitions, expected) => {
    const partitions = await parts(build());
    expect(inOrder(partitions.flat())).toEqual(expected);
    expect(partitions).toHaveLength(numPartitions);
  });

  test('a shuffle changes no value', async () => {
    class Point {
      x = 3;
      get double() {
        return this.x * 2;
      }
    }
    const values = [
      -0,
      [-0, 1],
      NaN,
      'a\ud800b',
      { '\udc00': '\udfff' },
      undefined,
      null,
      2n ** 70n,
      new Date(5),
      /a/gi,
      new Map([[{ a: 1 }, new Set([1])]]),
      Buffer.from('hi'),
      Float32Array.of(1.5),
    ];
    const all = [JSON.parse('{"__proto__":{"admin":true}}'), new Point(), ...values];
    const shuffled = sc
      .parallelize([...all.entries()], 3)
      .partitionBy(2)
      .sortByKey()
      .values();
    const [own, point, ...rest] = await shuffled.collect();
    expect(rest).toStrictEqual(values);
    expect(Object.entries(own)).toEqual([['__proto__', { admin: true }]]);
    expect(own.admin).toBeUndefined();
    expect(point).toBeInstanceOf(Point);
    expect(point.double).toBe(6);
  });

  test('odd keys are ordinary keys', async () => {
    const keys = [
      '__proto__',
      'constructor',
      '',
      null,
      undefined,
      'null',
      1,
      '1',
      1n,
      true,
      NaN,
      '\ud800',
      '\ud801',
      0,
    ];
    const once = sc.parallelize(keys, 3).map((key) => [key, 1]);
    const each = (value) => new Map(keys.map((key) => [key, value]));
    expect(await once.union(once).reduceByKey(add).collectAsMap()).toEqual(each(2));
    expect(await once.join(once).collectAsMap()).toEqual(each([1, 1]));
    expect(await once.keys().countByValue()).toEqual(each(1));
  });

  test('keys compare by value', async () => {
    const twins = [
      [0, -0],
      [
        [1, ['a', NaN]],
        [1, ['a', NaN]],
      ],
      [
        { a: 1, b: [2] },
        { b: [2], a: 1 },
      ],
      [new Date(7), new Date(7)],
      [2n ** 80n, 2n ** 80n],
      [Buffer.of(1, 2), Uint8Array.of(1, 2)],
      [new Set([1, 2]), new Set([2, 1])],
      [
        [1, 2],
        [1, 2],
      ],
    ];
    const side = (i) =>
      sc.parallelize(
        twins.map((pair, n) => [pair[i], n]),
        2 + i,
      );
    expect(await sorted(side(0).join(side(1)).values())).toEqual(upTo(twins.length).map((n) => [n, n]));
    expect(await side(0).union(side(1)).keys().distinct().count()).toBe(twins.length);
  });

  test('each key and each partition gets its own copy of a zero value', async () => {
    const push = (list, item) => (list.push(item), list);
    const pushAll = (list, more) => (list.push(...more), list);
    const zero = [];
    const lists = [
      ['a', [1, 3]],
      ['b', [2]],
      ['c', [4]],
    ];
    expect(await sorted(left().aggregateByKey(zero, push, pushAll))).toEqual(lists);
    expect(
      await sorted(
        left()
          .mapValues((n) => [n])
          .foldByKey(zero, pushAll),
      ),
    ).toEqual(lists);
    const numbers = sc.range(0, 12, 1, 9);
    expect(await numbers.aggregate(zero, push, pushAll)).toEqual(upTo(12));
    expect(await numbers.treeAggregate(zero, push, pushAll)).toEqual(upTo(12));
    expect(await numbers.map((n) => [n]).fold(zero, pushAll)).toEqual(upTo(12));
    expect(zero).toEqual([]);
  });

  test.each([
    ['hash', () => new HashPartitioner(3)],
    ['range', () => new RangePartitioner(3, left())],
    ['custom', () => new ByLength()],
  ])('inputs with one %s partitioner are joined with no shuffle', async (_, create) => {
    const partitioner = create();
    const [a, b] = [left().partitionBy(partitioner), right().partitionBy(partitioner)];
    await a.union(b).count();
    const kept = a
      .filter(() => true)
      .mapValues(Number)
      .flatMapValues((n) => [n])
      .sample(false, 1);
    const run = () =>
      Promise.all([sorted(kept.join(b)), a.cogroup(b).count(), a.union(a).reduceByKey(add).lookup('a')]);
    expect(await observe(sc, run)).toMatchObject({ result: [matched, 4, [8]], stages: 3, shuffled: 0 });
    expect(await observe(sc, () => sorted(a.join(right())))).toMatchObject({ result: matched, shuffled: 3 });
    expect(await observe(sc, () => sorted(a.map((pair) => pair).join(b)))).toMatchObject({
      result: matched,
      shuffled: 4,
    });
  });
});

describe('partitioning and order', () => {
  const sc = useContext();
  const keyed = (keys, slices = 2) =>
    sc.parallelize(
      keys.map((key, i) => [key, i]),
      slices,
    );

  test("whole numbers land in Spark's partitions", async () => {
    expect(await parts(keyed([1, 2, -1, 4]).partitionBy(3).keys())).toEqual([[], [1, 4], [2, -1]]);
    expect(
      await parts(
        keyed([1, 2, -1, 4])
          .partitionBy(2, (key) => key - 9)
          .keys(),
      ),
    ).toEqual([
      [1, -1],
      [2, 4],
    ]);
    expect(await parts(keyed(['ab', 'a', 'abc']).partitionBy(new ByLength()).keys())).toEqual([['abc'], ['a'], ['ab']]);
  });

  test('partitioners that differ are not taken for each other', async () => {
    const shifted = (by) => keyed(upTo(6)).partitionBy(3, (key) => key + by);
    expect(await shifted(0).join(shifted(1)).count()).toBe(6);
    expect(
      await keyed(upTo(6))
        .sortByKey()
        .join(keyed(upTo(6)).sortByKey(false))
        .count(),
    ).toBe(6);
    expect(
      await keyed(upTo(6))
        .sortByKey({ keyfunc: (key) => -key })
        .lookup(1),
    ).toEqual([1]);
  });

  test('a partitioner is kept only where keys cannot change', async () => {
    const placed = keyed([1, 2]).partitionBy(3);
    expect(await placed.mapPartitions((all) => all, true).getPartitioner()).toEqual(new HashPartitioner(3));
    expect(await placed.union(placed).getNumPartitions()).toBe(3);
    for (const rdd of [
      placed.mapPartitions((all) => all),
      placed.coalesce(2),
      placed.distinct(),
      placed.keyBy(String),
    ]) {
      expect(await rdd.getPartitioner()).toBeNull();
    }
    expect(await placed.join(keyed([1], 29)).getNumPartitions()).toBe(3);
    expect(await placed.join(keyed([1], 30)).getNumPartitions()).toBe(30);
  });

  test('repartition evens out', async () => {
    const sizes = await sc
      .range(0, 1000, 1, 4)
      .filter((n) => n < 250)
      .repartition(5)
      .glom()
      .map((all) => all.length)
      .collect();
    expect(sizes).toEqual([50, 50, 50, 50, 50]);
  });

  test('a sort is stable in both directions', async () => {
    const rdd = keyed([10, 9, 10, 2, 9], 3);
    expect(await rdd.sortByKey().values().collect()).toEqual([3, 1, 4, 0, 2]);
    expect(await rdd.sortByKey(false, 2).values().collect()).toEqual([0, 2, 1, 4, 3]);
    expect(await rdd.sortByKey({ keyfunc: String }).values().collect()).toEqual([0, 2, 3, 1, 4]);
    expect(
      await rdd
        .sortBy(([key, i]) => [key, -i])
        .values()
        .collect(),
    ).toEqual([3, 4, 1, 2, 0]);
  });

  test.each([
    [[null, -Infinity, -1, 2n, 10, Infinity, NaN]],
    [['', 'B', 'a', 'ab', 'é']],
    [[[], [1], [1, 'a'], [2], [10]]],
    [[new Date(-1), new Date(5)]],
    [[false, true]],
  ])('the default order is %o', async (keys) => {
    expect(await keyed(keys.toReversed()).sortByKey().keys().collect()).toEqual(keys);
  });

  test('sorted partitions are about even, also from a skewed input', async () => {
    const skewed = sc.range(0, 20_000, 1, 1).union(sc.range(0, 20, 1, 19));
    const sizes = await skewed
      .sortBy((n) => -n, { numPartitions: 4 })
      .glom()
      .map((all) => all.length)
      .collect();
    expect(sizes).toHaveLength(4);
    for (const size of sizes) expect(Math.abs(size - 5000)).toBeLessThan(1500);
    expect(await keyed([1, 1, 1], 3).sortByKey().getNumPartitions()).toBe(3);
  });

  test('repartitionAndSortWithinPartitions', async () => {
    const rdd = keyed([3, 0, 5, 2, 1, 10]);
    expect(await parts(rdd.repartitionAndSortWithinPartitions(2).keys())).toEqual([
      [0, 2, 10],
      [1, 3, 5],
    ]);
    const custom = rdd.repartitionAndSortWithinPartitions(2, (key) => Number(key > 2), false, String);
    expect(await parts(custom.keys())).toEqual([
      [2, 1, 0],
      [5, 3, 10],
    ]);
  });

  test("a RangePartitioner's subclass is refused, not passed over", async () => {
    class First extends RangePartitioner {
      getPartition() {
        return 0;
      }
    }
    await fails(() => keyed([1]).partitionBy(new First(2, keyed([1]))), 'TASK_NOT_SERIALIZABLE');
  });

  test('a comparator is not taken for a key function', async () => {
    const comparator = (a, b) => a - b;
    const rdd = keyed([2, 1]);
    for (const call of [
      () => rdd.sortBy(comparator),
      () => rdd.sortByKey({ keyfunc: comparator }),
      () => rdd.repartitionAndSortWithinPartitions({ keyfunc: comparator }),
      () => rdd.takeOrdered(1, comparator),
      () => rdd.top(1, new Intl.Collator().compare),
      () => rdd.max(comparator),
    ]) {
      await fails(call, BAD, 'not a comparator');
    }
  });

  test('mistakes are named', async () => {
    await fails(() => keyed([1]).reduceByKey(async (a, b) => a + b), BAD, 'cannot be async');
    await fails(() => keyed([1]).aggregateByKey(0, add), BAD, 'aggregateByKey takes a function');
    await fails(() => keyed([1]).groupByKey('4'), BAD, 'a number of partitions or a partitioner');
    await fails(() => keyed([1]).partitionBy(), BAD, 'a number of partitions or a partitioner');
    await fails(() => keyed([1]).sortByKey('desc'), BAD, 'ascending');
    await fails(() => sc.range(3).groupByKey().count(), 'NOT_A_PAIR');
    await fails(() => keyed([1, 'a']).sortByKey().count(), 'INVALID_ORDERING_TYPE');
    await fails(
      () =>
        keyed([{ a: 1 }, { a: 2 }])
          .sortByKey()
          .count(),
      'INVALID_ORDERING_TYPE',
      'key function',
    );
    await fails(() => keyed([/a/]).groupByKey().count(), 'INVALID_KEY', 'RegExp');
    await fails(
      () =>
        keyed([1])
          .partitionBy({ numPartitions: 2, getPartition: () => 2 })
          .count(),
      'INVALID_PARTITION',
    );
  });
});
