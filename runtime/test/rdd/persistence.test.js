import { readdirSync } from 'node:fs';
import { StorageLevel } from 'sparklet';
import { describe, expect, test } from 'vitest';
import { add, CLUSTER, fails, LOCAL, observe, parts, sorted, upTo, useContext, useFolder } from './support.js';

const folder = useFolder();

describe.each([LOCAL, CLUSTER])('on %s', (master) => {
  const sc = useContext(master);
  const random = () => sc.range(0, 4, 1, 2).map(() => Math.random());

  test.each(Object.keys(StorageLevel).filter((name) => name !== 'NONE'))('%s computes once', async (name) => {
    const rdd = random().persist(StorageLevel[name]);
    expect(rdd.getStorageLevel()).toBe(StorageLevel[name]);
    const first = await rdd.collect();
    expect(await rdd.collect()).toEqual(first);
    await rdd.unpersist();
    expect(rdd.getStorageLevel()).toBe(StorageLevel.NONE);
    expect(await rdd.collect()).not.toEqual(first);
  });

  test('a task that changes a cached record changes its own copy', async () => {
    const cached = sc
      .range(3)
      .map((n) => ({ n }))
      .cache();
    const changed = cached.map((record) => (record.n += 10));
    expect(await changed.collect()).toEqual([10, 11, 12]);
    expect(await changed.collect()).toEqual([10, 11, 12]);
    expect(await cached.collect()).toEqual([{ n: 0 }, { n: 1 }, { n: 2 }]);
  });

  test('a checkpoint needs a folder', async () => {
    await fails(() => random().checkpoint(), 'CHECKPOINT_DIRECTORY_NOT_SET');
  });

  test.each(['checkpoint', 'localCheckpoint'])('%s computes once, and cuts the lineage', async (method) => {
    sc.setCheckpointDir(folder());
    const rdd = random()[method]();
    const child = rdd.map((n) => n);
    expect([rdd.isCheckpointed(), rdd.getCheckpointFile()]).toEqual([false, null]);
    const [first, second] = await Promise.all([parts(child), parts(rdd)]);
    expect(second).toEqual(first);
    expect(await parts(child)).toEqual(first);
    expect(rdd.isCheckpointed()).toBe(true);
    expect(await child.toDebugString()).not.toContain('range');
    if (method === 'localCheckpoint') expect(rdd.getCheckpointFile()).toBeNull();
    else expect(readdirSync(rdd.getCheckpointFile()).toSorted()).toEqual(['_SUCCESS', 'part-00000', 'part-00001']);
  });

  test.each(['checkpoint', 'localCheckpoint'])('%s keeps the partitioner and empty partitions', async (method) => {
    sc.setCheckpointDir(folder());
    const rdd = sc
      .range(2)
      .keyBy((n) => n)
      .partitionBy(4)
      [method]();
    expect(await rdd.first()).toEqual([0, 0]);
    expect(await parts(rdd.keys())).toEqual([[0], [1], [], []]);
    expect(await observe(sc, () => rdd.join(rdd).count())).toMatchObject({ result: 2, stages: 1 });
  });

  test('a loop may checkpoint as it goes', async () => {
    sc.setCheckpointDir(folder());
    let rdd = sc.range(3).map((n) => [n, 0]);
    for (const round of upTo(6)) {
      rdd = rdd.map(([key, n]) => [key, n + 1]).reduceByKey(add);
      if (round % 2 === 1) rdd.checkpoint();
    }
    expect(await sorted(rdd)).toEqual([
      [0, 6],
      [1, 6],
      [2, 6],
    ]);
  });

  test('mistakes are named', async () => {
    await fails(() => random().persist('DISK_ONLY'), 'INVALID_PARAMETER_VALUE', 'StorageLevel');
    await fails(() => random().cache().persist(StorageLevel.DISK_ONLY), 'UNSUPPORTED_OPERATION', 'unpersist');
    const local = random().localCheckpoint();
    await local.count();
    await local.unpersist();
    await fails(() => local.count(), 'CHECKPOINT_RDD_BLOCK_ID_NOT_FOUND');
  });
});
