import { CONTAINERS } from '../../../contract/index.js';
import type { Pod } from '../../../contract/kube/objects.js';
import { podState } from '../../../contract/kube/pod-state.js';
import { isFinal } from '../api/application.js';
import type { ApplicationStatus, State } from '../api/status.js';
import type { Run } from '../specs/run.js';

/** What the operator has just found out about a run's driver. */
export type Finding =
  | { readonly kind: 'submitted' }
  | { readonly kind: 'refused'; readonly message: string; readonly forGood: boolean }
  | { readonly kind: 'pod'; readonly pod: Pod }
  | { readonly kind: 'gone' };

/** The status that a finding leads to. The start deadline counts from a time in the status, so it outlives restarts. */
export function nextStatus(run: Run, finding: Finding, now: Date, startTimeoutMs: number): ApplicationStatus {
  const timestamp = now.toISOString().replace(/\.\d+Z$/, 'Z');
  const base = {
    sparkApplicationId: run.appId,
    driverInfo: { podName: run.driverPodName },
    submissionAttempts: run.attempt,
    lastSubmissionAttemptTime: run.app.status?.lastSubmissionAttemptTime ?? timestamp,
  };
  let status: ApplicationStatus = { ...base, applicationState: judge(run, finding) };
  if (finding.kind !== 'submitted' && (timeToStart(status, now, startTimeoutMs) ?? Infinity) <= 0) {
    const late = `The driver did not start within ${startTimeoutMs / 1000} s.`;
    const message = [late, status.applicationState.errorMessage].filter(Boolean).join(' ');
    status = { ...base, applicationState: inState('FAILED', message) };
  }
  return isFinal(status) ? { ...status, terminationTime: timestamp } : status;
}

/** Milliseconds until the start deadline, for an application that has yet to start. */
export function timeToStart(status: ApplicationStatus, now: Date, startTimeoutMs: number): number | undefined {
  const { state } = status.applicationState;
  if (state !== 'SUBMITTED' && state !== 'SUBMISSION_FAILED') return undefined;
  return Date.parse(status.lastSubmissionAttemptTime) + startTimeoutMs - now.getTime();
}

function judge({ app }: Run, finding: Finding): ApplicationStatus['applicationState'] {
  switch (finding.kind) {
    case 'submitted':
      return inState('SUBMITTED');
    case 'refused':
      return inState(finding.forGood ? 'FAILED' : 'SUBMISSION_FAILED', `Cannot submit the driver: ${finding.message}`);
    case 'gone':
      return inState('FAILED', "The driver's pod was deleted");
    case 'pod': {
      const pod = podState(finding.pod, CONTAINERS.driver, 'spec.driver.memory');
      if (pod.kind === 'ended') {
        return pod.succeeded ? inState('COMPLETED') : inState('FAILED', `The driver's pod ${pod.reason}`);
      }
      // A kubelet that restarts may briefly report a running container as being created.
      if (pod.kind === 'running' || app.status?.applicationState.state === 'RUNNING') return inState('RUNNING');
      return inState('SUBMITTED', pod.obstacle && `The driver's pod ${pod.obstacle}`);
    }
  }
}

const inState = (state: State, errorMessage?: string) => (errorMessage ? { state, errorMessage } : { state });
