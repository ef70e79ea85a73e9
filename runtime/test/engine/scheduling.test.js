import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { TaskContext } from 'sparklet';
import { expect, test } from 'vitest';
import { CLUSTER, startContext, testFolder, until, upTo } from '../support/context.js';
import { processes } from '../support/program.js';
import { firstTime, pause } from '../support/tasks.js';

const spin = () => {
  for (;;);
};

function waitFor(path) {
  while (!existsSync(path)) pause(5);
}

test('local[N] runs N tasks at the same time', async () => {
  const { sc } = startContext('local[3]');
  const folder = testFolder();
  const met = sc.range(0, 3, 1, 3).map((i) => {
    writeFileSync(`${folder}/${i}`, '');
    while (readdirSync(folder).length < 3);
    return i;
  });
  expect(await met.collect()).toEqual([0, 1, 2]);
});

test('spark.task.cpus leaves cores for a task', async () => {
  const { sc, seen } = startContext('local[4]', { 'spark.task.cpus': 2 });
  let most = 0;
  sc.addSparkListener({ onTaskStart: () => (most = Math.max(most, seen.started.length - seen.tasks.length)) });
  expect(
    await sc
      .range(0, 8, 1, 8)
      .map(() => TaskContext.get().cpus())
      .sum(),
  ).toBe(16);
  expect(most).toBe(2);
});

test.each([
  ['FIFO', 'aaaabbbb'],
  ['FAIR', 'aabbbbaa'],
])('%s scheduling of two concurrent jobs', async (mode, order) => {
  const conf = { 'spark.scheduler.mode': mode, 'spark.sparklet.scheduler.pool.urgent.minShare': 2 };
  const { sc, seen } = startContext('local[2]', conf);
  const gate = `${testFolder()}/open`;
  const job = () => sc.range(0, 4, 1, 4).foreach(() => waitFor(gate));
  const first = job();
  await until(() => seen.started.length === 2);
  sc.setLocalProperty('spark.scheduler.pool', 'urgent');
  const second = job();
  await until(() => seen.stages.length === 2);
  writeFileSync(gate, '');
  await Promise.all([first, second]);
  expect(seen.started.map(({ stageId }) => (stageId === seen.stages[0].stageId ? 'a' : 'b')).join('')).toBe(order);
});

test('finished stages and cached partitions are skipped', async () => {
  const { sc, seen } = startContext('local[2]');
  const grouped = sc.range(0, 100, 1, 4).groupBy((x) => x % 3, 2);
  await Promise.all([grouped.count(), grouped.count()]);
  await grouped.count();
  expect(seen.stages.map(({ numTasks }) => numTasks)).toEqual([4, 2, 2, 2]);
});

test('a task goes to the executor that has its cached partition', async () => {
  const { sc, seen } = startContext(CLUSTER, { 'spark.locality.wait': '60s' });
  await until(() => seen.executors.length === 2);
  const cached = sc
    .range(0, 8, 1, 8)
    .map(() => process.pid)
    .cache();
  await cached.count();
  expect(await cached.filter((pid) => pid === process.pid).count()).toBe(8);
});

test('a cached partition is fetched from a busy executor, not computed again', async () => {
  const { sc, seen } = startContext(CLUSTER, { 'spark.locality.wait': '0' });
  await until(() => seen.executors.length === 2);
  const cached = sc
    .range(0, 1, 1, 1)
    .map(() => [Math.random(), process.pid])
    .cache();
  const [[value, home]] = await cached.collect();
  const marker = `${testFolder()}/read`;
  const readers = cached.union(cached).map(([read]) => {
    if (process.pid === home) waitFor(marker);
    else writeFileSync(marker, '');
    return read;
  });
  expect(await readers.collect()).toEqual([value, value]);
});

test('a slow task is copied; one attempt commits and one counts', async () => {
  const { sc, seen } = startContext(CLUSTER, { 'spark.speculation': true, 'spark.speculation.quantile': 0.5 });
  await until(() => seen.executors.length === 2);
  const [folder, marker, counted] = [testFolder(), `${testFolder()}/stuck`, sc.longAccumulator()];
  const straggling = sc.range(0, 6, 1, 6).map((x) => {
    counted.add(1);
    if (x === 2 && firstTime(marker)) spin();
    return x;
  });
  await straggling.saveAsTextFile(`${folder}/out`);
  const parts = readdirSync(`${folder}/out`).filter((name) => name !== '_SUCCESS');
  expect(parts.map((name) => readFileSync(`${folder}/out/${name}`, 'utf8'))).toEqual(upTo(6).map((x) => `${x}\n`));
  expect([counted.value, readdirSync(folder)]).toEqual([6, ['out']]);
  expect(seen.tasks).toContainEqual(expect.objectContaining({ partition: 2, speculative: true, outcome: 'succeeded' }));
});

test('a failing executor is excluded', async () => {
  const { sc, seen } = startContext(CLUSTER, { 'spark.excludeOnFailure.enabled': true, 'spark.task.maxFailures': 2 });
  await until(() => seen.executors.length === 2);
  const folder = testFolder();
  const job = sc.range(0, 12, 1, 12).map((x) => {
    if (TaskContext.get().executorId() === '1') {
      writeFileSync(`${folder}/${x}`, '');
      throw new Error('a bad disk');
    }
    while (readdirSync(folder).length < 2) pause(5);
    return x;
  });
  expect([await job.sum(), await job.sum()]).toEqual([66, 66]);
  expect(seen.tasks.filter(({ outcome }) => outcome === 'failed')).toHaveLength(2);
});

