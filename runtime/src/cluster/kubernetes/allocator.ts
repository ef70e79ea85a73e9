import { backoff } from '../../../../contract/kube/backoff.js';
import type { PodState } from '../../../../contract/kube/pod-state.js';

/** An executor's pod, as last seen. */
export interface Sighting {
  readonly state: PodState;
  readonly hasNode: boolean;
}

export type Instruction =
  | { readonly kind: 'create'; readonly id: string }
  /** Delete the pod unless it has changed since it was seen: by then it may be running. */
  | { readonly kind: 'withdraw'; readonly id: string }
  /** Ask the API server whether a pod that was created, and has never been seen, exists. */
  | { readonly kind: 'confirm'; readonly id: string }
  | { readonly kind: 'report'; readonly id: string; readonly reason: string }
  | { readonly kind: 'warn'; readonly obstacle: string }
  | { readonly kind: 'giveUp'; readonly obstacle: string };

export interface AllocatorOptions {
  readonly batchSize: number;
  readonly maxPendingPods: number;
  readonly startTimeoutMs: number;
  nextId(): string;
}

/** `creating` and `withdrawing` mean that a request is in flight; a `created` pod is not in the watch yet. */
type Phase = 'creating' | 'created' | 'starting' | 'withdrawing' | 'running';

const CONFIRM_AFTER_MS = 30_000;
/** Failures that lie further apart than this do not lengthen the pause before the next pod. */
const FORGIVE_AFTER_MS = 120_000;

/** Decides which executor pods to create and to give up. It does no I/O, and time is an argument. */
export class Allocator {
  wanted = 0;
  readonly #executors = new Map<string, { phase: Phase; since: number; registered?: true }>();
  #failures = 0;
  #failedAt = -Infinity;
  #starvedSince: number | undefined;
  #obstacle: string | undefined;

  constructor(private readonly options: AllocatorOptions) {}

  /** A pod of any other executor is unwanted. */
  has(id: string): boolean {
    return this.#executors.has(id);
  }

  forget(id: string): void {
    this.#executors.delete(id);
  }

  created(id: string, now: number): void {
    const executor = this.#executors.get(id);
    if (executor?.phase === 'creating') Object.assign(executor, { phase: 'created', since: now });
  }

  /** It has reached the driver, so it runs, even if the API server is away and cannot say so. */
  registered(id: string): void {
    const executor = this.#executors.get(id);
    if (executor) executor.registered = true;
  }

  refused(id: string, message: string, now: number): Instruction[] {
    // The request may have failed after it took effect. A pod that has been seen since stays.
    if (this.#executors.get(id)?.phase !== 'creating') return [];
    this.#drop(id, now);
    return this.#note(`could not be created: ${message}`);
  }

  vanished(id: string, now: number): Instruction[] {
    return this.has(id) ? [this.#fail(id, 'was deleted', now)] : [];
  }

  withdrawalFailed(id: string): void {
    const executor = this.#executors.get(id);
    if (executor) executor.phase = 'starting';
  }

  /** Compares what is wanted with `pods`, which is keyed by executor id. */
  step(pods: ReadonlyMap<string, Sighting>, now: number): Instruction[] {
    const news = [...this.#executors.keys()].flatMap((id) => this.#observe(id, pods.get(id), now));
    const anyRuns = [...this.#executors.values()].some(({ phase, registered }) => phase === 'running' || registered);
    if (this.wanted === 0 || anyRuns) this.#starvedSince = undefined;
    else this.#starvedSince ??= now;
    if (now - (this.#starvedSince ?? now) > this.options.startTimeoutMs) {
      return [...news, { kind: 'giveUp', obstacle: this.#obstacle ?? 'is still starting' }];
    }
    const missing = this.wanted - (this.#executors.size - this.#count('withdrawing'));
    return [...news, ...(missing > 0 ? this.#grow(missing, now) : this.#shrink(-missing, pods))];
  }

  #observe(id: string, pod: Sighting | undefined, now: number): Instruction[] {
    const executor = this.#executors.get(id);
    if (!executor || executor.phase === 'withdrawing') return [];
    if (!pod) {
      if (executor.phase === 'starting' || executor.phase === 'running') return this.vanished(id, now);
      if (executor.phase === 'creating' || now - executor.since < CONFIRM_AFTER_MS) return [];
      executor.since = now;
      return [{ kind: 'confirm', id }];
    }
    const { state } = pod;
    if (state.kind === 'ended') return [this.#fail(id, state.reason, now)];
    if (state.kind === 'stuck') return [this.#fail(id, state.obstacle, now)];
    executor.phase = state.kind;
    return state.kind === 'starting' && state.obstacle ? this.#note(state.obstacle) : [];
  }

  #grow(missing: number, now: number): Instruction[] {
    const { batchSize, maxPendingPods, nextId } = this.options;
    // One lost executor is replaced at once.
    const pause = this.#failures < 2 ? 0 : backoff(this.#failures - 1, 1000, 30_000);
    if (now < this.#failedAt + pause) return [];
    const pending = this.#executors.size - this.#count('running');
    const count = Math.min(missing, batchSize - this.#count('creating'), maxPendingPods - pending);
    return Array.from({ length: Math.max(count, 0) }, () => {
      const id = nextId();
      this.#executors.set(id, { phase: 'creating', since: now });
      return { kind: 'create', id };
    });
  }

  /** A pod that has a node may be running tasks before its status says so. Releasing those is the scheduler's job. */
  #shrink(surplus: number, pods: ReadonlyMap<string, Sighting>): Instruction[] {
    return [...this.#executors]
      .filter(([id, { phase }]) => phase === 'starting' && pods.get(id)?.hasNode === false)
      .reverse()
      .slice(0, surplus)
      .map(([id, executor]) => {
        executor.phase = 'withdrawing';
        return { kind: 'withdraw', id };
      });
  }

  #fail(id: string, reason: string, now: number): Instruction {
    this.#drop(id, now);
    this.#obstacle = reason;
    return { kind: 'report', id, reason };
  }

  #drop(id: string, now: number): void {
    this.forget(id);
    this.#failures = now - this.#failedAt > FORGIVE_AFTER_MS ? 1 : this.#failures + 1;
    this.#failedAt = now;
  }

  #note(obstacle: string): Instruction[] {
    if (obstacle === this.#obstacle) return [];
    this.#obstacle = obstacle;
    return [{ kind: 'warn', obstacle }];
  }

  #count(phase: Phase): number {
    return [...this.#executors.values()].filter((executor) => executor.phase === phase).length;
  }
}
