import { expect } from 'vitest';
import { CLUSTER, startContext, until } from '../support/context.js';
import { startProgram } from '../support/program.js';
import { redisTest, startRedis } from '../support/redis.js';

const lookUps = (redis) => Number(/cmdstat_hgetall:calls=(\d+)/.exec(redis.ask('info', 'commandstats'))?.[1] ?? 0);

for (const master of ['local[2]', CLUSTER]) {
  redisTest(`map outputs are registered in Redis, looked up there, and removed at the end on ${master}`, async () => {
    const redis = await startRedis();
    const { sc } = startContext(master, { 'spark.sparklet.redis.url': redis.url });
    const shuffled = sc.range(0, 100, 1, 3).repartition(8);
    expect(await shuffled.sum()).toBe(4950);
    const [key, ...others] = redis.ask('keys', '*');
    expect([key.startsWith(`sparklet:{${sc.applicationId}}:shuffle:`), others]).toEqual([true, []]);
    expect(redis.ask('hkeys', key).sort()).toEqual(['0', '1', '2', 'epoch']);
    expect(Number(redis.ask('ttl', key))).toBeGreaterThan(0);
    expect([1, 2]).toContain(lookUps(redis));
    expect(JSON.stringify(sc.getConf().getAll())).not.toContain('test-password');
    await sc.stop();
    expect(redis.ask('keys', '*')).toEqual([]);
  });
}

redisTest('a Redis that comes back empty is refilled, and no map task runs again', async () => {
  const redis = await startRedis();
  const { sc, seen } = startContext(CLUSTER, { 'spark.sparklet.redis.url': redis.url });
  sc.addSparkListener({ onStageSubmitted: () => seen.stages.length === 2 && void redis.kill() });
  const sum = sc.range(0, 100, 1, 4).repartition(4).sum();
  await until(() => seen.stages.length === 2);
  await new Promise((resolve) => setTimeout(resolve, 500));
  await redis.start();
  expect(await sum).toBe(4950);
  expect(seen.tasks.map(({ outcome }) => outcome)).toEqual(new Array(8).fill('succeeded'));
  expect(redis.ask('keys', '*')).toHaveLength(1);
});

redisTest("a dropped shuffle's key is removed", async () => {
  const redis = await startRedis();
  const conf = { 'spark.sparklet.redis.url': redis.url, 'spark.cleaner.periodicGC.interval': '100ms' };
  const { sc } = startContext('local[1]', conf);
  await (() => sc.range(9).repartition(2).count())();
  await until(() => redis.ask('keys', '*').length === 0);
  expect(lookUps(redis)).toBe(1);
});

redisTest('a wrong password is a clear error that does not show it', async () => {
  const redis = await startRedis();
  const conf = { 'spark.sparklet.redis.url': redis.url.replace('test-', 'bad-'), 'spark.network.timeout': '1s' };
  const { sc } = startContext('local[1]', conf);
  const { message } = await sc
    .range(9)
    .repartition(2)
    .count()
    .catch((error) => error);
  expect(message).toMatch(/SHUFFLE_REGISTRY_UNAVAILABLE.*127\.0\.0\.1.*WRONGPASS/);
  expect(message).not.toContain('bad-password');
});

redisTest('a program that forgets stop exits, and removes its keys', async () => {
  const redis = await startRedis();
  const source = `console.log(await new SparkContext({ master: '${CLUSTER}' }).range(9).repartition(2).sum());`;
  const { stdout, code } = await startProgram(source, { env: { SPARKLET_REDIS_URL: redis.url } }).ended;
  expect([stdout, code, redis.ask('keys', '*')]).toEqual(['36\n', 0, []]);
  expect(lookUps(redis)).toBeGreaterThan(0);
});
