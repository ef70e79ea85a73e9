import { describe, expect, test } from 'vitest';
import { fails, observe, parts, sleep, upTo, useContext } from './support.js';

const sc = useContext();
const BAD = 'INVALID_PARAMETER_VALUE';
const letters = () => sc.parallelize([...'abcde'], 3);
const pairs = () =>
  sc.parallelize(
    [
      ['a', 1],
      ['b', 2],
      ['c', 0],
    ],
    2,
  );

test.each([
  ['map', () => letters().map((s) => s + s), [['aa'], ['bb', 'cc'], ['dd', 'ee']]],
  ['filter', () => letters().filter((s) => s > 'c'), [[], [], ['d', 'e']]],
  ['flatMap of arrays', () => pairs().flatMap(([s, n]) => Array(n).fill(s)), [['a'], ['b', 'b']]],
  [
    'flatMap of sets',
    () => pairs().flatMap((pair) => new Set(pair)),
    [
      ['a', 1],
      ['b', 2, 'c', 0],
    ],
  ],
  ['flatMap of strings', () => sc.parallelize(['ab', '😀'], 1).flatMap((s) => s), [['a', 'b', '😀']]],
  [
    'keyBy',
    () => sc.range(0, 2, 1, 1).keyBy(String),
    [
      [
        ['0', 0],
        ['1', 1],
      ],
    ],
  ],
  ['keys', () => pairs().keys(), [['a'], ['b', 'c']]],
  ['values', () => pairs().values(), [[1], [2, 0]]],
  [
    'mapValues',
    () => pairs().mapValues(String),
    [
      [['a', '1']],
      [
        ['b', '2'],
        ['c', '0'],
      ],
    ],
  ],
  [
    'flatMapValues',
    () => pairs().flatMapValues(upTo),
    [
      [['a', 0]],
      [
        ['b', 0],
        ['b', 1],
      ],
    ],
  ],
  ['mapPartitions', () => sc.parallelize([1, 2], 3).mapPartitions((all) => [[...all].length]), [[0], [1], [1]]],
  [
    'mapPartitionsWithIndex',
    () => letters().mapPartitionsWithIndex((i, all) => [i + [...all].join('')]),
    [['0a'], ['1bc'], ['2de']],
  ],
  [
    'zip',
    () =>
      letters()
        .zip(sc.range(0, 5, 1, 3))
        .map(String),
    [['a,0'], ['b,1', 'c,2'], ['d,3', 'e,4']],
  ],
  [
    'zipPartitions',
    () =>
      pairs()
        .keys()
        .zipPartitions(sc.range(0, 1, 1, 2), (a, b) => [...b, ...a]),
    [['a'], [0, 'b', 'c']],
  ],
  [
    'zipWithIndex',
    () =>
      letters()
        .filter((s) => s !== 'a')
        .zipWithIndex()
        .values(),
    [[], [0, 1], [2, 3]],
  ],
  ['zipWithUniqueId', () => letters().zipWithUniqueId().values(), [[0], [1, 4], [2, 5]]],
  [
    'coalesce',
    () => sc.range(0, 7, 1, 7).coalesce(3),
    [
      [0, 1],
      [2, 3],
      [4, 5, 6],
    ],
  ],
  ['coalesce to more partitions', () => letters().coalesce(9), [['a'], ['b', 'c'], ['d', 'e']]],
  [
    'cartesian',
    () => sc.range(1, 4).cartesian(sc.range(4, 6)).map(String),
    [['1,4'], ['1,5'], ['2,4', '3,4'], ['2,5', '3,5']],
  ],
  ['union', () => pairs().keys().union(pairs().values()), [['a'], ['b', 'c'], [1], [2, 0]]],
])('%s', async (_, build, expected) => {
  const { result, shuffled } = await observe(sc, () => parts(build()));
  expect(result).toEqual(expected);
  expect(shuffled).toBe(0);
});

test('functions get exactly the documented arguments', async () => {
  const count = (...args) => args.length;
  const one = sc.parallelize([['k', 'v']], 1);
  expect(await sc.parallelize(['10', '10', '10'], 1).map(parseInt).collect()).toEqual([10, 10, 10]);
  expect(await sc.parallelize(['10', '9', '11'], 1).sortBy(parseInt).collect()).toEqual(['9', '10', '11']);
  for (const rdd of [
    one.map(count),
    one.mapAsync(count),
    one.keyBy(count).keys(),
    one.mapValues(count).values(),
    one.flatMap((...args) => [args.length]),
    one.filter((...args) => args.length === 1).map(() => 1),
    one.mapPartitions((...args) => [args.length]),
  ]) {
    expect(await rdd.collect()).toEqual([1]);
  }
  const numbers = sc.range(0, 20, 1, 10);
  expect(await numbers.reduce(Math.max)).toBe(19);
  expect(await numbers.treeReduce(Math.max)).toBe(19);
  expect(await numbers.fold(0, Math.max)).toBe(19);
  expect(await numbers.treeAggregate(0, Math.max, Math.max)).toBe(19);
  expect(
    await numbers
      .keyBy(() => 0)
      .reduceByKey(Math.max)
      .collect(),
  ).toEqual([[0, 19]]);
});

