import { CONTAINERS, ENV, LABELS } from '../../../../contract/index.js';
import { literal, resources } from '../../../../contract/kube/container.js';
import type { Container, Pod, PodTemplate } from '../../../../contract/kube/objects.js';
import { CORE } from '../../base/settings/core.js';
import { KUBERNETES } from '../../base/settings/kubernetes.js';
import { PREFIXES } from '../../base/settings/settings.js';
import type { ClusterContext } from '../manager.js';

/** The driver's own pod, and what the operator has told it about its executors' pods. */
export interface DriverPod {
  readonly namespace: string;
  readonly name: string;
  readonly uid: string;
  readonly executorNamePrefix: string;
  /** It refers to the application's Secret, so neither the secret nor the Redis URL is ever written into a pod. */
  readonly executorTemplate: PodTemplate;
}

type Application = Pick<ClusterContext, 'appId' | 'settings' | 'driverUrl'>;

export const executorLabels = (appId: string) => ({ [LABELS.appId]: appId, [LABELS.role]: 'executor' });

export const executorPodName = (driver: DriverPod, id: string): string => `${driver.executorNamePrefix}-exec-${id}`;

export function executorPod(application: Application, driver: DriverPod, id: string): Pod {
  const { metadata, spec } = driver.executorTemplate;
  return {
    apiVersion: 'v1',
    kind: 'Pod',
    metadata: {
      ...metadata,
      name: executorPodName(driver, id),
      labels: { ...metadata?.labels, ...executorLabels(application.appId), [LABELS.executorId]: id },
      ownerReferences: [{ apiVersion: 'v1', kind: 'Pod', name: driver.name, uid: driver.uid, controller: true }],
    },
    spec: {
      ...spec,
      containers: spec.containers.map((container) =>
        container.name === CONTAINERS.executor ? executorContainer(application, container, id) : container,
      ),
    },
  };
}

/** Resources are settled here, not by the operator, because the program's own settings have the last word. */
function executorContainer({ settings, driverUrl }: Application, template: Container, id: string): Container {
  const cpu = settings.get(KUBERNETES.executorCoreRequest) ?? String(settings.get(CORE.executorCores));
  const own = new Map([...settings.withPrefix(PREFIXES.executorEnv), [ENV.driverUrl, driverUrl], [ENV.executorId, id]]);
  return {
    ...template,
    resources: resources(cpu, settings.get(CORE.executorMemory)),
    env: [
      ...(template.env ?? []).filter(({ name }) => !own.has(name)),
      ...[...own].map(([name, value]) => ({ name, value: literal(value) })),
    ],
  };
}
