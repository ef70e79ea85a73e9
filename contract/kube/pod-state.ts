import type { Pod } from './objects.js';

/** What has become of a pod. Every text is for the user, and reads on from "The pod …". */
export type PodState =
  | { readonly kind: 'starting'; readonly obstacle?: string }
  /** The kubelet has tried to start it and failed. It will try again, probably in vain. */
  | { readonly kind: 'stuck'; readonly obstacle: string }
  | { readonly kind: 'running' }
  | { readonly kind: 'ended'; readonly succeeded: boolean; readonly reason: string };

const ON_ITS_WAY = new Set(['ContainerCreating', 'PodInitializing']);

/** Judges a pod by its main container, so that an injected sidecar cannot keep it alive. */
export function podState(pod: Pod, container: string, memorySetting: string): PodState {
  const { phase, reason, message, conditions, containerStatuses } = pod.status ?? {};
  const { waiting, running, terminated } = containerStatuses?.find(({ name }) => name === container)?.state ?? {};
  const condition = (type: string) => conditions?.find((candidate) => candidate.type === type);
  const failed = (why: string): PodState => ({ kind: 'ended', succeeded: false, reason: why });

  if (terminated?.exitCode === 0) return { kind: 'ended', succeeded: true, reason: 'exited with code 0' };
  if (terminated?.reason === 'OOMKilled') {
    const limit = pod.spec?.containers.find(({ name }) => name === container)?.resources?.limits?.memory;
    return failed(`was OOMKilled (exit code ${terminated.exitCode}) at its limit of ${limit}: raise ${memorySetting}`);
  }
  if (phase === 'Failed' && reason) return failed(`was stopped by its node: ${explain(reason, message)}`);
  const disruption = condition('DisruptionTarget');
  if (disruption?.status === 'True' && (terminated || pod.metadata.deletionTimestamp)) {
    return failed(`was evicted: ${explain(disruption.reason, disruption.message)}`);
  }
  if (pod.metadata.deletionTimestamp) return failed('was deleted');
  if (terminated) return failed(explain(`exited with code ${terminated.exitCode}`, terminated.message));
  if (phase === 'Failed') return failed(explain('failed before its main container ran', message));
  if (running) return { kind: 'running' };
  if (waiting?.reason && !ON_ITS_WAY.has(waiting.reason)) {
    return { kind: 'stuck', obstacle: `cannot start: ${explain(waiting.reason, waiting.message)}` };
  }
  const scheduled = condition('PodScheduled');
  if (scheduled?.status !== 'False') return { kind: 'starting' };
  return { kind: 'starting', obstacle: `has no node: ${explain(scheduled.reason, scheduled.message)}` };
}

const explain = (...parts: (string | undefined)[]): string =>
  parts
    .map((part) => part?.trim())
    .filter(Boolean)
    .join(': ');
