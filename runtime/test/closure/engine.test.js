// Shipping as a job sees it, through the public API.
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { SparkContext, TaskContext } from 'sparklet';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { BIN, linked, node, printed, project, TSX } from '../cli/project.js';
import { REFUSED, SHIPPED } from './cases.js';
import { Shape, Square } from './shapes.js';

describe.each(['local[2]', 'local-cluster[2,1,1024]'])('on %s', (master) => {
  let sc;
  beforeAll(() => void (sc = new SparkContext({ master, conf: { 'spark.log.level': 'error' } })));
  afterAll(() => sc.stop());

  test.each(Object.keys(SHIPPED))('ships %s', async (name) => {
    const expected = await SHIPPED[name]()();
    expect(await sc.range(0, 3, 1, 3).map(SHIPPED[name]()).collect()).toEqual([expected, expected, expected]);
  });

  test.each(Object.keys(REFUSED))('refuses %s when the operation is called', (name) => {
    const [fn, message] = REFUSED[name]();
    expect(() => sc.range(0, 1).map(fn)).toThrow(message);
  });

  test('refuses the context and an RDD by name, but not their neighbours in the scope', async () => {
    const [lookup, offset] = [sc.range(0, 1), 1];
    const join = () => lookup.count();
    expect(() => lookup.map(() => join())).toThrow(/given to map .*`join` → `lookup` is an RDD/);
    expect(() => lookup.filter(() => sc.range(0, 1))).toThrow(/given to filter .*`sc` is .*SparkContext/);
    expect(await lookup.map((n) => n + offset).collect()).toEqual([1]);
  });

  test('records keep their class through shuffles, the cache and the way back', async () => {
    const squares = sc.parallelize([new Square(1)], 1).union(sc.range(2, 4).map((side) => new Square(side)));
    const sorted = squares.sortBy((square) => -square.area).cache();
    const checks = sorted.map((square) => [square instanceof Shape, square.constructor === Square, square.describe()]);
    expect(await checks.collect()).toEqual([9, 4, 1].map((area) => [true, true, `${area} cm`]));
    expect((await sorted.collect()).map(Object.getPrototypeOf)).toEqual(new Array(3).fill(Square.prototype));
  });

  test('records that hold functions, cycles and subclasses of built-ins', async () => {
    class Tally extends Map {}
    const [record] = await sc
      .range(3, 4)
      .map((n) => {
        const made = { times: (x) => x * n, tally: new Tally([[n, 1]]) };
        return Object.assign(made, { self: made });
      })
      .repartition(2)
      .collect();
    expect([record.times(2), record.self === record, record.tally instanceof Tally, record.tally.get(3)]).toEqual([
      6,
      true,
      true,
      1,
    ]);
  });

  test('a record with private fields fails the job by name', async () => {
    class Account {
      #balance = 1;
      get balance() {
        return this.#balance;
      }
    }
    const accounts = sc.range(0, 1).map(() => new Account());
    expect(await accounts.map((account) => account.balance).collect()).toEqual([1]);
    await expect(accounts.collect()).rejects.toThrow(/Account, whose private member #balance/);
  });

  test('a later job sees changed statics and variables', async () => {
    let scale = 1;
    class Meter {
      static unit = 'm';
      constructor(n) {
        this.n = n;
      }
      toString() {
        return `${this.n * scale}${Meter.unit}`;
      }
    }
    const run = () =>
      sc
        .range(1, 3, 1, 2)
        .map((n) => new Meter(n))
        .repartition(2)
        .map(String)
        .sortBy((text) => text)
        .collect();
    expect(await run()).toEqual(['1m', '2m']);
    [scale, Meter.unit] = [100, 'cm'];
    expect(await run()).toEqual(['100cm', '200cm']);
  });

  test("the runtime's exports, broadcasts and accumulators, also from a class's methods", async () => {
    const [names, seen] = [
      sc.broadcast(
        new Map([
          [0, 'a'],
          [1, 'b'],
        ]),
      ),
      sc.longAccumulator(),
    ];
    class Part {
      id = TaskContext.get().partitionId();
      name() {
        seen.add(1);
        return names.value.get(this.id);
      }
    }
    const parts = sc
      .range(0, 2, 1, 2)
      .map(() => new Part())
      .repartition(1);
    expect([(await parts.map((part) => part.name()).collect()).sort(), seen.value]).toEqual([['a', 'b'], 2]);
  });

  test("a task's error has this file's line", async () => {
    const line = Number(/:(\d+):\d+\)?$/m.exec(new Error().stack)[1]);
    const fail = () => null.length;
    await expect(sc.range(0, 1).map(fail).count()).rejects.toThrow(`engine.test.js:${line + 1}:`);
  });
});

describe('a job outside the checkout, with sparklet linked', () => {
  const job = `import { SparkContext, TaskContext } from 'sparklet';
    import { z } from 'zod';
    class Point { constructor(readonly x: number) {} }
    const Small = z.number().max(0);
    export async function run(master: string) {
      const sc = new SparkContext({ master });
      const offset = sc.broadcast(10);
      const points = await sc.range(0, 2, 1, 2).map((n) => new Point(TaskContext.get()!.partitionId() + offset.value + Number(Small.safeParse(n).success))).collect();
      await sc.stop();
      return points.map((point) => point instanceof Point && point.x).join();
    }`;
  const main =
    "import { run } from './job.js'; run('local[2]').then(async (first) => console.log(first, await run('local-cluster[1,1,1024]')));";

  test.each([
    ['tsx, as an ES module', TSX, 'module'],
    ['tsx, as CommonJS', TSX, 'commonjs'],
    ['sparklet submit', [BIN, 'submit'], 'commonjs'],
  ])('%s', (_, runner, type) => {
    const folder = project({ 'package.json': { type }, ...linked('sparklet', 'zod'), 'job.ts': job, 'main.ts': main });
    expect(node(folder, [...runner, 'main.ts'])).toEqual(printed('11,11 11,11'));
  });

  test('vitest, which compiles a linked package too', () => {
    const check = `import { expect, test } from 'vitest'; import { run } from './job.js';
      test('job', async () => expect(await run('local[2]')).toBe('11,11'), 60_000);`;
    const folder = project({
      'package.json': { type: 'module' },
      ...linked('sparklet', 'zod', 'vitest'),
      'job.ts': job,
      'job.test.ts': check,
    });
    const vitest = join(dirname(createRequire(import.meta.url).resolve('vitest/package.json')), 'vitest.mjs');
    const { stdout, stderr } = node(folder, [vitest, 'run']);
    expect(stdout, stderr).toMatch(/Tests +1 passed/);
  });
});
