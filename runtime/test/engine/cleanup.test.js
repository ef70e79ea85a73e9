import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { StorageLevel } from 'sparklet';
import { expect, test } from 'vitest';
import { CLUSTER, filesIn, startContext, testFolder, until } from '../support/context.js';

const EAGER = { 'spark.cleaner.periodicGC.interval': '100ms' };

test.each(['local[2]', CLUSTER])(
  'shuffles and blocks that the program has dropped are removed on %s',
  async (master) => {
    const { sc, scratch, seen } = startContext(master, EAGER);
    const make = () => sc.range(0, 100, 1, 2).repartition(2).persist(StorageLevel.DISK_ONLY);
    const kept = make().map((x) => x + 1);
    await kept.count();
    const keptFiles = filesIn(scratch, /shuffle-|blocks/).sort();
    expect(keptFiles).toHaveLength(4);
    await (() => make().count())();
    await until(() => filesIn(scratch, /shuffle-|blocks/).length === 4);
    expect(filesIn(scratch, /shuffle-|blocks/).sort()).toEqual(keptFiles);
    const stages = seen.stages.length;
    expect([await kept.sum(), seen.stages.length]).toEqual([5050, stages + 1]);
  },
);

test.each(['checkpoint', 'localCheckpoint'])('%s lets go of the shuffles behind it', async (method) => {
  const { sc, scratch } = startContext('local[2]', EAGER);
  sc.setCheckpointDir(testFolder());
  const cut = (() =>
    sc
      .range(0, 100, 1, 2)
      .groupBy((x) => x % 5)
      .sortByKey()
      [method]())();
  expect(await cut.count()).toBe(5);
  await until(() => filesIn(scratch, /shuffle-/).length === 0);
  expect(await cut.keys().collect()).toEqual([0, 1, 2, 3, 4]);
});

test('a broadcast lives as long as an RDD that uses it, and no longer', async () => {
  const { sc } = startContext('local[1]', EAGER);
  // Each task remembers the value that it saw, weakly, in its thread.
  const using = (name) => {
    const shared = sc.broadcast({ name });
    return sc.range(0, 1, 1, 1).map(() => ((globalThis[name] = new WeakRef(shared.value)), shared.value.name));
  };
  const kept = using('kept');
  await kept.count();
  await (() => using('dropped').count())();
  const stillHeld = sc.range(0, 1, 1, 1).map(() => {
    setFlagsFromString('--expose-gc');
    runInNewContext('gc')();
    return ['kept', 'dropped'].filter((name) => globalThis[name].deref());
  });
  await until(async () => (await stillHeld.first()).length === 1);
  expect([await stillHeld.first(), await kept.first()]).toEqual([['kept'], 'kept']);
});
