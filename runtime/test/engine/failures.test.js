import { readdirSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { StorageLevel, TaskContext } from 'sparklet';
import { describe, expect, test } from 'vitest';
import { ascending, CLUSTER, filesIn, startContext, testFolder, until, upTo } from '../support/context.js';
import { testWith } from '../support/needs.js';
import { executorPids, startProgram } from '../support/program.js';
import { dieOnce, firstTime, pause } from '../support/tasks.js';

async function startCluster(conf) {
  const context = startContext(CLUSTER, conf);
  await until(() => context.seen.executors.length === 2);
  return context;
}

async function killExecutors(seen, count = Infinity) {
  const pids = executorPids().slice(0, count);
  const expected = seen.removed.length + pids.length;
  for (const pid of pids) process.kill(pid, 'SIGKILL');
  await until(() => seen.removed.length === expected);
}

describe('a task that throws', () => {
  test('is tried F times on local[N,F], and the error has its message and line', async () => {
    const { sc, seen } = startContext('local[2,3]');
    const failing = sc.range(0, 1, 1, 1).map(() => {
      throw new RangeError('out of luck', { cause: new Error('no clover') });
    });
    const error = await failing.count().catch((thrown) => thrown);
    expect(error.message).toMatch(/RangeError: out of luck\nCaused by: Error: no clover\n.*failures\.test\.js:\d+/);
    expect(error.message).toMatch(/failed 3 times/);
    expect([error.errorClass, error.cause.name]).toEqual(['TASK_FAILED', 'RangeError']);
    expect(seen.tasks.map(({ attempt }) => attempt)).toEqual([0, 1, 2]);
  });

  test.each([
    ['a string', () => Promise.reject('just text'), /just text/],
    ['from a timer', () => new Promise(() => setTimeout(() => JSON.parse('{'))), /SyntaxError/],
    ['by exiting', () => process.exit(3), /process\.exit\(3\)/],
  ])('%s fails its job and no other', async (_, f, message) => {
    const { sc } = startContext('local[1]');
    await expect(sc.range(1).map(f).count()).rejects.toThrow(message);
    expect(await sc.range(4).sum()).toBe(6);
  });

  test('adds to an accumulator once, also where the retry reads what the failed attempt cached', async () => {
    const { sc } = startContext('local[2,2]');
    const [before, after] = [sc.longAccumulator(), sc.longAccumulator()];
    const cached = sc
      .range(0, 100, 1, 4)
      .map((x) => (before.add(1), x))
      .cache();
    await cached.foreach((x) => {
      after.add(1);
      if (x % 25 === 20 && TaskContext.get().attemptNumber() === 0) throw new Error('first attempt');
    });
    expect([before.value, after.value]).toEqual([100, 100]);
  });
});

describe('when an executor dies', () => {
  test('only its map outputs are made again, and accumulators do not count them twice', async () => {
    const { sc, seen } = await startCluster();
    const mapped = sc.longAccumulator();
    const sums = sc
      .range(0, 1000, 1, 8)
      .map((x) => (mapped.add(1), [x % 5, x]))
      .reduceByKey((a, b) => a + b, 3);
    const first = await sums.collect();
    const mapTasks = () => seen.tasks.filter(({ stageId }) => stageId === seen.tasks[0].stageId);
    await killExecutors(seen, 1);
    const lost = mapTasks().filter(({ executorId }) => executorId === seen.removed[0].executorId).length;
    expect(await sums.collect()).toEqual(first);
    expect([mapTasks().length, mapped.value]).toEqual([8 + lost, 1000]);
  });

  test.each([
    [
      'repartition',
      (rdd) =>
        rdd
          .groupBy(() => Math.random(), 4)
          .flatMap(([, xs]) => xs)
          .repartition(7),
    ],
    [
      'a random key',
      (rdd) =>
        rdd
          .keyBy(() => Math.random())
          .partitionBy(7)
          .values(),
    ],
    [
      'a random key and a cache',
      (rdd) =>
        rdd
          .keyBy(() => Math.random())
          .partitionBy(7)
          .values()
          .cache(),
    ],
  ])('after %s, every record comes exactly once', async (_, shuffle) => {
    const { sc, seen } = await startCluster();
    const [marker, counted] = [`${testFolder()}/died`, sc.longAccumulator()];
    const records = shuffle(sc.range(0, 5000, 1, 6)).mapPartitionsWithIndex(function* (index, part) {
      if (index === 5) dieOnce(marker);
      for (const x of part) yield (counted.add(1), x);
    });
    expect(ascending(await records.collect())).toEqual(upTo(5000));
    expect([counted.value, seen.removed.length]).toEqual([5000, 1]);
  });

  test('a saved folder has every record once', async () => {
    const { sc } = await startCluster();
    const folder = testFolder();
    const marker = `${testFolder()}/died`;
    const shuffled = sc
      .range(0, 3000, 1, 4)
      .keyBy(() => Math.random())
      .partitionBy(6)
      .values();
    await shuffled
      .mapPartitionsWithIndex((i, part) => (i === 4 && dieOnce(marker), part))
      .saveAsTextFile(`${folder}/out`);
    expect(readdirSync(folder)).toEqual(['out']);
    expect(readdirSync(`${folder}/out`)).toHaveLength(7);
    expect(ascending(await sc.textFile(`${folder}/out`).map(Number).collect())).toEqual(upTo(3000));
  });

  test('toLocalIterator refuses to go on with a shuffle that came out differently', async () => {
    const { sc, seen } = await startCluster();
    const records = sc
      .range(0, 400, 1, 4)
      .keyBy(() => Math.random())
      .partitionBy(3)
      .toLocalIterator();
    await records.next();
    await killExecutors(seen);
    const readOn = async () => {
      for await (const _ of records);
    };
    await expect(readOn()).rejects.toThrow('INDETERMINATE_INPUT');
  });

  test('a replicated cache survives, a checkpoint survives, and a local checkpoint says that it did not', async () => {
    const { sc, seen } = await startCluster();
    sc.setCheckpointDir(testFolder());
    const random = () => sc.range(0, 8, 1, 4).map(() => Math.random());
    const [replicated, saved, local] = [
      random().persist(StorageLevel.MEMORY_ONLY_2),
      random().checkpoint(),
      random().localCheckpoint(),
    ];
    const first = [await replicated.collect(), await saved.collect(), await local.collect()];
    await killExecutors(seen, 1);
    expect(await replicated.collect()).toEqual(first[0]);
    await killExecutors(seen);
    expect(await saved.collect()).toEqual(first[1]);
    await expect(local.collect()).rejects.toThrow('CHECKPOINT_RDD_BLOCK_ID_NOT_FOUND');
  });

  test('a task that kills every executor ends its job, and the context lives on', async () => {
    const { sc } = await startCluster({ 'spark.task.maxFailures': 1 });
    const deadly = sc.range(0, 1, 1, 1).map(() => process.kill(process.pid, 'SIGKILL'));
    await expect(deadly.count()).rejects.toThrow(/ExecutorLost.*SIGKILL/);
    expect(await sc.range(4).sum()).toBe(6);
  });
});

describe('heartbeats', () => {
  const IMPATIENT = { 'spark.network.timeout': '3s' };

  test('are not starved by a busy task, nor missed by a busy driver', async () => {
    const { sc, seen } = await startCluster(IMPATIENT);
    const busy = sc.range(0, 2, 1, 2).map(() => {
      for (const end = Date.now() + 8000; Date.now() < end;);
    });
    const counted = busy.count();
    await until(() => seen.started.length === 2);
    pause(3500);
    expect([await counted, seen.removed]).toEqual([2, []]);
  });

  test('show that an executor is frozen, and its work moves', async () => {
    const { sc, seen } = await startCluster(IMPATIENT);
    const marker = `${testFolder()}/froze`;
    const shuffled = sc.range(0, 100, 1, 4).repartition(4);
    const sum = shuffled.map((x) => (firstTime(marker) && process.kill(process.pid, 'SIGSTOP'), x)).sum();
    expect(await sum).toBe(4950);
    expect(seen.removed.map(({ reason }) => reason)).toEqual([expect.stringMatching(/no heartbeat/)]);
  });
});

const DAMAGE = {
  'a flipped bit': (path) => {
    const bytes = readFileSync(path);
    bytes[bytes.length >> 1] ^= 1;
    writeFileSync(path, bytes);
  },
  'a lost end': (path) => truncateSync(path, statSync(path).size >> 1),
  'an emptied file': (path) => truncateSync(path, 0),
  'a lost file': (path) => rmSync(path),
};

test.each(['local[2]', CLUSTER])('damaged shuffle outputs and cached blocks are made again on %s', async (master) => {
  const { sc, scratch, seen } = startContext(master, { 'spark.locality.wait': '0' });
  const shuffled = sc.range(0, 4000, 1, 4).repartition(3);
  const cached = sc.range(0, 4000, 1, 4).persist(StorageLevel.DISK_ONLY);
  for (const [rdd, pattern] of [
    [shuffled, /shuffle-/],
    [cached, /blocks/],
  ]) {
    await rdd.count();
    for (const damage of Object.values(DAMAGE)) {
      const files = filesIn(scratch, pattern).filter((path) => statSync(path).size > 0);
      expect(files.length).toBeGreaterThanOrEqual(4);
      files.forEach(damage);
      expect(ascending(await rdd.collect())).toEqual(upTo(4000));
    }
  }
  expect(seen.tasks.some(({ outcome }) => outcome === 'fetchFailed')).toBe(true);
});

test('a function that swallows a failed fetch still does not get its partial result through', async () => {
  const { sc, scratch } = startContext('local[1]');
  const shuffled = sc.range(0, 1000, 1, 4).repartition(1);
  await shuffled.count();
  rmSync(
    filesIn(scratch, /shuffle-/)
      .sort()
      .at(-1),
  );
  const counts = shuffled.mapPartitions((records) => {
    let count = 0;
    try {
      for (const _ of records) count++;
    } catch {
      // Careless.
    }
    return [count];
  });
  expect(await counts.collect()).toEqual([1000]);
});

const MOUNT = ['--map-root-user', '--mount', 'sh', '-c', 'mount -t tmpfs -o size=1m none "$TMPDIR" && exec "$@"', 'sh'];

testWith('a private mount (unshare)', 'env', ['TMPDIR=/tmp', 'unshare', ...MOUNT, 'true'])(
  'a full disk is a clear error, leaves no output, and frees its space',
  async () => {
    const { stdout } = await startProgram(
      `import { randomBytes } from 'node:crypto'; import { readdirSync } from 'node:fs';
      const sc = new SparkContext({ master: 'local[1]' });
      const noise = sc.range(0, 3000, 1, 1).map(() => randomBytes(1000).toString('hex'));
      const classOf = (action) => action.then(() => 'no error', (error) => error.errorClass);
      console.log(JSON.stringify([
        await classOf(noise.repartition(2).count()),
        await classOf(noise.saveAsTextFile(process.env.TMPDIR + '/out')),
        readdirSync(process.env.TMPDIR).filter((name) => name.includes('out')),
        await sc.range(0, 1000).repartition(2).sum(),
      ]));`,
      { wrap: (command) => ['unshare', ...MOUNT, ...command] },
    ).ended;
    expect(JSON.parse(stdout)).toEqual(['DISK_FULL', 'DISK_FULL', [], 499_500]);
  },
);
