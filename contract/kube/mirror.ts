import { setTimeout as sleep } from 'node:timers/promises';
import { backoff } from './backoff.js';
import { hasStatus, type KubeClient } from './client.js';
import type { KubeObject } from './objects.js';

export interface MirrorOptions<T> {
  readonly labelSelector?: string;
  /** The object was added, changed or removed. The mirror already shows that. */
  changed(object: T): void;
  /** A list, a watch or `changed` failed. The mirror carries on. */
  failed(error: unknown): void;
  /** How long one watch lasts, which bounds how long a stalled one goes unnoticed. */
  readonly watchSeconds?: number;
  /** The least time from one watch or list to the next. */
  readonly pauseMs?: number;
}

interface Page<T> {
  items: T[];
  metadata: { resourceVersion: string; continue?: string };
}

/**
 * A copy of one namespace's collection, kept current by list and watch. Unlike the library's informer, it outlives
 * every error, notices a stalled watch, and paces its retries. It does not keep the process alive.
 */
export class Mirror<T extends KubeObject> {
  #objects = new Map<string, T>();
  #synced = false;
  readonly #stop = new AbortController();

  constructor(
    private readonly client: KubeClient,
    private readonly collection: string,
    private readonly options: MirrorOptions<T>,
  ) {
    void this.#run();
  }

  /** Whether the first list has arrived. Until then, that an object is missing means nothing. */
  get synced(): boolean {
    return this.#synced;
  }

  get(name: string): T | undefined {
    return this.#objects.get(name);
  }

  values(): T[] {
    return [...this.#objects.values()];
  }

  stop(): void {
    this.#stop.abort();
  }

  async #run(): Promise<void> {
    const { pauseMs = 1000 } = this.options;
    let version: string | undefined;
    let failures = 0;
    while (!this.#stop.signal.aborted) {
      const started = performance.now();
      try {
        version = await this.#follow(version ?? (await this.#list()));
        failures = 0;
      } catch (error) {
        if (this.#stop.signal.aborted) return;
        version = undefined;
        // 410 only says that the server has forgotten our version. After a long, healthy watch, an error is a first.
        failures = performance.now() - started > 30 * pauseMs ? 1 : failures + 1;
        if (!hasStatus(error, 410)) this.options.failed(error);
      }
      const pause = failures === 0 ? started + pauseMs - performance.now() : backoff(failures, pauseMs, 15 * pauseMs);
      if (pause > 0) await sleep(pause, undefined, { ref: false });
    }
  }

  async #list(): Promise<string> {
    const { labelSelector } = this.options;
    const listed = new Map<string, T>();
    let page: Page<T> | undefined;
    do {
      const query = { labelSelector, limit: '500', continue: page?.metadata.continue };
      page = await this.client.get<Page<T>>(this.collection, query);
      for (const item of page.items) listed.set(item.metadata.name, item);
    } while (page.metadata.continue);

    const before = this.#objects;
    this.#objects = listed;
    this.#synced = true;
    for (const [name, old] of before) if (listed.get(name)?.metadata.uid !== old.metadata.uid) this.#notify(old);
    for (const [name, object] of listed) {
      if (before.get(name)?.metadata.resourceVersion !== object.metadata.resourceVersion) this.#notify(object);
    }
    return page.metadata.resourceVersion;
  }

  /** Gives the version from which the next watch goes on. */
  async #follow(from: string): Promise<string> {
    const { labelSelector, watchSeconds = 60 } = this.options;
    const query = { labelSelector, resourceVersion: from };
    let version = from;
    for await (const { type, object } of this.client.watch<T>(
      this.collection,
      query,
      watchSeconds,
      this.#stop.signal,
    )) {
      version = object.metadata.resourceVersion ?? version;
      if (type === 'BOOKMARK') continue;
      if (type === 'DELETED') this.#objects.delete(object.metadata.name);
      else this.#objects.set(object.metadata.name, object);
      this.#notify(object);
    }
    return version;
  }

  #notify(object: T): void {
    try {
      if (!this.#stop.signal.aborted) this.options.changed(object);
    } catch (error) {
      this.options.failed(error);
    }
  }
}
