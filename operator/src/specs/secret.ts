import { ENV } from '../../../contract/index.js';
import type { EnvVar, Secret } from '../../../contract/kube/objects.js';
import { ownedMetadata, type Run } from './run.js';

export interface Credentials {
  /** What the driver and the executors show each other. */
  readonly secret: string;
  /** It names the application's own Redis user. */
  readonly redisUrl: string;
}

export function secret(run: Run, credentials: Credentials): Secret {
  const encode = (text: string) => Buffer.from(text).toString('base64');
  return {
    apiVersion: 'v1',
    kind: 'Secret',
    metadata: ownedMetadata(run, run.name),
    immutable: true,
    data: { secret: encode(credentials.secret), redisUrl: encode(credentials.redisUrl) },
  };
}

export const redisUrlIn = ({ data }: Secret): string => Buffer.from(data?.redisUrl ?? '', 'base64').toString();

/** Pods refer to the credentials and never hold them: any driver may read every pod of its namespace. */
export const credentialsEnv = (run: Run): EnvVar[] =>
  (['secret', 'redisUrl'] as const).map((key) => ({
    name: ENV[key],
    valueFrom: { secretKeyRef: { name: run.name, key } },
  }));
