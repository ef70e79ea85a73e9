import { randomBytes } from 'node:crypto';
import { LABELS } from '../../../contract/index.js';
import { hasStatus, type KubeClient } from '../../../contract/kube/client.js';
import { corePath, selector, type Pod, type Secret } from '../../../contract/kube/objects.js';
import type { PodDefaults } from '../config.js';
import type { RedisUsers } from '../redis/users.js';
import { configMap } from '../specs/config-map.js';
import { driverPod } from '../specs/driver-pod.js';
import type { Run } from '../specs/run.js';
import { redisUrlIn, secret } from '../specs/secret.js';

const secretPath = (run: Run) => `${corePath(run.namespace, 'secrets')}/${run.name}`;
const driverPath = (run: Run) => `${corePath(run.namespace, 'pods')}/${run.driverPodName}`;

/** Creates, reads and removes what a run consists of. Every method may be repeated, after a failure at any point. */
export class RunObjects {
  constructor(
    private readonly client: KubeClient,
    private readonly users: RedisUsers,
    private readonly defaults: PodDefaults,
  ) {}

  /** The pod comes last, so that all it needs is there when it starts. */
  async submit(run: Run): Promise<void> {
    const pod = driverPod(run, this.defaults);
    await this.users.grant(run, redisUrlIn(await this.#ensureSecret(run)));
    await this.client.ensure(corePath(run.namespace, 'configmaps'), configMap(run, this.defaults));
    await this.client.ensure(corePath(run.namespace, 'pods'), pod);
  }

  async findDriver(run: Run): Promise<Pod | undefined> {
    return this.client.find(driverPath(run));
  }

  async findRedisUrl(run: Run): Promise<string | undefined> {
    const found = await this.client.find<Secret>(secretPath(run));
    return found && redisUrlIn(found);
  }

  /** Removes the executors, which a driver that crashed has left, and the credentials. The driver's log stays. */
  async release(run: Run): Promise<void> {
    const labelSelector = selector({ [LABELS.appId]: run.appId, [LABELS.role]: 'executor' });
    await this.client.delete(corePath(run.namespace, 'pods'), { query: { labelSelector } });
    await this.client.delete(secretPath(run));
  }

  async deleteDriver(run: Run): Promise<void> {
    await this.client.delete(driverPath(run));
  }

  async #ensureSecret(run: Run): Promise<Secret> {
    const token = () => randomBytes(32).toString('hex');
    const fresh = secret(run, { secret: token(), redisUrl: this.users.urlOf(run, token()) });
    try {
      return await this.client.create(corePath(run.namespace, 'secrets'), fresh);
    } catch (error) {
      if (!hasStatus(error, 409)) throw error;
      return this.client.get(secretPath(run));
    }
  }
}
