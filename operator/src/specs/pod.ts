import { CONTAINERS, ENV, PORTS, ROUTES, type Role } from '../../../contract/index.js';
import type { Container, EnvVar, PodSpec } from '../../../contract/kube/objects.js';
import type { PodDefaults } from '../config.js';
import type { Run } from './run.js';
import { credentialsEnv } from './secret.js';

const SCRATCH = { name: 'sparklet-scratch', mountPath: '/tmp' };

export const fromPod = (name: string, fieldPath: string): EnvVar => ({ name, valueFrom: { fieldRef: { fieldPath } } });

export const scrapeAnnotations = (role: Role): Record<string, string> => ({
  'prometheus.io/scrape': 'true',
  'prometheus.io/port': String(PORTS[role]),
});

/**
 * What the pods of both roles have in common, at the `restricted` Pod Security level. `own` adds to the container,
 * and `ownVolumes` to the pod.
 */
export function podSpec(
  run: Run,
  role: Role,
  defaults: PodDefaults,
  own: Omit<Container, 'name'>,
  ownVolumes: NonNullable<PodSpec['volumes']> = [],
): PodSpec {
  const { spec } = run.app;
  const { image = spec.image, env = [], volumeMounts = [] } = spec[role] ?? {};
  const scratch = volumeMounts.some(({ mountPath }) => /^\/tmp\/?$/.test(mountPath)) ? [] : [SCRATCH];
  const container: Container = {
    name: CONTAINERS[role],
    // The chart's policy suits the chart's images. For the user's, Kubernetes decides by the tag.
    ...(image ? { image } : { image: defaults.images[role].name, imagePullPolicy: defaults.images[role].pullPolicy }),
    ...own,
    env: [...env, ...credentialsEnv(run), fromPod(ENV.host, 'status.podIP'), ...(own.env ?? [])],
    ports: [{ name: 'http', containerPort: PORTS[role] }],
    // No liveness probe: a driver serves only while it has a SparkContext, and it watches its executors itself.
    readinessProbe: { httpGet: { path: ROUTES.ready, port: 'http' }, periodSeconds: 5, timeoutSeconds: 5 },
    volumeMounts: [...scratch, ...volumeMounts, ...(own.volumeMounts ?? [])],
    terminationMessagePolicy: 'FallbackToLogsOnError',
    securityContext: { allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: { drop: ['ALL'] } },
  };
  return {
    containers: [container],
    volumes: [
      ...scratch.map(({ name }) => ({ name, emptyDir: {} })),
      ...(spec.volumes ?? []).filter((volume) => volumeMounts.some(({ name }) => name === volume.name)),
      ...ownVolumes,
    ],
    restartPolicy: 'Never',
    enableServiceLinks: false,
    // Process 1 ignores every signal that it has no handler for. This gives that number to the pod's sandbox.
    shareProcessNamespace: true,
    imagePullSecrets: defaults.imagePullSecrets,
    securityContext: defaults.securityContext,
  };
}
