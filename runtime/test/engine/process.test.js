import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { renderProgress } from '#runtime/driver/progress-bar';
import { CLUSTER, until } from '../support/context.js';
import { testWith } from '../support/needs.js';
import { processes, startProgram } from '../support/program.js';

describe.each(['local[2]', CLUSTER])('a program on %s', (master) => {
  const START = `const sc = new SparkContext({ master: '${master}' }); const numbers = sc.range(0, 9).repartition(2);`;

  async function expectNothingLeft({ temporary, project }, children = []) {
    const isOurs = ({ pid, command }) => children.includes(pid) || command.includes(project);
    await until(() => !processes().some(isOurs) && readdirSync(temporary).length === 0);
    expect(readdirSync(project).sort()).toEqual(['job.mjs', 'node_modules', 'tmp']);
  }

  test.each(['await sc.stop();', '', 'process.exit();'])(
    'ending with "%s" is quiet and leaves nothing',
    async (end) => {
      const program = await startProgram(`${START} console.log(await numbers.sum()); ${end}`).ended;
      expect([program.stdout, program.stderr, program.code]).toEqual(['36\n', '', 0]);
      await expectNothingLeft(program);
    },
  );

  test('that runs no job exits', async () => {
    expect((await startProgram(START).ended).code).toBe(0);
  });

  test("whose task throws exits with 1, and shows the user's line", async () => {
    const program = await startProgram(`${START}\nawait numbers.foreach((x) => x.no.such);`).ended;
    expect([program.code, program.stderr]).toEqual([1, expect.stringMatching(/TypeError: .*such.*\n.*job\.mjs:2/)]);
    await expectNothingLeft(program);
  });

  test.each(['SIGINT', 'SIGTERM', 'SIGKILL'])('that gets %s while it saves leaves nothing', async (signal) => {
    const program = startProgram(
      `${START} await numbers.map(() => { console.log('spinning'); for (;;); }).saveAsTextFile('out');`,
    );
    await until(() => program.stdout.includes('spinning'));
    const children = processes().filter(({ parent }) => parent === program.child.pid);
    expect(readdirSync(program.temporary).length).toBeGreaterThan(0);
    program.child.kill(signal);
    expect((await program.ended).signal).toBe(signal);
    await expectNothingLeft(
      program,
      children.map(({ pid }) => pid),
    );
  });

  test('prints all that its tasks print', async () => {
    const { stdout } = await startProgram(`${START} await sc.range(0, 20000).foreach(console.log); process.exit();`)
      .ended;
    expect(new Set(stdout.trim().split('\n')).size).toBe(20_000);
  });
});

test('a setting with no effect gets one warning, and logs are JSON in a pod', async () => {
  const source = `new SparkContext({ master: 'local', conf: { 'spark.serializer': 'kryo', 'spark.log.level': 'warn' } });`;
  const [terminal, pod] = await Promise.all([
    startProgram(source).ended,
    startProgram(source, { env: { KUBERNETES_SERVICE_HOST: '127.0.0.1' } }).ended,
  ]);
  const msg = 'The setting spark.serializer has no effect in Sparklet.';
  expect(terminal.stderr.slice('00:00:00 '.length)).toBe(`WARN ${msg}\n`);
  expect(JSON.parse(pod.stderr)).toMatchObject({ level: 'warn', msg });
});

testWith('a terminal (script)', 'script', ['-qec', 'true', '/dev/null'])(
  'a terminal shows a progress bar, which is erased before the result',
  async () => {
    const program = startProgram(
      `import { existsSync, writeFileSync } from 'node:fs';
      const write = process.stderr.write.bind(process.stderr);
      process.stderr.write = (text) => (writeFileSync('drawn', ''), write(text));
      const waiting = new SparkContext({ master: 'local[2]' }).range(0, 3, 1, 3);
      console.log('result', await waiting.map((x) => { while (!existsSync('drawn')); return x; }).sum());`,
      { wrap: (command) => ['script', '-qec', command.join(' '), '/dev/null'], env: { NO_COLOR: '1' } },
    );
    const { stdout } = await program.ended;
    expect(stdout).toMatch(/\[Stage 0:> +\(0 \+ 2\) \/ 3\]/);
    expect(stdout.endsWith('\r\x1b[Kresult 3\r\n')).toBe(true);
  },
);

test('the progress bar fits its line', () => {
  const stage = { stageId: 1, total: 8, done: 4, running: 2 };
  expect(renderProgress([stage], 40)).toBe('[Stage 1:=========>        (4 + 2) / 8]');
  for (const columns of [5, 40, 80, 200])
    expect(renderProgress([stage, stage, stage, stage], columns).length).toBeLessThan(columns);
});

test.each([
  [
    'drains in a handler of its own',
    `process.once('SIGTERM', () => setTimeout(() => process.exit(7), 100));`,
    [7, null],
  ],
  [
    'has a hook that ends it only if no other listens',
    `process.on('SIGTERM', function hook() {
      if (process.listenerCount('SIGTERM') === 1) process.off('SIGTERM', hook).kill(process.pid, 'SIGTERM');
    });`,
    [null, 'SIGTERM'],
  ],
])('SIGTERM works as before in a program that %s', async (_, hook, ending) => {
  const { code, signal, temporary } = await startProgram(
    `${hook} await new SparkContext({ master: 'local' }).range(3).count();
    process.kill(process.pid, 'SIGTERM'); setTimeout(() => {}, 30_000);`,
  ).ended;
  expect([code, signal]).toEqual(ending);
  await until(() => readdirSync(temporary).length === 0);
});

test("results that would overflow the driver's heap are an error", async () => {
  const { stdout } = await startProgram(
    `const many = new SparkContext({ master: 'local' }).range(0, 6e6, 1, 4).map(() => ({ a: 1 }));
    console.log(await many.collect().catch((error) => error.errorClass));`,
    { env: { NODE_OPTIONS: '--max-old-space-size=128' } },
  ).ended;
  expect(stdout).toBe('RESULT_TOO_LARGE\n');
});