test('a transformation captures values as they are when it is called', async () => {
  const factor = { by: 2 };
  const doubled = sc.range(3).map((n) => n * factor.by);
  factor.by = 100;
  expect(await doubled.collect()).toEqual([0, 2, 4]);
});

test('mistakes are named', async () => {
  await fails(() => letters().map('length'), BAD, 'map takes a function');
  await fails(() => letters().coalesce(0), BAD, 'number of partitions');
  await fails(() => letters().coalesce(2, 'yes'), BAD, 'true or false');
  await fails(
    () =>
      letters()
        .flatMap(() => null)
        .count(),
    'NOT_ITERABLE',
    'null',
  );
  await fails(
    () =>
      letters()
        .mapPartitions(() => {})
        .count(),
    'NOT_ITERABLE',
    'mapPartitions',
  );
  await fails(() => letters().keys().count(), 'NOT_A_PAIR', 'a string');
  await fails(
    () =>
      sc
        .parallelize([[1, 2, 3]])
        .mapValues(String)
        .count(),
    'NOT_A_PAIR',
    'length 3',
  );
  await fails(() => letters().zip(pairs()).count(), 'CANNOT_ZIP', '3 and 2');
  await fails(
    () =>
      letters()
        .zip(sc.range(0, 6, 1, 3))
        .count(),
    'CANNOT_ZIP',
    'partition 0',
  );
});

test('zip lines up sides whose batches differ', async () => {
  const numbers = sc.range(0, 5000, 1, 2);
  const late = numbers
    .flatMap((n) => [n, n])
    .zipWithIndex()
    .filter(async ([, i]) => i % 2 === 0)
    .keys();
  expect(await numbers.zip(late).collect()).toEqual(upTo(5000).map((n) => [n, n]));
});

describe("a partition's records", () => {
  test('can be read in parts, and once', async () => {
    const rdd = sc.range(0, 4, 1, 1).mapPartitions((records) => {
      const [header] = records;
      return [header, [...records], [...records]];
    });
    expect(await rdd.collect()).toEqual([0, [1, 2, 3], []]);
  });

  test('are streamed', async () => {
    const endless = sc.range(0, 2 ** 50, 1, 1).mapPartitions(function* (records) {
      for (const n of records) yield n * 2;
    });
    expect(await endless.take(3)).toEqual([0, 2, 4]);
  });

  test('fail the task even if the reader catches their error', async () => {
    const broken = sc.range(0, 5000, 1, 1).map((n) => (n < 4000 ? n : JSON.parse('{')));
    const forgiving = broken.mapPartitions(function* (records) {
      try {
        yield* records;
      } catch {}
    });
    await fails(() => forgiving.count(), 'TASK_FAILED', 'SyntaxError');
  });
});

describe('async functions', () => {
  const kinds = {
    'an async function': async (value) => value,
    'a function that returns a promise': (value) => sleep(0).then(() => value),
    // Database clients return these, and some start their query only when `then` is called.
    // oxlint-disable-next-line unicorn/no-thenable
    'a function that returns a thenable': (value) => ({ then: (resolve) => resolve(value) }),
  };

  test.each(Object.entries(kinds))('%s is awaited', async (_, later) => {
    const rdd = sc
      .range(6)
      .filter((n) => later(n % 2))
      .map(later)
      .flatMap((n) => later([n, -n]))
      .keyBy((n) => later(n > 0))
      .mapValues((n) => later(n * 2))
      .flatMapValues((n) => later([n]))
      .mapPartitions((records) => later([...records]));
    expect(await rdd.lookup(true)).toEqual([2, 6, 10]);
    expect(
      await rdd
        .values()
        .sortBy((n) => later(-n))
        .take(2),
    ).toEqual([10, 6]);
  });

  test('foreach and foreachPartition start a lazy thenable', async () => {
    const calls = sc.longAccumulator();
    // oxlint-disable-next-line unicorn/no-thenable
    const query = () => ({ then: (resolve) => resolve(calls.add(1)) });
    await sc.range(5).foreach(query);
    await sc.range(5).foreachPartition(query);
    expect(calls.value).toBe(7);
  });

  test('an async generator may read with for await', async () => {
    const rdd = sc
      .range(3000)
      .map(async (n) => n)
      .mapPartitions(async function* (records) {
        for await (const n of records) yield n + 1;
      });
    expect(await rdd.collect()).toEqual(upTo(3000).map((n) => n + 1));
  });

  test('a rejection fails the job with its message', async () => {
    const reject = () => Promise.reject(new Error('the service is down'));
    await fails(() => sc.range(3).map(reject).count(), 'TASK_FAILED', 'the service is down');
    await fails(() => sc.range(3).mapAsync(reject).count(), 'TASK_FAILED', 'the service is down');
  });
});

