import type { Logger } from 'pino';
import { LABELS } from '../../../contract/index.js';
import type { KubeClient } from '../../../contract/kube/client.js';
import { Mirror } from '../../../contract/kube/mirror.js';
import { corePath, selector, type Pod } from '../../../contract/kube/objects.js';
import { applicationsPath, KIND, type SparkApplication } from '../api/application.js';
import { MANAGER } from '../specs/run.js';

/** A namespace's applications and their drivers' pods. `changed` is given the name of the application concerned. */
export class NamespaceCache {
  readonly applications: Mirror<SparkApplication>;
  readonly drivers: Mirror<Pod>;

  constructor(client: KubeClient, namespace: string, log: Logger, changed: (application: string) => void) {
    const failed = (error: unknown) => log.warn({ namespace, error: String(error) }, 'Cannot watch; retrying');
    this.applications = new Mirror(client, applicationsPath(namespace), {
      changed: (app) => changed(app.metadata.name),
      failed,
    });
    this.drivers = new Mirror(client, corePath(namespace, 'pods'), {
      labelSelector: selector({ [LABELS.managedBy]: MANAGER, [LABELS.role]: 'driver' }),
      changed: (pod) => {
        const owner = pod.metadata.ownerReferences?.find(({ kind }) => kind === KIND);
        if (owner) changed(owner.name);
      },
      failed,
    });
  }

  get synced(): boolean {
    return this.applications.synced && this.drivers.synced;
  }

  stop(): void {
    this.applications.stop();
    this.drivers.stop();
  }
}
