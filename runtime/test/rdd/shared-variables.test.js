import { chmodSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { SparkContext, SparkFiles, TaskContext } from 'sparklet';
import { describe, expect, test } from 'vitest';
import { CLUSTER, fails, sleep, useContext, useFolder } from './support.js';

const BAD = 'INVALID_PARAMETER_VALUE';
const folder = useFolder();

describe.each(['local[2,2]', CLUSTER])('on %s', (master) => {
  const sc = useContext(master);

  test('a broadcast is copied at once, can be fetched again, and ends with destroy', async () => {
    const table = new Map([[1, 'one']]);
    const shared = sc.broadcast(table);
    table.set(1, 'changed');
    const names = sc.range(2).map((n) => shared.value.get(n));
    expect(await names.collect()).toEqual([undefined, 'one']);
    await shared.unpersist();
    expect(await names.collect()).toEqual([undefined, 'one']);
    await shared.destroy();
    await fails(() => shared.value, 'BROADCAST_VARIABLE_NOT_LOADED');
    await fails(() => names.map(() => shared.value), 'BROADCAST_VARIABLE_NOT_LOADED');
    await expect(names.collect()).rejects.toThrow(/broadcast.*destroyed/i);
  });

  test('accumulators of every kind', async () => {
    const [long, double, list] = [sc.longAccumulator('n'), sc.doubleAccumulator(), sc.collectionAccumulator()];
    const plain = sc.accumulator(100);
    const letters = sc.accumulator(new Set(['z']), {
      zero: () => new Set(),
      add: (set, letter) => set.add(letter),
      addInPlace: (a, b) => new Set([...a, ...b]),
    });
    long.add(1000);
    await sc.range(0, 4, 1, 3).foreach((n) => {
      for (const accumulator of [long, plain, list]) accumulator.add(n);
      double.add(n / 4);
      letters.add('ab'[n % 2]);
    });
    expect([long.name, long.value, double.value, plain.value]).toEqual(['n', 1006, 1.5, 106]);
    expect(list.value.toSorted()).toEqual([0, 1, 2, 3]);
    expect(letters.value).toEqual(new Set('abz'));
    list.reset();
    expect(list.value).toEqual([]);
  });

  test('a task that is retried counts once', async () => {
    const seen = sc.longAccumulator();
    await sc.range(10).foreach((n) => {
      seen.add(1);
      if (n === 8 && TaskContext.get().attemptNumber() === 0) throw new Error('once');
    });
    expect(seen.value).toBe(10);
  });

  test('a transformation counts each time that it is computed', async () => {
    const seen = sc.longAccumulator();
    const rdd = sc.range(10).map(() => seen.add(1));
    await rdd.count();
    await rdd.cache().count();
    await rdd.count();
    expect(seen.value).toBe(20);
  });

  test('tasks know who they are, and run their completion listeners', async () => {
    expect(TaskContext.get()).toBeNull();
    const closed = sc.collectionAccumulator();
    sc.setLocalProperty('tenant', 'acme');
    const rdd = sc.range(2).map(() => {
      const task = TaskContext.get();
      task.addTaskCompletionListener(async (context) => closed.add(await context.partitionId()));
      return [
        task.partitionId(),
        task.attemptNumber(),
        task.cpus(),
        task.isInterrupted(),
        task.getLocalProperty('tenant'),
      ];
    });
    expect(await rdd.collect()).toEqual([
      [0, 0, 1, false, 'acme'],
      [1, 0, 1, false, 'acme'],
    ]);
    expect(closed.value.toSorted()).toEqual([0, 1]);
    sc.setLocalProperty('tenant', undefined);
    expect(sc.getLocalProperty('tenant')).toBeNull();
  });

  test('addFile hands files and folders to tasks', async () => {
    const root = folder({ 'one.txt': '1', 'tree/deep/two.txt': '2' });
    sc.addFile(join(root, 'one.txt'));
    await fails(() => sc.addFile(join(root, 'tree')), 'NOT_A_FILE', 'recursive');
    sc.addFile(join(root, 'tree'), { recursive: true });
    const read = () =>
      [SparkFiles.get('one.txt'), join(SparkFiles.get('tree'), 'deep/two.txt')].map((path) =>
        readFileSync(path, 'utf8'),
      );
    expect(await sc.range(2).flatMap(read).collect()).toEqual(['1', '2', '1', '2']);
    expect(read()).toEqual(['1', '2']);
    await fails(() => sc.addFile(join(root, 'absent')), 'PATH_NOT_FOUND', 'absent');
    await fails(
      () =>
        sc
          .range(1)
          .map(() => SparkFiles.get('other'))
          .count(),
      'PATH_NOT_FOUND',
      'other',
    );
  });

  test('pipe finds a script that was given to addFile', async () => {
    const script = join(folder({ 'where.sh': '#!/bin/sh\necho "$0"\n' }), 'where.sh');
    chmodSync(script, 0o755);
    sc.addFile(script);
    const one = sc.range(0, 1, 1, 1);
    for (const command of ['./where.sh', 'sh ./where.sh', [SparkFiles.get('where.sh')]]) {
      const isTasksCopy = one.pipe(command).map((path) => path === SparkFiles.get('where.sh'));
      expect(await isTasksCopy.collect()).toEqual([true]);
    }
  });

  test('mistakes are named', async () => {
    const long = sc.longAccumulator();
    await fails(() => long.add(0.5), BAD, 'whole numbers');
    await fails(
      () =>
        sc
          .range(1)
          .map(() => long.value)
          .count(),
      'VALUE_NOT_ACCESSIBLE',
    );
    await fails(
      () =>
        sc
          .range(2)
          .foreach(() => long.add(2 ** 52))
          .then(() => long.value),
      'ACCUMULATOR_UPDATE_FAILED',
    );
    await fails(() => sc.accumulator([]), BAD, 'addInPlace');
    await fails(() => sc.accumulator(0, { zero: () => 0 }), BAD, 'addInPlace');
    await fails(() => sc.accumulator(0, 'name'), BAD, 'zero');
    await fails(() => sc.accumulator(0, { zero: () => 0, addInPlace: Math.max, add: async () => 1 }), BAD, 'async');
  });
});

describe('on one thread', () => {
  const sc = useContext('local[1,2]');

  test.each([
    ['mapAsync', (rdd, call) => rdd.mapAsync(call).count()],
    ['Promise.all', (rdd, call) => rdd.foreachPartition((records) => Promise.all(Array.from(records, call)))],
  ])("calls that a failed task's %s left under way do not count for the next task", async (_, act) => {
    const seen = sc.longAccumulator();
    const call = async (n) => {
      const first = TaskContext.get().attemptNumber() === 0;
      if (n === 3 && first) throw new Error('once');
      await sleep(first ? 150 : 300);
      seen.add(1);
    };
    await act(sc.range(4), call);
    expect(seen.value).toBe(4);
  });
});

test('added files end with their context', async () => {
  const own = new SparkContext({ master: 'local' });
  own.addFile(join(folder({ 'brief.txt': '' }), 'brief.txt'));
  await own.stop();
  await fails(() => SparkFiles.get('brief.txt'), 'PATH_NOT_FOUND');
});
