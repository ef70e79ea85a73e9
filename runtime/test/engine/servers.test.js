import { expect, onTestFinished, test, vi } from 'vitest';
import { connectChannel } from '#runtime/rpc/socket';
import { CLUSTER, startContext, until } from '../support/context.js';
import { freePort } from '../support/redis.js';

const SECRET = 'a-secret-for-tests';

async function startServing(master = CLUSTER) {
  vi.stubEnv('SPARKLET_SECRET', SECRET);
  onTestFinished(() => vi.unstubAllEnvs());
  const port = await freePort();
  const context = startContext(master, { 'spark.driver.port': port });
  await until(() => context.seen.executors.length === (master === CLUSTER ? 2 : 1));
  return { ...context, driver: `http://127.0.0.1:${port}`, executors: context.seen.executors.map(({ url }) => url) };
}

async function metric(url, name) {
  const lines = (await (await fetch(`${url}/metrics`)).text()).split('\n');
  return Number(
    lines
      .find((line) => line.startsWith(`${name} `))
      .split(' ')
      .at(-1),
  );
}

const post = (url, body, secret) =>
  fetch(url, {
    method: 'POST',
    body: JSON.stringify(body),
    headers: { 'content-type': 'application/json', ...(secret && { authorization: `Bearer ${secret}` }) },
  });

test('data and code need the secret; health does not', async () => {
  const { driver, executors } = await startServing();
  const request = { shuffleId: 0, ranges: [] };
  for (const route of ['/shuffle', '/block']) {
    for (const secret of [undefined, 'wrong'])
      expect((await post(executors[0] + route, request, secret)).status).toBe(401);
  }
  expect((await post(`${executors[0]}/shuffle`, request, SECRET)).status).toBe(200);
  expect((await post(`${executors[0]}/shuffle`, { ...request, shuffleId: '../..' }, SECRET)).status).toBe(400);
  await expect(connectChannel(driver, 'wrong')).rejects.toThrow('401');
  (await connectChannel(driver, SECRET)).close();
  for (const url of [driver, ...executors]) {
    expect(new URL(url).hostname).toBe('127.0.0.1');
    for (const route of ['/healthz', '/readyz']) expect((await fetch(url + route)).status).toBe(200);
  }
});

test('metrics count tasks, and the bytes that executors fetch from each other', async () => {
  const { sc, driver, executors, total } = await startServing();
  await sc.range(0, 10_000, 1, 4).repartition(4).count();
  expect(await metric(driver, 'sparklet_driver_tasks_total{outcome="succeeded"}')).toBe(8);
  expect(await metric(driver, 'sparklet_driver_executors')).toBe(2);
  const served = await Promise.all(executors.map((url) => metric(url, 'sparklet_shuffle_served_bytes_total')));
  expect(served[0] + served[1]).toBe(total('shuffleRemoteBytesRead'));
  expect(total('shuffleRemoteBytesRead')).toBeGreaterThan(0);
});

test('a broadcast is sent to each executor once', async () => {
  const { sc, driver } = await startServing();
  const table = sc.broadcast(new Uint8Array(1e6).fill(1));
  for (let job = 0; job < 3; job++)
    expect(
      await sc
        .range(0, 8, 1, 8)
        .map((i) => table.value[i])
        .sum(),
    ).toBe(8);
  expect(Math.round((await metric(driver, 'sparklet_driver_sent_bytes_total')) / 1e6)).toBe(2);
});

test('a local master serves metrics if asked, and takes no executors', async () => {
  const { sc, driver } = await startServing('local[1]');
  await sc.range(3).count();
  expect(await metric(driver, 'sparklet_driver_jobs_total{outcome="succeeded"}')).toBe(1);
  await expect(connectChannel(driver, SECRET)).rejects.toThrow('404');
});

test('a shuffle is fetched in many small windows', async () => {
  const { sc, seen, total } = startContext(CLUSTER, { 'spark.reducer.maxSizeInFlight': '8k' });
  await until(() => seen.executors.length === 2);
  const sorted = sc.range(0, 50_000, 1, 6).sortBy((x) => (x * 7919) % 50_000, true, 3);
  expect(
    await sorted
      .zipWithIndex()
      .filter(([x, at]) => (x * 7919) % 50_000 === at)
      .count(),
  ).toBe(50_000);
  expect(total('shuffleRemoteBytesRead')).toBeGreaterThan(80_000);
});
