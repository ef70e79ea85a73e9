import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import { hasStatus, isInvalid, type KubeClient } from '../../../contract/kube/client.js';
import type { Pod } from '../../../contract/kube/objects.js';
import { applicationsPath, isFinal, type SparkApplication } from '../api/application.js';
import type { ApplicationStatus } from '../api/status.js';
import { SpecError } from '../specs/driver-pod.js';
import { currentRun, type Run } from '../specs/run.js';
import { nextStatus, timeToStart, type Finding } from './next-status.js';
import type { RunObjects } from './run-objects.js';

/** Brings one application a step nearer to its end. It looks at how things are, never at what has happened. */
export class Reconciler {
  /** Cached copies that a status write of ours has outdated. Acting on one could submit a run twice. */
  readonly #outdated = new Map<string, string | undefined>();

  constructor(
    private readonly client: KubeClient,
    private readonly objects: RunObjects,
    private readonly startTimeoutMs: number,
    private readonly log: Logger,
  ) {}

  /** `key` names the application. Gives the milliseconds after which to look again, if a deadline runs. */
  async reconcile(
    key: string,
    app: SparkApplication | undefined,
    cachedPod: (name: string) => Pod | undefined,
  ): Promise<number | undefined> {
    if (app && this.#outdated.get(key) === app.metadata.resourceVersion) return undefined;
    this.#outdated.delete(key);
    // The garbage collector removes the objects of an application that is deleted.
    if (!app || app.metadata.deletionTimestamp) return undefined;

    const run = currentRun(app);
    const pod = cachedPod(run.driverPodName);
    if (isFinal(app.status)) {
      if (pod && neverStarted(pod)) await this.objects.deleteDriver(run);
      return undefined;
    }

    const finding = await this.#examine(run, pod);
    const status = nextStatus(run, finding, new Date(), this.startTimeoutMs);
    // First, so that a final state promises that this has been done.
    if (isFinal(status)) await this.objects.release(run);
    await this.#write(key, app, status);
    // Thrown, so that the queue tries again with growing pauses.
    if (finding.kind === 'refused' && !isFinal(status)) throw new Error(finding.message);
    return timeToStart(status, new Date(), this.startTimeoutMs);
  }

  async #examine(run: Run, cached: Pod | undefined): Promise<Finding> {
    const state = run.app.status?.applicationState.state;
    if (state === undefined || state === 'SUBMISSION_FAILED') {
      return cached ? { kind: 'submitted' } : this.#submit(run);
    }
    // The cache may not have a new pod yet, so only the API server can say that one is gone.
    const pod = cached ?? (await this.objects.findDriver(run));
    return pod ? { kind: 'pod', pod } : { kind: 'gone' };
  }

  async #submit(run: Run): Promise<Finding> {
    try {
      await this.objects.submit(run);
      return { kind: 'submitted' };
    } catch (error) {
      const message = error instanceof Error ? error.message : String(error);
      return { kind: 'refused', message, forGood: error instanceof SpecError || isInvalid(error) };
    }
  }

  async #write(key: string, app: SparkApplication, status: ApplicationStatus): Promise<void> {
    if (isDeepStrictEqual(app.status, status)) return;
    const { namespace, name, resourceVersion } = app.metadata;
    try {
      const written = await this.client.replace(`${applicationsPath(namespace)}/${name}/status`, { ...app, status });
      if (written.metadata.resourceVersion !== resourceVersion) this.#outdated.set(key, resourceVersion);
      this.log.info({ application: key, ...status.applicationState }, 'Status changed');
    } catch (error) {
      // It has changed or gone since we read it, and the watch is about to tell us.
      if (!hasStatus(error, 404, 409)) throw error;
    }
  }
}

/** Such a pod has no log worth keeping, and might yet start the program of an application that has failed. */
const neverStarted = (pod: Pod): boolean => pod.status?.phase === 'Pending' && !pod.metadata.deletionTimestamp;
