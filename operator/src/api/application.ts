import type { KubeObject, Metadata } from '../../../contract/kube/objects.js';
import type { ApplicationSpec } from './spec.js';
import type { ApplicationStatus } from './status.js';

export const GROUP = 'sparklet.dev';
export const VERSION = 'v1beta1';
export const KIND = 'SparkApplication';
export const PLURAL = 'sparkapplications';

export interface SparkApplication extends KubeObject {
  metadata: Metadata & { namespace: string; uid: string };
  spec: ApplicationSpec;
  status?: ApplicationStatus;
}

export const applicationsPath = (namespace: string): string =>
  `/apis/${GROUP}/${VERSION}/namespaces/${namespace}/${PLURAL}`;

export function isFinal(status: ApplicationStatus | undefined): boolean {
  const state = status?.applicationState.state;
  return state === 'COMPLETED' || state === 'FAILED';
}

/** Whether it may still start or run. */
export const isLive = (app: SparkApplication): boolean => !isFinal(app.status) && !app.metadata.deletionTimestamp;
