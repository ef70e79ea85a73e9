import { StorageLevel } from 'sparklet';
import { expect } from 'vitest';
import { seededRandom } from '#runtime/base/random';
import { ascending, startContext, testFolder, until, upTo } from '../support/context.js';
import { executorPids } from '../support/program.js';
import { redisTest, startRedis } from '../support/redis.js';

/** `CHAOS_RUNS=100 npx vitest run chaos` is the long form. */
const RUNS = Number(process.env.CHAOS_RUNS ?? 4);
const FIRST_SEED = Number(process.env.CHAOS_SEED ?? 0);
const COUNT = 20_000;
const KEYS = 97;
/** The jobs below have more tasks than this, so every fault strikes while one runs. */
const TASKS = 54;

/** Each fault strikes as a task, picked by the seed, starts. */
function unleash(sc, redis, random) {
  const signal = (name) => () => {
    const pids = executorPids();
    if (pids.length > 0) process.kill(pids[Math.floor(random() * pids.length)], name);
  };
  let restarts = Promise.resolve();
  const restartRedis = () => (restarts = restarts.then(redis.kill).then(redis.start));
  const all = [signal('SIGKILL'), signal('SIGSTOP'), restartRedis];
  const faults = [...all, all[2 * Math.round(random())]].map((strike) => ({
    strike,
    at: Math.floor(random() * TASKS),
  }));
  let [started, struck] = [0, 0];
  sc.addSparkListener({
    onTaskStart: () => {
      for (const { strike, at } of faults) if (at === started) setTimeout(() => (strike(), struck++), random() * 10);
      started++;
    },
  });
  return () => until(() => struck === faults.length).then(() => restarts);
}

for (const seed of upTo(RUNS).map((run) => FIRST_SEED + run)) {
  redisTest(`exact answers while executors die and freeze and Redis restarts empty, seed ${seed}`, async () => {
    const redis = await startRedis();
    const { sc, seen } = startContext('local-cluster[3,1,256]', {
      'spark.sparklet.redis.url': redis.url,
      'spark.network.timeout': '3s',
      'spark.locality.wait': '50ms',
      'spark.speculation': seed % 2 === 1,
    });
    await until(() => seen.executors.length === 3);
    const random = seededRandom(seed);
    const calm = unleash(sc, redis, random);

    const counted = sc.longAccumulator();
    const level = [StorageLevel.NONE, StorageLevel.MEMORY_ONLY, StorageLevel.DISK_ONLY_2][seed % 3];
    const scattered = sc
      .range(0, COUNT, 1, 6)
      .keyBy(() => Math.random())
      .partitionBy(6)
      .values()
      .persist(level);
    const byKey = scattered.repartition(6).map((x) => (counted.add(x), [x % KEYS, x]));
    const sums = byKey.reduceByKey((a, b) => a + b, 6);
    const shares = scattered
      .keyBy((x) => x % KEYS)
      .join(sums, 6)
      .values()
      .sortBy(([x]) => x, true, 6);
    const folder = `${testFolder()}/out`;
    const [collected] = await Promise.all([shares.collect(), scattered.repartition(6).saveAsObjectFile(folder)]);
    await calm();

    const expected = upTo(KEYS).fill(0);
    for (let x = 0; x < COUNT; x++) expected[x % KEYS] += x;
    expect(collected).toEqual(upTo(COUNT).map((x) => [x, expected[x % KEYS]]));
    expect(ascending(await sc.objectFile(folder).collect())).toEqual(upTo(COUNT));
    expect(counted.value).toBe((COUNT * (COUNT - 1)) / 2);
    expect(seen.removed.length).toBeGreaterThan(0);
  });
}
