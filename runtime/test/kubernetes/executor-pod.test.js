import { expect, test } from 'vitest';
import { Settings } from '#runtime/base/settings/settings';
import { executorPod } from '#runtime/cluster/kubernetes/executor-pod';
import { createKubernetesManager } from '#runtime/cluster/kubernetes/manager';

const sidecar = { name: 'sidecar' };
const driver = {
  name: 'job-driver',
  uid: 'uid',
  executorNamePrefix: 'job',
  executorTemplate: {
    metadata: { labels: { team: 'a' } },
    spec: { containers: [sidecar, { name: 'spark-kubernetes-executor', env: [{ name: 'A', value: 'template' }] }] },
  },
};

const podWith = (entries) =>
  executorPod({ appId: 'app', driverUrl: 'http://driver:1', settings: new Settings(entries) }, driver, '7');

test("a pod belongs to the driver's from the start, and has Spark's labels", () => {
  expect(podWith({}).metadata).toEqual({
    name: 'job-exec-7',
    labels: { team: 'a', 'spark-role': 'executor', 'spark-app-selector': 'app', 'spark-exec-id': '7' },
    ownerReferences: [{ apiVersion: 'v1', kind: 'Pod', name: 'job-driver', uid: 'uid', controller: true }],
  });
});

test("the program's settings size the executor's container, and no other", () => {
  const entries = { 'spark.executor.cores': '3', 'spark.executor.memory': '512m' };
  const [other, main] = podWith(entries).spec.containers;
  expect(other).toEqual(sidecar);
  expect(main.resources).toEqual({ requests: { cpu: '3', memory: '640Mi' }, limits: { memory: '640Mi' } });
  const modest = podWith({ ...entries, 'spark.kubernetes.executor.request.cores': '100m' });
  expect(modest.spec.containers[1].resources.requests.cpu).toBe('100m');
});

test('spark.executorEnv overrides the template, unexpanded, but not the id', () => {
  const entries = { 'spark.executorEnv.A': '$(B)', 'spark.executorEnv.SPARKLET_EXECUTOR_ID': '1' };
  expect(podWith(entries).spec.containers[1].env).toEqual([
    { name: 'A', value: '$$(B)' },
    { name: 'SPARKLET_EXECUTOR_ID', value: '7' },
    { name: 'SPARKLET_DRIVER_URL', value: 'http://driver:1' },
  ]);
});

test('a k8s:// master outside a driver pod is refused', async () => {
  await expect(createKubernetesManager({ settings: new Settings() })).rejects.toMatchObject({
    errorClass: 'UNSUPPORTED_FEATURE',
    message: expect.stringContaining('kubectl apply'),
  });
});
