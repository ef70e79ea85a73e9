import { SparkConf, SparkContext } from 'sparklet';
import { expect, onTestFinished, test, vi } from 'vitest';
import { ALL_SETTINGS } from '#runtime/base/settings/settings';
import { duration, size } from '#runtime/base/settings/formats';
import { startContext } from '../support/context.js';

test("sizes and durations have Spark's units", () => {
  expect(['512m', '512MB', '512Mi', '512', '524288k'].map(size('m'))).toEqual(new Array(5).fill(2 ** 29));
  expect(['7', '7b', '1g'].map(size('b'))).toEqual([7, 7, 2 ** 30]);
  expect(['2', '2s', '250ms', '2min', '1h'].map(duration('s'))).toEqual([2000, 2000, 250, 120_000, 3_600_000]);
});

test.each([
  [{ master: 'yarn' }, /INVALID_MASTER_URL.*local\[N\]/],
  [{ master: 'local[0]' }, /INVALID_MASTER_URL/],
  [{ master: 'local-cluster[2,4,256]' }, /256m of memory is too little for 4/],
  [{ master: 'local-cluster[2,1,512]', conf: { 'spark.blockManager.port': 7079 } }, /must be 0/],
  [{ mastr: 'local' }, /no option 'mastr'/],
  [{ conf: { 'spark.executor.memory': 'lots' } }, /spark\.executor\.memory must be a size .* but is 'lots'/],
  [{ conf: { 'spark.task.maxFailures': 0 } }, /at least 1/],
  [{ master: 'local[1]', conf: { 'spark.task.cpus': 2 } }, /only 1 core/],
  [{ conf: { 'spark.sparklet.scheduler.pool.a.wieght': 2 } }, /must end in \.weight/],
  [{ conf: { 'spark.sparklet.redis.url': 'localhost:6379' } }, /redis:\/\//],
])('%j is refused at once', (options, message) => {
  expect(() => new SparkContext(options)).toThrow(message);
});

test("a program's settings override its launcher's", async () => {
  vi.stubEnv('SPARKLET_CONF', JSON.stringify({ 'spark.master': 'local[3]', 'spark.app.name': 'launcher' }));
  onTestFinished(() => vi.unstubAllEnvs());
  const sc = new SparkContext(new SparkConf().setAppName('program'));
  expect([sc.appName, sc.master, sc.defaultParallelism]).toEqual(['program', 'local[3]', 3]);
  await sc.stop();
});

test('spark.executorEnv reaches tasks', async () => {
  const { sc } = startContext('local[1]', { 'spark.executorEnv.GREETING': 'hello' });
  expect(
    await sc
      .range(1)
      .map(() => process.env.GREETING)
      .first(),
  ).toBe('hello');
});

// `npx vitest run settings --update` writes the page anew.
test('docs/settings.md lists every setting', async () => {
  const rows = ALL_SETTINGS.toSorted((a, b) => (a.key < b.key ? -1 : 1)).map(
    ({ key, defaultText, doc }) => `| \`${key}\` | ${defaultText ? `\`${defaultText}\`` : ''} | ${doc} |`,
  );
  await expect(`# Settings

<!-- Generated from runtime/src/base/settings by \`npx vitest run settings --update\`. -->

Set them with \`new SparkContext({ conf })\`, with \`sparklet submit --conf KEY=VALUE\`, or in a resource's
\`sparkConf\`. The program's own values win. Keys and units are Spark's: sizes such as \`512m\` are binary, and
durations are written \`500ms\`, \`30s\` or \`2min\`. A value that does not parse is an error, and a \`spark.*\`
key that is not listed here gets one warning.

| key | default | meaning |
| --- | --- | --- |
${rows.join('\n')}
| \`spark.executorEnv.NAME\` | | Sets the environment variable \`NAME\` in tasks. |
| \`spark.sparklet.scheduler.pool.NAME.*\` | | A pool's \`weight\`, \`minShare\` and \`schedulingMode\`: see [scheduling](scheduling.md). |
`).toMatchFileSnapshot('../../../docs/settings.md');
});
