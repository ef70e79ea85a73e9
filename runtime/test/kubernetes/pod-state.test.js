import { expect, test } from 'vitest';
import { podState } from '#contract/kube/pod-state';

const judge = (state, { deletionTimestamp, ...status } = {}) =>
  podState(
    {
      metadata: { name: 'pod', deletionTimestamp },
      spec: { containers: [{ name: 'main', resources: { limits: { memory: '640Mi' } } }] },
      status: {
        phase: 'Running',
        containerStatuses: [
          { name: 'sidecar', state: { running: {} } },
          { name: 'main', state },
        ],
        ...status,
      },
    },
    'main',
    'the.memory',
  );

const exit = (exitCode, more) => ({ terminated: { exitCode, ...more } });
const deletionTimestamp = '2030-01-01T00:00:00Z';

test('a pod has ended when its main container has, though a sidecar runs on', () => {
  expect(judge(exit(0))).toMatchObject({ kind: 'ended', succeeded: true });
  expect(judge({ running: {} })).toEqual({ kind: 'running' });
});

test.for([
  ['exited with code 1: it broke', exit(1, { message: 'it broke\n' })],
  ['was OOMKilled (exit code 137) at its limit of 640Mi: raise the.memory', exit(137, { reason: 'OOMKilled' })],
  ['was deleted', { running: {} }, { deletionTimestamp }],
  ['was deleted', exit(143), { deletionTimestamp }],
  [
    'was stopped by its node: Evicted: low disk',
    exit(137),
    { phase: 'Failed', reason: 'Evicted', message: 'low disk' },
  ],
  [
    'was evicted: PreemptionByScheduler',
    { running: {} },
    { deletionTimestamp, conditions: [{ type: 'DisruptionTarget', status: 'True', reason: 'PreemptionByScheduler' }] },
  ],
  ['failed before its main container ran', { waiting: { reason: 'PodInitializing' } }, { phase: 'Failed' }],
])('a failure reads: %s', ([reason, state, status]) => {
  expect(judge(state, status)).toEqual({ kind: 'ended', succeeded: false, reason });
});

test('a pod that waits is stuck only once the kubelet has failed to start it', () => {
  const unschedulable = { type: 'PodScheduled', status: 'False', reason: 'Unschedulable', message: 'no cpu' };
  expect(judge({ waiting: { reason: 'ContainerCreating' } })).toEqual({ kind: 'starting' });
  expect(judge(undefined, { conditions: [unschedulable] })).toEqual({
    kind: 'starting',
    obstacle: 'has no node: Unschedulable: no cpu',
  });
  expect(judge({ waiting: { reason: 'CreateContainerConfigError', message: 'secret "x" not found' } })).toEqual({
    kind: 'stuck',
    obstacle: 'cannot start: CreateContainerConfigError: secret "x" not found',
  });
});
