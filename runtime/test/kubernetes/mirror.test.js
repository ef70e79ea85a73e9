import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { KubeConfig } from '@kubernetes/client-node';
import { expect, onTestFinished, test } from 'vitest';
import { KubeClient } from '#contract/kube/client';
import { Mirror } from '#contract/kube/mirror';

// This server misbehaves on cue, which a real one does not. e2e/ runs the same code against a real one.

const object = (name, resourceVersion, uid = name) => ({ metadata: { name, uid, resourceVersion } });
const line = (type, object) => `${JSON.stringify({ type, object })}\n`;
const list = (items, metadata) => (response) =>
  response.end(JSON.stringify({ items, metadata: { resourceVersion: '1', ...metadata } }));
const stall = (response) => response.flushHeaders();
const poll = (read) => expect.poll(read, { timeout: 20_000, interval: 10 });

/** Gives each request the next of `replies`, and the last of them for ever. */
async function serve(replies, timeoutMs) {
  const queries = [];
  const server = createServer((request, response) => {
    queries.push(Object.fromEntries(new URL(request.url, 'http://server').searchParams));
    replies[Math.min(queries.length, replies.length) - 1](response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const cluster = { name: 'test', server: `http://127.0.0.1:${server.address().port}`, skipTLSVerify: true };
  const config = new KubeConfig();
  config.loadFromClusterAndUser(cluster, { name: 'test' });
  return { client: new KubeClient(config, timeoutMs), queries, cluster };
}

function mirrorOf(client, options) {
  const [changes, errors] = [[], []];
  const mirror = new Mirror(client, '/things', {
    pauseMs: 5,
    changed: ({ metadata }) => changes.push(`${metadata.uid}@${metadata.resourceVersion}`),
    failed: (error) => errors.push(error.message),
    ...options,
  });
  onTestFinished(() => mirror.stop());
  return { mirror, changes, errors };
}

test('it lists page by page, then watches from the last version, always with the selector', async () => {
  const event = Buffer.from(line('ADDED', object('é', '2')));
  const cut = event.indexOf(0xc3) + 1;
  const { client, queries } = await serve([
    list([object('a', '1')], { continue: 'more' }),
    list([object('b', '1')]),
    async (response) => {
      response.write(event.subarray(0, cut));
      await sleep(10);
      response.write(event.subarray(cut));
      response.end(line('DELETED', object('a', '3')) + line('BOOKMARK', object(undefined, '9')));
    },
    stall,
  ]);
  const { mirror, changes } = mirrorOf(client, { labelSelector: 'x=y' });
  await poll(() => queries.length).toBe(4);

  expect(changes).toEqual(['a@1', 'b@1', 'é@2', 'a@3']);
  expect(mirror.values()).toEqual([object('b', '1'), object('é', '2')]);
  expect(queries).toMatchObject([{}, { continue: 'more' }, { resourceVersion: '1' }, { resourceVersion: '9' }]);
  for (const query of queries) expect(query.labelSelector).toBe('x=y');
});

test.for([
  ['a reset', (response) => response.write(' ', () => response.socket.resetAndDestroy())],
  ['a 500', (response) => response.writeHead(500).end('<html>')],
  ['an expired version', (response) => response.end(line('ERROR', { code: 410 }))],
  ['a line that is not JSON', (response) => response.write('{\n')],
  ['a stall', stall],
  ['no answer at all', () => {}],
])('after %s it catches up with what it missed, a recreation included', async ([, fault]) => {
  const before = [object('kept', '1'), object('gone', '1'), object('same', '1', 'old')];
  const after = [object('kept', '1'), object('same', '5', 'new')];
  const { client } = await serve([list(before), fault, list(after), (response) => response.end()], 1000);
  const { changes } = mirrorOf(client, { watchSeconds: 0 });
  await poll(() => changes.slice(3)).toEqual(['gone@1', 'old@1', 'new@5']);
});

test('a server that closes every watch at once is not flooded', async () => {
  const { client, queries } = await serve([list([]), (response) => response.end()]);
  const started = performance.now();
  mirrorOf(client, { pauseMs: 100 });
  await poll(() => queries.length).toBeGreaterThan(3);
  expect(queries.length).toBeLessThan(3 + (performance.now() - started) / 100);
});

test('a handler that throws does not end the watch', async () => {
  const events = line('ADDED', object('a', '2')) + line('ADDED', object('b', '3'));
  const { client } = await serve([list([]), (response) => response.write(events)]);
  const { errors } = mirrorOf(client, {
    changed({ metadata }) {
      throw new Error(metadata.name);
    },
  });
  await poll(() => errors).toEqual(['a', 'b']);
});

test('a watch does not keep its process alive', async () => {
  const { cluster } = await serve([list([]), (response) => response.write(line('ADDED', object('a', '2')))]);
  const program = `
    import { KubeConfig } from '@kubernetes/client-node';
    import { KubeClient } from '#contract/kube/client';
    import { Mirror } from '#contract/kube/mirror';
    const config = new KubeConfig();
    config.loadFromClusterAndUser(${JSON.stringify(cluster)}, { name: 'test' });
    const alive = setInterval(() => {}, 1000);
    new Mirror(new KubeClient(config), '/things', { changed: () => (console.log('seen'), clearInterval(alive)) });`;
  const exit = promisify(execFile)(process.execPath, ['--input-type=module', '-e', program], { timeout: 50_000 });
  expect((await exit).stdout).toBe('seen\n');
});

test("requests time out, and carry the server's own words when it refuses", async () => {
  const refuse = (status) => (response) => response.writeHead(status).end(JSON.stringify({ message: 'why' }));
  const { client } = await serve([refuse(404), refuse(409), refuse(403), stall], 1000);
  expect(await client.find('/a')).toBeUndefined();
  await client.ensure('/a', object('a'));
  await expect(client.delete('/a')).rejects.toMatchObject({ status: 403, message: 'why' });
  await expect(client.get('/a')).rejects.toThrow('GET /a timed out');
});
