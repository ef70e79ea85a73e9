import { expect, test } from 'vitest';
import { add, fails, observe, sleep, useContext } from './support.js';

const sc = useContext();
const CANCELLED = 'SPARK_JOB_CANCELLED';
const endless = () => sc.range(0, 2 ** 50, 1, 1);

test('a signal cancels an action, before or while it runs', async () => {
  await fails(() => endless().count({ signal: AbortSignal.abort() }), CANCELLED);
  await fails(() => endless().top(1, { signal: AbortSignal.timeout(100) }), CANCELLED);
  await fails(
    () =>
      endless()
        .filter(() => false)
        .toLocalIterator({ signal: AbortSignal.timeout(100) })
        .next(),
    CANCELLED,
  );
  expect(await sc.range(3).count()).toBe(3);
});

test('a job group belongs to a chain of asynchronous calls', async () => {
  const inGroup = async (group, act) => {
    await sleep(0);
    sc.setJobGroup(group);
    await sleep(1);
    return act();
  };
  const doomed = inGroup('doomed', () => endless().count());
  const spared = inGroup('spared', () =>
    sc
      .range(1)
      .map(() => sleep(200))
      .count(),
  );
  await sleep(50);
  expect(sc.getLocalProperty('spark.jobGroup.id')).toBeNull();
  sc.cancelJobGroup('doomed');
  await fails(() => doomed, CANCELLED, 'doomed');
  expect(await spared).toBe(1);
});

test('cancelAllJobs leaves the context usable', async () => {
  const running = endless().sum();
  sc.cancelAllJobs();
  await fails(() => running, CANCELLED);
  expect(await sc.range(3).sum()).toBe(3);
});

test('a listener hears of a job in order', async () => {
  await sc.range(2).count();
  const heard = [];
  const names = ['onJobStart', 'onStageSubmitted', 'onTaskStart', 'onTaskEnd', 'onStageCompleted', 'onJobEnd'];
  const listener = Object.fromEntries(names.map((name) => [name, (event) => heard.push([name, event])]));
  sc.addSparkListener(listener);
  sc.setJobDescription('why');
  await sc.range(0, 1, 1, 1).count();
  sc.removeSparkListener(listener);
  await sc.range(1).count();
  expect(heard.map(([name]) => name)).toEqual(names);
  expect(heard[0][1]).toMatchObject({ name: 'count', properties: { 'spark.job.description': 'why' } });
  expect(heard[3][1]).toMatchObject({ outcome: 'succeeded', partition: 0, attempt: 0 });
});

test('a finished shuffle is not run again, and combines on the map side', async () => {
  const sums = sc
    .range(1000)
    .keyBy((n) => n % 2)
    .reduceByKey(add);
  expect(await observe(sc, () => sums.count())).toMatchObject({ stages: 2, shuffled: 4 });
  expect(await observe(sc, () => sums.count())).toMatchObject({ stages: 1, shuffled: 0 });
});

test('mistakes are named', async () => {
  await fails(() => sc.addSparkListener(() => {}), 'INVALID_PARAMETER_VALUE', 'onJobEnd');
  await fails(() => sc.setJobGroup(), 'INVALID_PARAMETER_VALUE', 'job group');
});
