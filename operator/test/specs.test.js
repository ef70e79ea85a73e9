import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { configMap } from '#operator/specs/config-map';
import { driverPod } from '#operator/specs/driver-pod';
import { executorTemplate } from '#operator/specs/executor-template';
import { currentRun, runLabels } from '#operator/specs/run';
import { driverSettings } from '#operator/specs/settings';
import { Settings } from '#runtime/base/settings/settings';
import { application, DEFAULTS } from './fixtures.js';

const runOf = (spec) => currentRun(application({ spec }));
const driver = (spec) => driverPod(runOf(spec), DEFAULTS).spec;
const executor = (spec) => executorTemplate(runOf(spec), DEFAULTS).spec;

describe('names', () => {
  test('are valid host names and label values, whatever the resource is called', () => {
    const part = fc.stringMatching(/^[a-z0-9]([a-z0-9-]{0,45}[a-z0-9])?$/, { size: 'max' });
    const resourceName = fc.array(part, { minLength: 1, maxLength: 5 }).map((parts) => parts.join('.'));
    const property = fc.property(resourceName, (name) => {
      const run = currentRun(application({ name }));
      for (const pod of [run.driverPodName, `${run.name}-exec-9999999`]) {
        expect(pod).toMatch(/^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$/);
      }
      for (const value of Object.values(runLabels(run))) expect(value).toMatch(/^\w([\w.-]{0,61}\w)?$/);
    });
    fc.assert(property, { seed: 1 });
  });

  test('differ for another UID or attempt, and for nothing else', () => {
    const identity = (fields) => {
      const { appId, name } = currentRun(application(fields));
      return [appId, name];
    };
    expect(identity({ resourceVersion: '9', status: { submissionAttempts: 1 } })).toEqual(identity());
    const others = [identity(), identity({ uid: 'another' }), identity({ status: { submissionAttempts: 2 } })];
    expect(new Set(others.flat()).size).toBe(6);
  });
});

describe('settings', () => {
  test('every field becomes a setting that the runtime knows', () => {
    const entries = driverSettings(
      runOf({
        driver: { memory: '2Gi' },
        executor: { cores: 2, coreRequest: '1.5', memory: '512Mi', instances: 3 },
        dynamicAllocation: { enabled: true, minExecutors: 0, initialExecutors: 1, maxExecutors: 4 },
      }),
    );
    expect(new Settings(entries).unknownKeys()).toEqual([]);
    expect(entries).toMatchObject({
      'spark.executor.cores': '2',
      'spark.kubernetes.executor.request.cores': '1.5',
      'spark.executor.instances': '3',
      'spark.dynamicAllocation.enabled': 'true',
      'spark.dynamicAllocation.minExecutors': '0',
      'spark.dynamicAllocation.initialExecutors': '1',
      'spark.dynamicAllocation.maxExecutors': '4',
    });
  });

  test('a field overrides sparkConf, and a field that is absent does not', () => {
    const sparkConf = { 'spark.executor.cores': '4', 'spark.executor.memory': '8g', 'spark.app.name': 'mine' };
    expect(driverSettings(runOf({ sparkConf, executor: { cores: 2 } }))).toMatchObject({
      ...sparkConf,
      'spark.executor.cores': '2',
    });
  });
});

describe("the driver's pod", () => {
  test.for([
    [{}, '250m', '1152Mi'],
    [{ driver: { cores: 2, memory: '512m' } }, '2', '640Mi'],
    [{ driver: { cores: 2, coreRequest: '100m', memory: '512Mi' } }, '100m', '640Mi'],
    [{ sparkConf: { 'spark.driver.memory': '10g' } }, '250m', '11264Mi'],
  ])('of %j asks for %s and %s', ([spec, cpu, memory]) => {
    expect(driver(spec).containers[0].resources).toEqual({ requests: { cpu, memory }, limits: { memory } });
  });

  test('is refused for a size that is none', () => {
    expect(() => driver({ sparkConf: { 'spark.driver.memory': 'lots' } })).toThrow(/spark.driver.memory.*'lots'/);
  });

  test('runs the inline source from the file that it mounts', () => {
    const [{ args, volumeMounts }] = driver({ source: 'the text' }).containers;
    const { subPath } = volumeMounts.find(({ mountPath }) => mountPath === args[0]);
    expect(configMap(runOf({ source: 'the text' }), DEFAULTS).data[subPath]).toBe('the text');
  });

  test('keeps Kubernetes from expanding arguments', () => {
    const spec = { source: undefined, mainApplicationFile: 'local:///a b.ts', arguments: ['$(HOME)', '$$'] };
    expect(driver(spec).containers[0].args).toEqual(['/a b.ts', '$$(HOME)', '$$$$']);
  });
});

describe('the pods of both roles', () => {
  test("take their role's image, then the spec's, then the chart's", () => {
    const images = (spec) => [driver(spec), executor(spec)].map(({ containers }) => containers[0].image);
    expect(images({})).toEqual(['driver:1', 'executor:1']);
    expect(images({ image: 'both', executor: { image: 'own' } })).toEqual(['both', 'own']);
  });

  test('get only the volumes that they mount, one of which may replace the scratch folder', () => {
    const spec = {
      volumes: [{ name: 'fast', ephemeral: {} }],
      executor: { volumeMounts: [{ name: 'fast', mountPath: '/tmp' }] },
    };
    expect(executor(spec).volumes).toEqual(spec.volumes);
    expect(driver(spec).volumes.map(({ name }) => name)).toEqual(['sparklet-scratch', 'sparklet-files']);
  });

  test('have no Service variables, and an executor no token', () => {
    expect(driver({})).toMatchObject({ enableServiceLinks: false, serviceAccountName: 'driver' });
    expect(executor({})).toMatchObject({ enableServiceLinks: false, automountServiceAccountToken: false });
  });
});
