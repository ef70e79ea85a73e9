import { readFileSync } from 'node:fs';
import { load } from 'js-yaml';
import { test } from 'vitest';
import { manifest, runLocally, submit } from '../support/application.js';
import { apply, names } from '../support/kubectl.js';

const example = (name) => load(readFileSync(`examples/kubernetes/${name}.yaml`, 'utf8'));

test('the inline example runs as it stands, and its deletion leaves nothing', async (context) => {
  const { expect } = context;
  const app = await submit(context, example('sum'));
  await app.reaches('COMPLETED');

  expect(app.states).toEqual(['SUBMITTED', 'RUNNING', 'COMPLETED']);
  expect(app.status.terminationTime).toBeDefined();
  expect(await app.output()).toBe('499999500000\n');
  await expect.poll(() => app.leftovers()).toEqual([]);

  await app.delete();
  await expect.poll(() => names('pods,configmaps', '-l', 'sparklet.dev/app-name=sum')).toEqual([]);
});

test.concurrent('a file in the image prints what it prints locally', async (context) => {
  const app = await submit(context, example('word-count'));
  await app.reaches('COMPLETED');

  const local = await runLocally('examples/word-count.ts', 'LICENSE');
  context.expect(local).toMatch(/license/i);
  context.expect(await app.output()).toBe(local);
});

test.concurrent.for([
  ['file', { mainApplicationFile: 'local:///app/src/job.ts' }],
  ['source', { source: readFileSync('e2e/jobs/own-image/src/job.ts', 'utf8').replace('./', './src/') }],
])("a job's own image brings its modules and packages to a %s", async ([kind, program], context) => {
  const spec = { ...program, image: 'sparklet-e2e-job:1', arguments: ['1h', '2m', '3s'], executor: { instances: 1 } };
  const app = await submit(context, manifest(`own-image-${kind}`, spec));
  await app.reaches('COMPLETED');
  context.expect(await app.output()).toBe('3723\n');
});

test.concurrent('arguments, settings, variables and volumes arrive as written, under a long name', async (context) => {
  const { expect } = context;
  const text = '$(SPARKLET_SECRET) $$ "quoted" `x` \n é';
  await apply({ apiVersion: 'v1', kind: 'ConfigMap', metadata: { name: 'notes' }, data: { note: 'from a volume' } });
  const pod = (role) => ({
    env: [{ name: 'ROLE', value: role }],
    volumeMounts: [{ name: 'notes', mountPath: `/mnt/${role}` }],
  });
  // It forgets stop(), and must end all the same.
  const source = `
    import { readFileSync } from 'node:fs';
    import { SparkContext } from 'sparklet';
    const look = () => [process.env.ROLE, readFileSync('/mnt/' + process.env.ROLE + '/note', 'utf8')];
    const [executor] = await new SparkContext().parallelize([0], 1).map(() => [...look(), process.env.TEXT]).collect();
    console.log(JSON.stringify({ args: process.argv.slice(2), driver: look(), executor }));`;
  const app = await submit(
    context,
    manifest(`${'long.name-'.repeat(20)}x`, {
      source,
      arguments: ['--master', text, ''],
      sparkConf: { 'spark.executorEnv.TEXT': text },
      volumes: [{ name: 'notes', configMap: { name: 'notes' } }],
      driver: pod('driver'),
      executor: { ...pod('executor'), instances: 1 },
    }),
  );
  await app.reaches('COMPLETED');

  expect(JSON.parse(await app.output())).toEqual({
    args: ['--master', text, ''],
    driver: ['driver', 'from a volume'],
    executor: ['executor', 'from a volume', text],
  });
  expect(await app.log()).not.toMatch(/"level":"(warn|error)"/);
  await expect.poll(() => app.leftovers()).toEqual([]);
});
