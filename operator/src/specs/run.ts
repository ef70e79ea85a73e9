import { createHash } from 'node:crypto';
import { LABELS } from '../../../contract/index.js';
import type { Metadata } from '../../../contract/kube/objects.js';
import { GROUP, KIND, VERSION, type SparkApplication } from '../api/application.js';

export const MANAGER = 'sparklet-operator';

/** A host name has 63 characters at most. This leaves room for the hash, `-exec-` and seven digits. */
const STEM_LENGTH = 39;

/**
 * One attempt at an application. Its names follow from the resource's UID and the attempt alone, so an operator that
 * restarts finds what it created, and a resource that reuses a name shares nothing with the one before.
 */
export interface Run {
  readonly app: SparkApplication;
  readonly namespace: string;
  readonly attempt: number;
  readonly appId: string;
  /** The name of its Secret and its ConfigMap, and the start of its pods' names. */
  readonly name: string;
  readonly driverPodName: string;
}

export function currentRun(app: SparkApplication): Run {
  const attempt = app.status?.submissionAttempts ?? 1;
  const appId = `spark-${app.metadata.uid.replaceAll('-', '')}-${attempt}`;
  const name = `${stem(app.metadata.name.replaceAll('.', '-'))}-${digest(appId)}`;
  return { app, namespace: app.metadata.namespace, attempt, appId, name, driverPodName: `${name}-driver` };
}

export function runLabels({ app, appId }: Run): Record<string, string> {
  const { name } = app.metadata;
  return {
    [LABELS.managedBy]: MANAGER,
    [LABELS.appId]: appId,
    [LABELS.appName]: name.length <= 63 ? name : `${stem(name)}-${digest(name)}`,
  };
}

/** Metadata of an object that is deleted with the application. */
export function ownedMetadata(run: Run, name: string, labels: Record<string, string> = {}): Metadata {
  const { name: owner, uid } = run.app.metadata;
  return {
    name,
    namespace: run.namespace,
    labels: { ...runLabels(run), ...labels },
    ownerReferences: [{ apiVersion: `${GROUP}/${VERSION}`, kind: KIND, name: owner, uid, controller: true }],
  };
}

const stem = (name: string): string => name.slice(0, STEM_LENGTH).replace(/[.-]+$/, '');

const digest = (text: string): string => createHash('sha256').update(text).digest('hex').slice(0, 10);
