import { existsSync, readdirSync, renameSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { TaskContext } from 'sparklet';
import { expect } from 'vitest';
import { RedisRegistry } from '#runtime/shuffle/redis-registry';
import { CLUSTER, filesIn, startContext, testFolder, until } from '../support/context.js';
import { startProgram } from '../support/program.js';
import { redisTest, startRedis } from '../support/redis.js';
import { pause } from '../support/tasks.js';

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

redisTest('a reader looks again for an output that has moved, and no stage is retried', async () => {
  const redis = await startRedis();
  const { sc, seen, scratch } = startContext(CLUSTER, { 'spark.sparklet.redis.url': redis.url });
  await until(() => seen.executors.length === 2);
  const shuffled = sc.range(0, 100, 1, 2).repartition(2);
  expect(await shuffled.sum()).toBe(4950);

  // Executor 1 is kept busy, as one that is leaving takes no tasks. Executor 2 still knows the old places.
  const gate = `${testFolder()}/open`;
  const busy = sc.range(0, 2, 1, 2).foreach(() => {
    while (TaskContext.get().executorId() === '1' && !existsSync(gate)) pause(5);
  });
  await until(() => seen.tasks.length === 5);

  const registry = new RedisRegistry(redis.url, sc.applicationId, 1000);
  const shuffleId = Number(redis.ask('keys', '*')[0].split(':').at(-1));
  const { epoch, outputs } = await registry.lookup(shuffleId);
  const [leaving, staying] = ['1', '2'].map((id) => outputs.find(({ executorId }) => executorId === id));
  const [from, beside] = [leaving, staying].map(
    ({ taskId }) => filesIn(scratch, new RegExp(`shuffle-.*/${taskId}$`))[0],
  );
  renameSync(from, join(dirname(beside), basename(from)));
  expect(readdirSync(dirname(from))).toEqual([]);
  await registry.publish(shuffleId, {
    epoch,
    outputs: outputs.map((output) => ({ ...output, executorId: '2', url: staying.url })),
  });

  expect(await shuffled.sum()).toBe(4950);
  writeFileSync(gate, '');
  await Promise.all([busy, registry.close()]);
  expect(seen.tasks.map(({ outcome }) => outcome)).toEqual(new Array(8).fill('succeeded'));
});