describe('mapAsync', () => {
  test('keeps the order, and has as many calls under way as it is told', async () => {
    const gauge = { now: 0 };
    const call = async (n) => {
      const running = ++gauge.now;
      await sleep((n * 7) % 5);
      gauge.now--;
      return [n, running];
    };
    const results = await sc.range(0, 60, 1, 1).mapAsync(call, { concurrency: 5 }).collect();
    expect(results.map(([n]) => n)).toEqual(upTo(60));
    expect(Math.max(...results.map(([, running]) => running))).toBe(5);
    await fails(() => sc.range(1).mapAsync(call, { concurrency: 0 }), BAD, 'concurrency');
  });
});

describe('sampling', () => {
  const numbers = () => sc.range(0, 10_000, 1, 4);

  test('sample repeats for a seed, and takes about its fraction', async () => {
    const drawn = await numbers().sample(false, 0.1, 7).collect();
    expect(await numbers().sample(false, 0.1, { seed: 7 }).collect()).toEqual(drawn);
    expect(await numbers().sample(false, 0.1, 8).collect()).not.toEqual(drawn);
    expect(new Set(drawn).size).toBe(drawn.length);
    expect(Math.abs(drawn.length - 1000)).toBeLessThan(120);
    expect(Math.abs((await numbers().sample(true, 2.5, 7).count()) - 25_000)).toBeLessThan(640);
    expect(await numbers().sample(false, 0).count()).toBe(0);
    expect(await numbers().sample(false, 1).count()).toBe(10_000);
  });

  test('sampleByKey has a fraction for each key', async () => {
    const keyed = numbers().keyBy((n) => n % 2);
    expect(await keyed.sampleByKey(false, { 0: 0, 1: 1 }).countByKey()).toEqual(new Map([[1, 5000]]));
    const halved = numbers()
      .keyBy(() => ['k'])
      .sampleByKey(false, new Map([[['k'], 0.5]]), 1);
    expect(Math.abs((await halved.count()) - 5000)).toBeLessThan(200);
    await fails(() => keyed.sampleByKey(false, { 0: 1 }).count(), 'KEY_NOT_FOUND');
    await fails(() => keyed.sampleByKey(false, 0.5), BAD, 'a fraction for each key');
  });

  test('randomSplit deals each record once, also after a shuffle', async () => {
    const splits = numbers().repartition(3).distinct().randomSplit([3, 0, 1], 5);
    const [most, none, rest] = await Promise.all(splits.map((rdd) => rdd.collect()));
    expect([...most, ...rest].toSorted((a, b) => a - b)).toEqual(upTo(10_000));
    expect(none).toEqual([]);
    expect(Math.abs(rest.length - 2500)).toBeLessThan(180);
  });

  test('bad arguments', async () => {
    await fails(() => numbers().sample(0.5), BAD, 'withReplacement');
    await fails(() => numbers().sample(false, 1.5), BAD, 'from 0 to 1');
    await fails(() => numbers().sample(true, -1), BAD, 'at least 0');
    await fails(() => numbers().sample(true, 1, 0.5), BAD, 'seed');
    for (const weights of [[], [0], [1, -1], 0.5]) await fails(() => numbers().randomSplit(weights), BAD, 'weights');
  });
});

describe('pipe', () => {
  test('runs the command once for each partition, also an empty one', async () => {
    expect(await parts(letters().pipe('tr a-z A-Z'))).toEqual([['A'], ['B', 'C'], ['D', 'E']]);
    expect(await sc.parallelize([1, 2], 3).pipe('wc -l').map(Number).collect()).toEqual([0, 1, 1]);
  });

  test('passes words and env as text, with no shell', async () => {
    const one = sc.range(0, 1, 1, 1);
    expect(await one.pipe(`printf '%s\\n' "a  b" $HOME ';' c\\ d ""`).collect()).toEqual([
      'a  b',
      '$HOME',
      ';',
      'c d',
      '',
    ]);
    expect(await one.pipe(['printenv', 'WORD'], { env: { WORD: '$(é)' } }).collect()).toEqual(['$(é)']);
  });

  test('streams more than a pipe holds, and lets the command or the reader stop early', async () => {
    expect(await sc.range(100_000).pipe('cat').map(Number).sum()).toBe(4_999_950_000);
    expect(
      await sc
        .range(0, 2 ** 50, 1, 1)
        .pipe('head -n 2')
        .collect(),
    ).toEqual(['0', '1']);
    expect(
      await sc
        .range(0, 2 ** 50, 1, 1)
        .pipe('cat')
        .take(2),
    ).toEqual(['0', '1']);
  });

  test('reports failures', async () => {
    await fails(() => letters().pipe('false').count(), 'PIPE_FUNCTION_EXITED', 'exited with 1');
    expect(await letters().pipe('grep b', { checkCode: false }).collect()).toEqual(['b']);
    await fails(() => letters().pipe('no-such-command').count(), 'PIPE_FUNCTION_EXITED', 'no-such-command');
    await fails(() => letters().map(JSON.parse).pipe('cat').count(), 'TASK_FAILED', 'SyntaxError');
    await fails(() => letters().pipe('echo "open'), BAD, 'quote');
    await fails(() => letters().pipe(' '), BAD, 'a command');
    await fails(() => letters().pipe(['cat', undefined]), BAD, 'a command');
  });
});
