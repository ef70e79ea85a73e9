import { messageOf, SparkError } from '../base/errors.js';
import { log } from '../base/log.js';
import { CORE } from '../base/settings/core.js';
import { SCHEDULING } from '../base/settings/scheduling.js';
import { BLOB } from '../executor/protocol.js';
import { type JobRunner, type LineageNode, parentsFirst, parentsOf } from '../lineage/node.js';
import type { ActionOptions, Engine } from '../rdd/engine.js';
import type { Broadcaster } from '../rdd/shared/broadcast.js';
import { Scheduler } from '../scheduler/scheduler.js';
import { RedisRegistry } from '../shuffle/redis-registry.js';
import { MemoryRegistry } from '../shuffle/registry.js';
import { type Action, Actions, unlessAborted } from './actions.js';
import { type Backend, startBackend } from './backend.js';
import { Blobs } from './blobs.js';
import { CacheTracker } from './cache-tracker.js';
import { Cleaner } from './cleaner.js';
import type { Configuration } from './configuration.js';
import { Coordinator } from './coordinator.js';
import { ExecutorLinks, type ExecutorRequests, type Link } from './executor-links.js';
import { cancelled } from './job-errors.js';
import { Listeners } from './listeners.js';
import { DriverMetrics } from './metrics.js';
import { progressBar } from './progress-bar.js';
import { ShuffleTracker } from './shuffle-tracker.js';
import { takeSnapshot } from './snapshot.js';
import { UpdateLedger } from './update-ledger.js';

/** The running driver behind a `SparkContext`: it puts the parts together, and starts and stops them. */
export class Application implements Engine, Broadcaster {
  readonly actions = new Actions();
  readonly listeners = new Listeners();
  readonly blobs = new Blobs();
  checkpointDir: string | undefined;
  readonly #ledger = new UpdateLedger();
  readonly #metrics = new DriverMetrics();
  readonly #links: ExecutorLinks;
  readonly #shuffles: ShuffleTracker;
  readonly #coordinator: Coordinator;
  readonly #cache: CacheTracker;
  readonly #cleaner: Cleaner;
  readonly #started: Promise<void>;
  #backend: Backend | undefined;
  #executorFailures = 0;
  #lastLoss: string | undefined;
  /** Why no action can run any more. */
  #dead: Error | undefined;
  #stopping: Promise<void> | undefined;

