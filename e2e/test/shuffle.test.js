import { readFileSync } from 'node:fs';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { Application, manifest, runLocally, submit } from '../support/application.js';
import { call, componentPod, ELSEWHERE, kubectl, metric, redis, restart } from '../support/kubectl.js';

const JOB = 'e2e/jobs/gated-shuffle.ts';
const GATE_PORT = 8000;
const MAP_TASKS = 6;

// One run, held at the job's gates. Each test goes on from where the one before it left off.
describe('a shuffle across pods', () => {
  const app = new Application({ name: 'shuffle' });
  let driver, executors, shuffleKey;
  let broken = false;

  const allow = (gate, limit) => call(driver, `/allow/${gate}/${limit}`, { port: GATE_PORT });
  const passed = async (gate) => Number((await call(driver, `/count/${gate}`, { port: GATE_PORT })).body);
  const isReady = (pod) => pod.status.conditions?.some(({ type, status }) => type === 'Ready' && status === 'True');
  const step = (title, body) =>
    test(title, (context) => {
      if (broken) throw new Error('An earlier step has failed.');
      return body(context);
    });

  beforeAll(() =>
    app.start(
      manifest(app.name, {
        source: readFileSync(JOB, 'utf8'),
        arguments: [String(GATE_PORT)],
        dynamicAllocation: { enabled: true, minExecutors: 0, maxExecutors: 2 },
      }),
    ),
  );
  afterEach(async ({ task }) => {
    if (broken || task.result.state !== 'fail') return;
    broken = true;
    console.error(await app.describe());
  });
  afterAll(() => app.delete());

  step('there is no executor until tasks queue up, and then as many as are allowed', async () => {
    await app.reaches('RUNNING');
    await expect.poll(async () => isReady((driver = await app.driver()))).toBe(true);
    expect(await app.executors()).toEqual([]);

    await allow('start', 1);
    await expect.poll(async () => (executors = await app.executors()).map(isReady)).toEqual([true, true]);
  });

  step('map outputs are registered in Redis, under a key that expires', async () => {
    await allow('map', Infinity);
    await allow('reduce', 4);
    await expect.poll(() => passed('reduce')).toBe(4);

    const keys = await app.redisKeys();
    expect(keys).toEqual([expect.stringMatching(/:shuffle:\d+$/)]);
    [shuffleKey] = keys;
    const outputs = (await redis(['hgetall', shuffleKey])).join('\n');
    for (const executor of executors) expect(outputs).toContain(executor.status.podIP);
    expect(Number(await redis(['ttl', shuffleKey]))).toBeGreaterThan(0);
  });

  step("reducers look them up there, and fetch them from each other's pods", async () => {
    const clients = async () =>
      (await redis(['client', 'list'])).filter((line) => line.includes(app.status.sparkApplicationId));
    for (const executor of executors) {
      await expect.poll(clients).toContainEqual(expect.stringContaining(` addr=${executor.status.podIP}:`));
      await expect.poll(() => metric(executor, 'sparklet_shuffle_served_bytes_total')).toBeGreaterThan(0);
    }
  });

  step('operator, driver and executor serve health and metrics, and log JSON', async () => {
    const operator = await componentPod('operator');
    for (const pod of [operator, driver, executors[0]]) {
      expect((await call(pod, '/healthz')).status).toBe(200);
      expect((await call(pod, '/readyz')).status).toBe(200);
      expect((await call(pod, '/metrics')).body).toMatch(/^sparklet_\w+(\{.*\})? \d/m);
      const lines = (await kubectl('logs', pod.metadata.name)).trimEnd().split('\n');
      for (const line of lines) expect(JSON.parse(line)).toMatchObject({ msg: expect.any(String) });
    }
    expect(await metric(operator, 'sparklet_operator_applications{state="RUNNING"}')).toBe(1);
  });

  step('calls without the secret are refused, and no pod shows it', async () => {
    for (const headers of [{}, { authorization: `Bearer ${'0'.repeat(64)}` }]) {
      expect((await call(driver, '/executors/connect', { headers })).status).toBe(401);
      expect((await call(executors[0], '/shuffle', { method: 'POST', headers })).status).toBe(401);
    }
    const { secret, redisUrl } = await app.credentials();
    const headers = { authorization: `Bearer ${secret}` };
    expect((await call(executors[0], '/shuffle', { method: 'POST', headers })).status).not.toBe(401);
    const visible = JSON.stringify([driver, executors, await app.log()]);
    expect(visible).not.toContain(secret);
    expect(visible).not.toContain(new URL(redisUrl).password);
  });

  step("another application's Redis user can neither read nor write its keys", async (context) => {
    const other = await submit(context, manifest('other', { source: 'setInterval(() => {}, 1000);' }, ELSEWHERE));
    await other.reaches('SUBMITTED');
    const { redisUrl } = await other.credentials();

    expect(await redis(['hset', `sparklet:{${other.status.sparkApplicationId}}:own`, 'a', 'b'], redisUrl)).toEqual([
      '1',
    ]);
    for (const command of [
      ['hgetall', shuffleKey],
      ['hset', shuffleKey, '0', ''],
      ['del', shuffleKey],
      ['keys', '*'],
    ]) {
      expect((await redis(command, redisUrl))[0]).toMatch(/^NOPERM/);
    }

    await other.delete();
    await expect.poll(() => other.leftovers()).toEqual([]);
  });

  step('a new operator adopts the run, and restores its user in a new Redis', async () => {
    const { redisUrl } = await app.credentials();
    await restart('operator');
    await restart('redis');
    await expect.poll(() => redis(['ping'], redisUrl)).toEqual(['PONG']);
    expect((await app.driver()).metadata.uid).toBe(driver.metadata.uid);
  });

  step('an executor that is deleted in the middle of the shuffle is replaced, and its outputs made again', async () => {
    expect([await passed('map'), await passed('reduce')]).toEqual([MAP_TASKS, 4]);
    const victim = executors[0].metadata.name;
    await kubectl('delete', 'pod', victim);
    await expect.poll(async () => (await app.executors()).map((pod) => pod.metadata.name)).toHaveLength(2);

    await allow('reduce', Infinity);
    await expect.poll(() => app.output()).not.toBe('');
    expect(await passed('map')).toBeGreaterThan(MAP_TASKS);
    expect(await passed('map')).toBeLessThan(2 * MAP_TASKS);
  });

  step("the answer is exact, and equals a local run's", async () => {
    await allow('end', 1).catch(() => {}); // the driver may exit before it has answered
    await app.reaches('COMPLETED');

    const totals = Array.from({ length: 97 }, (_, key) => [key, 0]);
    for (let n = 0; n < 60_000; n++) totals[n % 97][1] += n;
    expect(JSON.parse(await app.output())).toEqual(totals);
    expect(await app.output()).toBe(await runLocally(JOB));
    expect(app.states).toEqual(['SUBMITTED', 'RUNNING', 'COMPLETED']);
  });

  step('no executor, Secret, Redis user or Redis key is left', async () => {
    await expect.poll(() => app.leftovers()).toEqual([]);
  });
});
