import type { Logger } from 'pino';
import type { KubeClient } from '../../contract/kube/client.js';
import { isLive } from './api/application.js';
import type { Config } from './config.js';
import { Metrics } from './metrics.js';
import { NamespaceCache } from './reconcile/namespace-cache.js';
import { Reconciler } from './reconcile/reconciler.js';
import { RunObjects } from './reconcile/run-objects.js';
import { WorkQueue } from './reconcile/work-queue.js';
import { syncUsers } from './redis/sync.js';
import { RedisUsers } from './redis/users.js';
import { currentRun } from './specs/run.js';

const UNTIL_SYNCED_MS = 250;

/** Joins the watches to two queues: one of applications, and one of namespaces whose Redis users may be out of date. */
export class Operator {
  readonly metrics: Metrics;
  readonly #caches = new Map<string, NamespaceCache>();
  readonly #users: RedisUsers;
  readonly #objects: RunObjects;
  readonly #reconciler: Reconciler;
  readonly #applications: WorkQueue;
  readonly #userLists: WorkQueue;
  readonly #resyncTimer: NodeJS.Timeout;

  constructor(config: Config, client: KubeClient, log: Logger) {
    this.#applications = new WorkQueue({
      workers: config.workers,
      handle: (key) => this.#reconcile(key),
      failed: (application, error) => log.warn({ application, error: String(error) }, 'Cannot reconcile; retrying'),
    });
    this.#userLists = new WorkQueue({
      workers: 1,
      handle: (namespace) => this.#syncUsers(namespace),
      failed: (namespace, error) => log.warn({ namespace, error: String(error) }, 'Cannot sync Redis users; retrying'),
    });
    this.#users = new RedisUsers(config.redisUrl, config.redisUserPrefix, {
      connected: () => this.#resync(),
      failed: (error) => log.warn({ error: error.message }, 'Cannot reach Redis; retrying'),
    });
    this.#objects = new RunObjects(client, this.#users, config.pods);
    this.#reconciler = new Reconciler(client, this.#objects, config.driverStartTimeoutSeconds * 1000, log);
    for (const namespace of new Set(config.namespaces)) {
      const changed = (name: string) => this.#applications.add(`${namespace}/${name}`);
      this.#caches.set(namespace, new NamespaceCache(client, namespace, log, changed));
    }
    this.#resyncTimer = setInterval(() => this.#resync(), config.resyncSeconds * 1000);
    this.metrics = new Metrics({
      applications: () => [...this.#caches.values()].flatMap((cache) => cache.applications.values()),
      queueDepth: () => this.#applications.depth,
      redisConnected: () => this.#users.connected,
    });
  }

  get ready(): boolean {
    return this.#users.connected && [...this.#caches.values()].every((cache) => cache.synced);
  }

  async stop(): Promise<void> {
    clearInterval(this.#resyncTimer);
    for (const cache of this.#caches.values()) cache.stop();
    await Promise.all([this.#applications.stop(), this.#userLists.stop()]);
    this.#users.close();
  }

  #resync(): void {
    for (const [namespace, cache] of this.#caches) {
      this.#userLists.add(namespace);
      for (const app of cache.applications.values()) {
        if (isLive(app)) this.#applications.add(`${namespace}/${app.metadata.name}`);
      }
    }
  }

  async #reconcile(key: string): Promise<number | undefined> {
    const [namespace = '', name = ''] = key.split('/');
    const cache = this.#caches.get(namespace);
    if (!cache?.synced) return UNTIL_SYNCED_MS;
    const app = cache.applications.get(name);
    if (!app || !isLive(app)) this.#userLists.add(namespace);
    const observe = this.metrics.reconciles.startTimer();
    try {
      const again = await this.#reconciler.reconcile(key, app, (pod) => cache.drivers.get(pod));
      observe({ result: 'success' });
      return again;
    } catch (error) {
      observe({ result: 'error' });
      throw error;
    }
  }

  async #syncUsers(namespace: string): Promise<number | undefined> {
    const cache = this.#caches.get(namespace);
    if (!cache?.synced) return UNTIL_SYNCED_MS;
    // Connecting starts a resync.
    if (!this.#users.connected) return undefined;
    const live = () => cache.applications.values().filter(isLive).map(currentRun);
    await syncUsers(this.#users, namespace, live, (run) => this.#objects.findRedisUrl(run));
    return undefined;
  }
}
