import { describe, test } from 'vitest';
import { manifest, submit } from '../support/application.js';
import { apply, ELSEWHERE, kubectl, names, run } from '../support/kubectl.js';
import { START_TIMEOUT_SECONDS } from '../support/release.js';

const MISSING_IMAGE = 'localhost/missing:1';

const job = (task) => `import { SparkContext } from 'sparklet';
await new SparkContext().parallelize([1, 2, 3], 1).map(${task}).collect();`;

async function failure(context, name, spec, namespace) {
  const executor = { instances: 1, ...spec.executor };
  const app = await submit(context, manifest(name, { source: job('(n) => n'), ...spec, executor }, namespace));
  const { errorMessage } = await app.reaches('FAILED');
  context.expect(app.status.terminationTime).toBeDefined();
  await context.expect.poll(() => app.leftovers()).toEqual([]);
  return { app, errorMessage };
}

describe.concurrent('an application is FAILED, with the reason, when', () => {
  test("the driver's image is missing, which shows before the deadline", async (context) => {
    const { expect } = context;
    const { app, errorMessage } = await failure(context, 'no-image', { image: MISSING_IMAGE });
    const pull = /ErrImagePull|ImagePullBackOff/;
    expect(app.messages).toContainEqual({ state: 'SUBMITTED', errorMessage: expect.stringMatching(pull) });
    expect(errorMessage).toContain(`did not start within ${START_TIMEOUT_SECONDS} s`);
    expect(errorMessage).toMatch(pull);
    await expect.poll(() => names('pods', '-l', 'sparklet.dev/app-name=no-image')).toEqual([]);
  });

  test('a task throws', async (context) => {
    const source = job("(n: number) => { throw new Error('no good: ' + n); }");
    const { app, errorMessage } = await failure(context, 'throws', { source });
    context.expect(errorMessage).toContain('no good: 1');
    context.expect(await app.log()).toContain('spec.source.mts:2');
    context.expect(app.states).toEqual(['SUBMITTED', 'RUNNING', 'FAILED']);
  });

  test('its file is missing', async (context) => {
    const spec = { source: undefined, mainApplicationFile: 'local:///app/absent.ts' };
    context.expect((await failure(context, 'no-file', spec)).errorMessage).toContain('/app/absent.ts');
  });

  test('the driver outgrows its memory', async (context) => {
    const source = 'for (const held = []; ; ) held.push(Buffer.alloc(2 ** 24, 1));';
    const { errorMessage } = await failure(context, 'big-driver', { source, driver: { memory: '128m' } });
    context.expect(errorMessage).toMatch(/OOMKilled.*256Mi: raise spec.driver.memory/);
  });

  test('executors keep outgrowing their memory', async (context) => {
    const { errorMessage } = await failure(context, 'big-executor', {
      source: job('() => { for (const held = []; ; ) held.push(Buffer.alloc(2 ** 24, 1)); }'),
      sparkConf: { 'spark.executor.maxNumFailures': '2' },
    });
    context.expect(errorMessage).toMatch(/OOMKilled.*raise spark.executor.memory/);
  });

  test("the executors' image is missing", async (context) => {
    const { errorMessage } = await failure(context, 'no-executor-image', {
      executor: { image: MISSING_IMAGE },
      sparkConf: { 'spark.executor.maxNumFailures': '2' },
    });
    context.expect(errorMessage).toMatch(/ErrImagePull|ImagePullBackOff/);
  });

  test('no node has room for an executor', async (context) => {
    const { errorMessage } = await failure(context, 'no-room', {
      executor: { coreRequest: '1000' },
      sparkConf: { 'spark.sparklet.kubernetes.executorStartTimeout': '5s' },
    });
    context.expect(errorMessage).toMatch(/No executor started.*Insufficient cpu/s);
  });

  test('a quota refuses its executors', async (context) => {
    await kubectl('create', 'quota', 'small', '--hard=requests.cpu=500m', '--namespace', ELSEWHERE);
    context.onTestFinished(() => kubectl('delete', 'quota', 'small', '--namespace', ELSEWHERE));
    const spec = {
      executor: { coreRequest: '600m' },
      sparkConf: { 'spark.sparklet.kubernetes.executorStartTimeout': '5s' },
    };
    context.expect((await failure(context, 'quota', spec, ELSEWHERE)).errorMessage).toContain('exceeded quota: small');
  });

  test('a field of a volume is misspelt', async (context) => {
    const { errorMessage } = await failure(context, 'misspelt', {
      volumes: [{ name: 'data', persistentVolumeClam: { claimName: 'data' } }],
      driver: { volumeMounts: [{ name: 'data', mountPath: '/data' }] },
    });
    context.expect(errorMessage).toMatch(/unknown field.*persistentVolumeClam/);
  });

  test("the driver's pod is deleted, which takes its executors with it", async (context) => {
    const { expect } = context;
    const source = job('() => new Promise(() => setInterval(() => {}, 1000))');
    const app = await submit(context, manifest('deleted', { source, executor: { instances: 1 } }));
    await app.reaches('RUNNING');
    await expect.poll(async () => (await app.executors()).map((pod) => pod.status.phase)).toEqual(['Running']);

    await kubectl('delete', 'pod', app.status.driverInfo.podName, '--timeout=20s');
    expect((await app.reaches('FAILED')).errorMessage).toBe("The driver's pod was deleted");
    await expect.poll(() => app.leftovers()).toEqual([]);
  });
});

describe('kubectl apply refuses', () => {
  const source = '// nothing';

  test.for([
    ['no program', {}, 'exactly one of source and mainApplicationFile'],
    ['two programs', { source, mainApplicationFile: 'local:///a.ts' }, 'exactly one of'],
    ['a remote file', { mainApplicationFile: 's3://bucket/a.ts' }, 'local:///app/job.ts'],
    ['a size that is none', { source, executor: { memory: 'lots' } }, 'a size such as 512m'],
    ['a CPU request that is none', { source, driver: { coreRequest: 'half' } }, 'such as 500m'],
    [
      'a minimum above the maximum',
      { source, dynamicAllocation: { enabled: true, minExecutors: 3, maxExecutors: 2 } },
      'minExecutors must not be above maxExecutors',
    ],
    ["a setting of the operator's", { source, sparkConf: { 'spark.app.id': 'x' } }, 'remove spark.app.id'],
    ["a variable of the operator's", { source, driver: { env: [{ name: 'SPARKLET_SECRET' }] } }, 'set by the operator'],
    [
      'a mount without a volume',
      { source, executor: { volumeMounts: [{ name: 'data', mountPath: '/data' }] } },
      'must be one of volumes',
    ],
    ['an unknown field', { source, sparkVersion: '4' }, 'unknown field "spec.sparkVersion"'],
  ])('%s', async ([, spec, message], { expect }) => {
    await expect(apply(manifest('refused', spec), '--dry-run=server')).rejects.toThrow(message);
  });

  test('a change to a spec, and the way that it offers starts a new run', async (context) => {
    const { expect } = context;
    const app = await submit(context, manifest('fixed', { source: "console.log('first');" }));
    await app.reaches('COMPLETED');
    const changed = manifest('fixed', { source: "console.log('second');" });
    await expect(apply(changed)).rejects.toThrow('replace --force');

    await run('kubectl', ['replace', '--force', '-f', '-'], { input: JSON.stringify(changed) });
    await expect.poll(() => app.output()).toBe('second\n');
  });
});
