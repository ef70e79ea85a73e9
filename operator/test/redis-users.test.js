import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { Redis } from 'ioredis';
import { describe, expect, onTestFinished, test } from 'vitest';
import { redisKeyPrefix } from '#contract/index';
import { syncUsers } from '#operator/redis/sync';
import { RedisUsers } from '#operator/redis/users';

// In CI these run regardless, and so fail without one.
const skip = Boolean(spawnSync('redis-server', ['--version']).error) && !process.env.CI;
if (skip) console.warn("Skipping the tests of the operator's Redis users: redis-server is not installed.");

const poll = (read) => expect.poll(read, { timeout: 20_000 });
const [a, b] = ['a', 'b'].map((appId) => ({ namespace: 'jobs', appId }));
const keyOf = ({ appId }) => `${redisKeyPrefix(appId)}shuffle:0`;

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

async function setUp() {
  const port = await freePort();
  const adminUrl = `redis://:admin@127.0.0.1:${port}`;
  const users = new RedisUsers(adminUrl, 'test', { connected() {}, failed() {} });
  let server;
  const stop = async () => server.kill() && once(server, 'exit');
  const start = async () => {
    const flags = ['--bind', '127.0.0.1', '--port', port, '--requirepass', 'admin', '--save', ''];
    server = spawn('redis-server', flags, { stdio: 'ignore' });
    await poll(() => users.connected).toBe(true);
  };
  onTestFinished(() => (users.close(), stop()));
  await start();
  const urlOf = (tenant) => users.urlOf(tenant, `password-${tenant.appId}`);
  const sync = (...live) => syncUsers(users, 'jobs', () => live, urlOf);
  return { users, adminUrl, urlOf, sync, start, stop };
}

async function command(url, ...words) {
  const redis = new Redis(url, { enableReadyCheck: false, disableClientInfo: true, retryStrategy: null });
  try {
    return await redis.on('error', () => {}).call(...words);
  } finally {
    redis.disconnect();
  }
}

describe.skipIf(skip)("an application's Redis user", () => {
  test("reaches its own keys, and neither another's nor the server's commands", async () => {
    const { urlOf, sync } = await setUp();
    await sync(a, b);
    expect(urlOf(a)).not.toContain('admin');
    expect(await command(urlOf(a), 'hset', keyOf(a), 'map', 'here')).toBe(1);
    const forbidden = [`hget ${keyOf(a)} map`, `del ${keyOf(a)}`, 'scan 0', 'flushall', 'acl users', 'eval return 0'];
    for (const words of forbidden) await expect(command(urlOf(b), ...words.split(' '))).rejects.toThrow('NOPERM');
  });

  test('goes, with its keys, when the application has ended; all others stay', async () => {
    const { users, adminUrl, urlOf, sync } = await setUp();
    const neighbour = { namespace: 'jobs-2', appId: 'c' };
    await users.grant(neighbour, urlOf(neighbour));
    await sync(a, b);
    for (const tenant of [a, b]) await command(urlOf(tenant), 'hset', keyOf(tenant), 'map', 'here');

    await sync(b);
    expect(await command(adminUrl, 'acl', 'users')).toEqual(['default', 'test:jobs-2:c', 'test:jobs:b']);
    expect(await command(adminUrl, 'keys', '*')).toEqual([keyOf(b)]);
  });

  test('is restored after a restart, during which the error says that Redis is away', async () => {
    const { users, adminUrl, urlOf, sync, start, stop } = await setUp();
    await sync(a);
    await stop();
    await poll(() => users.connected).toBe(false);
    await expect(users.grant(b, urlOf(b))).rejects.toThrow('Redis is not available');

    await start();
    expect(await command(adminUrl, 'acl', 'users')).toEqual(['default']);
    await sync(a);
    expect(await command(urlOf(a), 'ping')).toBe('PONG');
  });
});