  constructor(readonly configuration: Configuration) {
    const { appId, settings, redisUrl } = configuration;
    const registry = redisUrl
      ? new RedisRegistry(redisUrl, appId, settings.get(CORE.networkTimeout))
      : new MemoryRegistry();
    const scheduler = new Scheduler(configuration.scheduler);
    this.#links = new ExecutorLinks({
      greeted: () => ({ appId, settings: settings.entries }),
      added: (link) => this.#executorAdded(link),
      removed: (executorId, reason) => {
        this.listeners.emit('onExecutorRemoved', { executorId, reason });
        // A connection closes before the cluster can say why, so the reason that is known is the one before.
        this.#coordinator.executorLost(executorId, this.#lastLoss ? `${reason} (${this.#lastLoss})` : reason);
      },
      fellSilent: (executorId, reason) => {
        this.#backend?.manager?.removeExecutor(executorId);
        this.#executorFailed(executorId, reason);
      },
    });
    this.#shuffles = new ShuffleTracker(registry, scheduler, this.#links);
    this.#coordinator = new Coordinator({
      scheduler,
      links: this.#links,
      blobs: this.blobs,
      shuffles: this.#shuffles,
      ledger: this.#ledger,
      listeners: this.listeners,
      maxResultSize: settings.get(CORE.maxResultSize),
      fatal: (error) => this.#fatal(error),
      requestExecutors: (total) => this.#requestExecutors(total),
      releaseExecutor: (executorId) => {
        this.#backend?.manager?.removeExecutor(executorId);
        this.#links.remove(executorId, 'it was idle');
      },
    });
    this.#cache = new CacheTracker(scheduler, (event) => this.#coordinator.handle(event), this.#links, this.#ledger);
    this.#cleaner = new Cleaner(settings.get(CORE.periodicGc));
    this.listeners.all.add(this.#metrics);
    if (process.stderr.isTTY && settings.get(CORE.showProgress)) {
      this.listeners.all.add(progressBar(() => scheduler.progress()));
    }
    this.#started = this.#start().catch((error: Error) => this.#fatal(error));
  }

  get stopped(): boolean {
    return this.#stopping !== undefined;
  }

  act<R>(name: string, options: ActionOptions | undefined, body: (jobs: JobRunner) => Promise<R>): Promise<R> {
    // Nothing is awaited before `body`, so that it captures its functions as they are when the action is called.
    return this.actions.run(options?.signal, async (action) => {
      if (this.#dead) throw this.#dead;
      return body(this.#runner(name, action));
    });
  }

  unpersist(node: LineageNode): Promise<void> {
    return this.actions.run(undefined, () => this.#cache.unpersist(node.id));
  }

  share(owner: object, id: number, bytes: Uint8Array): void {
    this.blobs.put(BLOB.broadcast(id), bytes);
    this.#cleaner.watch(owner, id, this.#releaseBroadcast);
  }

  unshare(id: number, forGood: boolean): Promise<void> {
    if (forGood) this.blobs.remove(BLOB.broadcast(id));
    return this.actions.run(undefined, () => this.#links.callAll('dropBlob', BLOB.broadcast(id)));
  }

  stop(): Promise<void> {
    if (!this.#stopping) {
      this.#dead = new SparkError('SPARK_CONTEXT_STOPPED', 'The SparkContext has been stopped.');
      this.actions.fail(cancelled('the SparkContext was stopped.'));
      this.#stopping = this.actions.run(undefined, () => this.#shutDown());
    }
    return this.#stopping;
  }

  async #start(): Promise<void> {
    const { settings, scheduler, appId } = this.configuration;
    this.#backend = await startBackend(this.configuration, {
      metrics: this.#metrics.list(() => this.blobs.bytesSent),
      directory: this.#shuffles.registry,
      accept: (channel) => this.#links.accept(channel),
      executorFailed: (executorId, reason) => this.#executorFailed(executorId, reason),
      fatal: (error) => this.#fatal(error),
    });
    log.info('Driver started', { appId, appName: settings.get(CORE.appName), url: this.#backend.url });
    if (!this.#backend.manager) return;
    this.#links.watchHeartbeats(settings);
    if (scheduler.allocation) this.#coordinator.handle({ kind: 'wakeUp' });
    else this.#requestExecutors(settings.get(SCHEDULING.executorInstances));
  }

  async #shutDown(): Promise<void> {
    this.#cleaner.stop();
    await this.#started;
    // The manager hears first, so that it takes no closed connection for a failure.
    const backend = this.#backend?.stop();
    this.#links.stop();
    this.#coordinator.stop();
    for (const result of await Promise.allSettled([backend, this.#shuffles.registry.close()])) {
      if (result.status === 'rejected') log.warn(`Stopping was not clean: ${messageOf(result.reason)}`);
    }
  }

  #runner(name: string, { properties, signal }: Action): JobRunner {
    const jobs: JobRunner = {
      settings: this.configuration.settings,
      run: async <T>(node: LineageNode, chosen?: readonly number[]) => {
        // These waits may be shared with other actions, so this one's signal does not end them.
        await unlessAborted(this.#started, signal);
        const { numPartitions } = await unlessAborted(node.resolve(jobs), signal);
        for (const ancestor of parentsFirst(node, parentsOf)) {
          if (ancestor.checkpoint && !ancestor.isBeingCutBy(jobs))
            await unlessAborted(ancestor.cutLineage(jobs), signal);
        }
        const snapshot = takeSnapshot(node);
        for (const shuffle of snapshot.shuffles) this.#cleaner.watch(shuffle, shuffle.shuffleId, this.#releaseShuffle);
        for (const persisted of snapshot.persisted) {
          this.#cache.persisted.add(persisted.id);
          this.#cleaner.watch(persisted, persisted.id, this.#releaseNode);
        }
        const partitions = chosen ?? Array.from({ length: numPartitions }, (_, partition) => partition);
        return this.#coordinator.runJob<T>({ name, properties, signal, snapshot, partitions });
      },
    };
    return jobs;
  }

  readonly #releaseNode = (nodeId: number) => this.#cache.unpersist(nodeId);
  readonly #releaseBroadcast = (id: number) => this.unshare(id, true);
  readonly #releaseShuffle = (shuffleId: number) => {
    this.#coordinator.handle({ kind: 'shuffleReleased', shuffleId });
    this.#ledger.forgetShuffle(shuffleId);
    this.#shuffles.release(shuffleId);
  };

  #requestExecutors(total: number): void {
    this.#metrics.executorsWanted = total;
    if (!this.stopped) this.#backend?.manager?.requestExecutors(total);
  }

  #executorAdded(link: Link): ExecutorRequests {
    const { id: executorId, host, cores, url } = link;
    this.#backend?.manager?.executorRegistered?.(executorId);
    log.info('Executor added', { executorId, host, cores });
    this.listeners.emit('onExecutorAdded', { executorId, host, cores, url });
    this.#coordinator.handle({ kind: 'executorAdded', executorId, host, cores });
    return {
      ...this.#cache.requestsOf(link),
      blob: (key) => this.blobs.get(key),
      lookUpShuffle: (shuffleId) => this.#shuffles.registry.lookup(shuffleId),
      republishShuffle: (shuffleId) => this.#shuffles.publish(shuffleId),
      taskEnded: (report) => {
        if (report.outcome.kind === 'succeeded') this.#executorFailures = 0;
        this.#metrics.tasks.add(report);
        this.#coordinator.taskEnded(report);
      },
    };
  }

  #executorFailed(executorId: string, reason: string): void {
    if (this.stopped) return;
    log.warn(`Executor ${executorId} was lost: ${reason}`);
    this.#links.remove(executorId, reason);
    this.#lastLoss = `earlier, executor ${executorId} was lost: ${reason}`;
    const limit = this.configuration.maxExecutorFailures;
    if (++this.#executorFailures < limit) return;
    this.#executorFailures = 0;
    const message = `${limit} executors were lost with no task finishing in between. The last, ${executorId}: ${reason}.`;
    this.actions.fail(new SparkError('MAX_EXECUTOR_FAILURES', `${message} See spark.executor.maxNumFailures.`));
  }

  #fatal(error: Error): void {
    this.#dead ??= error;
    this.actions.fail(error);
  }
}