test('executors come with the backlog, and go when idle', async () => {
  const { sc, seen } = startContext('local-cluster[3,1,256]', {
    'spark.dynamicAllocation.enabled': true,
    'spark.dynamicAllocation.schedulerBacklogTimeout': '50ms',
    'spark.dynamicAllocation.executorIdleTimeout': '300ms',
  });
  const gate = `${testFolder()}/open`;
  const job = sc.range(0, 6, 1, 6).foreach(() => waitFor(gate));
  await until(() => seen.executors.length === 3);
  writeFileSync(gate, '');
  await job;
  await until(() => seen.removed.length === 3);
  expect(await sc.range(0, 4, 1, 1).sum()).toBe(6);
  expect(seen.executors).toHaveLength(4);
});

test.each(['local[1]', 'local-cluster[1,1,256]'])(
  'a signal stops a task that is stuck in a loop on %s',
  async (master) => {
    const { sc, seen } = startContext(master, { 'spark.task.reaper.killTimeout': '100ms' });
    const cached = sc
      .range(0, 1, 1, 1)
      .map(() => Math.random())
      .cache();
    const before = await cached.collect();
    const [controller, marker] = [new AbortController(), `${testFolder()}/spinning`];
    const stuck = cached.map(() => firstTime(marker) && spin()).count({ signal: controller.signal });
    await until(() => existsSync(marker));
    controller.abort(new Error('enough'));
    await expect(stuck).rejects.toThrow(/SPARK_JOB_CANCELLED.*enough/);
    expect(await cached.collect()).toEqual(before);
    expect(seen.tasks.map(({ outcome }) => outcome)).toEqual(['succeeded', 'killed', 'succeeded']);
  },
);

test('cancelling a group spares a job of another that shares its stage', async () => {
  const { sc, seen } = startContext('local[2]');
  const gate = `${testFolder()}/open`;
  const shared = sc
    .range(0, 10, 1, 2)
    .map((x) => (waitFor(gate), x))
    .repartition(2);
  const inGroup = (group) => (sc.setJobGroup(group), shared.sum());
  const [doomed, spared] = [inGroup('doomed'), inGroup('spared')];
  await until(() => seen.started.length === 2);
  sc.cancelJobGroup('doomed');
  await expect(doomed).rejects.toThrow(/job group doomed/);
  writeFileSync(gate, '');
  expect(await spared).toBe(45);
  expect(seen.tasks.map(({ outcome }) => outcome)).toEqual(upTo(4).fill('succeeded'));
});

test('stop cancels what runs, and refuses what comes later', async () => {
  const { sc, seen } = startContext('local[1]');
  const stuck = sc
    .range(1)
    .map(spin)
    .count()
    .catch((error) => error.errorClass);
  await until(() => seen.started.length === 1);
  await sc.stop();
  expect(await stuck).toBe('SPARK_JOB_CANCELLED');
  await expect(sc.range(1).count()).rejects.toThrow('SPARK_CONTEXT_STOPPED');
});

test('a function that gives up when it is interrupted leaves nothing in the cache', async () => {
  const { sc } = startContext('local[1]', { 'spark.task.reaper.killTimeout': '60s' });
  const marker = `${testFolder()}/started`;
  const polite = sc.range(0, 6, 1, 1).mapPartitions((records) => {
    if (!firstTime(marker)) return records;
    while (!TaskContext.get().isInterrupted()) pause(5);
    return [];
  });
  const cancelled = polite.cache().count();
  await until(() => existsSync(marker));
  sc.cancelAllJobs();
  await expect(cancelled).rejects.toThrow('SPARK_JOB_CANCELLED');
  expect(await polite.collect()).toEqual(upTo(6));
});

test.each(['cancelAllJobs', 'stop'])('%s ends the command of a pipe', async (method) => {
  const { sc } = startContext('local[1]');
  const file = `${testFolder()}/pid`;
  const piped = sc.range(0, 1, 1, 1).pipe(['sh', '-c', 'echo $$ >"$0"; exec sleep 100', file]);
  const ended = piped.count().catch((error) => error.errorClass);
  await until(() => existsSync(file) && readFileSync(file).length > 0);
  await sc[method]();
  expect(await ended).toBe('SPARK_JOB_CANCELLED');
  await until(() => !processes().some(({ pid }) => pid === Number(readFileSync(file, 'utf8'))));
});

test('two readers in one task can want a cached partition at the same time', async () => {
  const { sc } = startContext('local[1]');
  const slow = sc
    .range(0, 3, 1, 1)
    .map((x) => new Promise((resolve) => setTimeout(resolve, 100, x)))
    .cache();
  const zipped = slow.pipe(['sh', '-c', 'echo first; sed 1d']).zip(slow);
  expect((await zipped.collect()).flat()).toEqual(['first', 0, '1', 1, '2', 2]);
});

test('a listener that throws or rejects harms no job', async () => {
  const { sc } = startContext('local[1]');
  sc.addSparkListener({ onTaskEnd: () => JSON.parse('{'), onJobEnd: async () => JSON.parse('{') });
  expect([await sc.range(3).count(), await sc.range(4).count()]).toEqual([3, 4]);
});
