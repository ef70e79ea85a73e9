import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { onTestFinished } from 'vitest';
import { testWith } from './needs.js';

export const redisTest = testWith('redis-server', 'redis-server', ['--version']);

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** A real Redis that keeps nothing on disk, for as long as the test. */
export async function startRedis() {
  const port = String(await freePort());
  const password = 'test-password';
  let child;
  const redis = {
    url: `redis://:${password}@127.0.0.1:${port}`,
    ask: (...command) =>
      execFileSync('redis-cli', ['-p', port, ...command], { env: { ...process.env, REDISCLI_AUTH: password } })
        .toString()
        .split('\n')
        .filter(Boolean),
    async start() {
      child = spawn('redis-server', ['--port', port, '--bind', '127.0.0.1', '--save', '', '--requirepass', password]);
      await new Promise((resolve, reject) => {
        child.stdout.on('data', (text) => String(text).includes('Ready to accept') && resolve());
        child.on('exit', () => reject(new Error('redis-server did not start')));
      });
    },
    async kill() {
      if (child.kill('SIGKILL')) await once(child, 'exit');
    },
  };
  onTestFinished(redis.kill);
  await redis.start();
  return redis;
}
