import { CONTAINERS, LABELS } from '../../../../contract/index.js';
import { hasStatus, isInvalid, type KubeClient } from '../../../../contract/kube/client.js';
import { Mirror } from '../../../../contract/kube/mirror.js';
import { corePath, selector, type Pod } from '../../../../contract/kube/objects.js';
import { podState } from '../../../../contract/kube/pod-state.js';
import { messageOf, SparkError } from '../../base/errors.js';
import { log } from '../../base/log.js';
import { CORE } from '../../base/settings/core.js';
import { KUBERNETES } from '../../base/settings/kubernetes.js';
import type { ClusterContext, ClusterManager } from '../manager.js';
import { Allocator, type Instruction, type Sighting } from './allocator.js';
import { executorLabels, executorPod, executorPodName, type DriverPod } from './executor-pod.js';

/** Shared by a program's successive contexts, whose pods would otherwise have the same names. */
let lastId = 0;

const idOf = (pod: Pod): string => pod.metadata.labels?.[LABELS.executorId] ?? '';

/** Shows the allocator the application's pods, and carries out what it decides. */
export class ExecutorPods implements ClusterManager {
  readonly #collection: string;
  readonly #labelSelector: string;
  readonly #allocator: Allocator;
  readonly #mirror: Mirror<Pod>;
  readonly #requests = new Set<Promise<void>>();
  readonly #deleted = new WeakSet<Pod>();
  readonly #ticker = setInterval(() => this.#step(), 1000).unref();
  #stepDue = false;
  #halted = false;

  constructor(
    private readonly context: ClusterContext,
    private readonly driver: DriverPod,
    private readonly client: KubeClient,
  ) {
    this.#collection = corePath(driver.namespace, 'pods');
    this.#labelSelector = selector(executorLabels(context.appId));
    this.#allocator = new Allocator({
      batchSize: context.settings.get(KUBERNETES.batchSize),
      maxPendingPods: context.settings.get(KUBERNETES.maxPendingPods),
      startTimeoutMs: context.settings.get(KUBERNETES.executorStartTimeout),
      nextId: () => String(++lastId),
    });
    this.#mirror = new Mirror(client, this.#collection, {
      labelSelector: this.#labelSelector,
      changed: () => this.#stepSoon(),
      failed: (error) => log.warn('Cannot watch the executor pods; retrying', { error: messageOf(error) }),
    });
  }

  requestExecutors(total: number): void {
    this.#allocator.wanted = total;
    this.#stepSoon();
  }

  executorRegistered(executorId: string): void {
    this.#allocator.registered(executorId);
  }

  removeExecutor(executorId: string): void {
    this.#allocator.forget(executorId);
    this.#stepSoon();
  }

  async stop(): Promise<void> {
    this.#halt();
    await Promise.all(this.#requests);
    await this.client.delete(this.#collection, { query: { labelSelector: this.#labelSelector } }).catch((error) => {
      log.warn('Could not delete the executor pods; the operator will', { error: messageOf(error) });
    });
  }

  #halt(): void {
    this.#halted = true;
    this.#mirror.stop();
    clearInterval(this.#ticker);
  }

  /** A burst of events makes one step, and the driver is never called back from within its own call. */
  #stepSoon(): void {
    if (this.#stepDue) return;
    this.#stepDue = true;
    setImmediate(() => {
      this.#stepDue = false;
      this.#step();
    });
  }

  #step(): void {
    if (this.#halted) return;
    const pods = this.#mirror.values();
    const sightings = pods.map((pod): [string, Sighting] => [
      idOf(pod),
      { state: podState(pod, CONTAINERS.executor, CORE.executorMemory.key), hasNode: Boolean(pod.spec?.nodeName) },
    ]);
    this.#follow(this.#allocator.step(new Map(sightings), performance.now()));
    for (const pod of pods) if (!this.#allocator.has(idOf(pod))) this.#delete(pod);
  }

  #follow(instructions: Instruction[]): void {
    for (const instruction of instructions) if (!this.#halted) this.#carryOut(instruction);
  }

  #carryOut(instruction: Instruction): void {
    switch (instruction.kind) {
      case 'create':
        return this.#track(this.#create(instruction.id));
      case 'withdraw':
        return this.#track(this.#withdraw(instruction.id));
      case 'confirm':
        return this.#track(this.#confirm(instruction.id));
      case 'report':
        return this.context.executorFailed(
          instruction.id,
          `its pod ${executorPodName(this.driver, instruction.id)} ${instruction.reason}`,
        );
      case 'warn':
        return log.warn(`An executor's pod ${instruction.obstacle}`);
      case 'giveUp':
        return this.#giveUp(
          `No executor started within ${KUBERNETES.executorStartTimeout.key}. The last pod ${instruction.obstacle}`,
        );
    }
  }

  async #create(id: string): Promise<void> {
    try {
      const pod = await this.client.create(this.#collection, executorPod(this.context, this.driver, id));
      log.info('Created an executor pod', { executorId: id, pod: pod.metadata.name });
      this.#allocator.created(id, performance.now());
      this.#stepSoon();
    } catch (error) {
      if (isInvalid(error)) this.#giveUp(`Kubernetes refuses the executors' pods: ${messageOf(error)}`);
      else this.#follow(this.#allocator.refused(id, messageOf(error), performance.now()));
    }
  }

  async #withdraw(id: string): Promise<void> {
    const name = executorPodName(this.driver, id);
    try {
      const resourceVersion = this.#mirror.get(name)?.metadata.resourceVersion;
      await this.client.delete(`${this.#collection}/${name}`, { resourceVersion });
      this.#allocator.forget(id);
    } catch (error) {
      this.#allocator.withdrawalFailed(id);
      if (!hasStatus(error, 409)) throw error;
    }
  }

  async #confirm(id: string): Promise<void> {
    const pod = await this.client.find(`${this.#collection}/${executorPodName(this.driver, id)}`);
    if (!pod) this.#follow(this.#allocator.vanished(id, performance.now()));
  }

  #delete(pod: Pod): void {
    if (pod.metadata.deletionTimestamp || this.#deleted.has(pod) || this.#halted) return;
    this.#deleted.add(pod);
    this.#track(
      this.client.delete(`${this.#collection}/${pod.metadata.name}`).catch((error) => {
        this.#deleted.delete(pod);
        throw error;
      }),
    );
  }

  /** A request that fails is made again by a later step, if it is still called for. */
  #track(request: Promise<void>): void {
    const settled = request
      .catch((error) => log.warn('A request to Kubernetes failed', { error: messageOf(error) }))
      .finally(() => this.#requests.delete(settled));
    this.#requests.add(settled);
  }

  #giveUp(message: string): void {
    if (this.#halted) return;
    this.#halt();
    this.context.fatal(new SparkError('EXECUTORS_UNAVAILABLE', message));
  }
}
