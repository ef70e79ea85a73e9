import type { Settings } from '../base/settings/settings.js';

/** Starts and ends executors. They register with the driver by themselves, so it never sees a task. */
export interface ClusterManager {
  /** Keeps this many executors running or starting, and replaces those that die. It never ends one that runs. */
  requestExecutors(total: number): void;
  /** The executor is ready for tasks. */
  executorRegistered?(executorId: string): void;
  /** Ends an executor, even a frozen one. It is replaced if the total asks for that. */
  removeExecutor(executorId: string): void;
  /** Ends every executor. */
  stop(): Promise<void>;
}

/** What the driver gives its cluster manager. A manager must never be what keeps the process alive. */
export interface ClusterContext {
  readonly appId: string;
  readonly settings: Settings;
  /** With the secret and the Redis URL, these become an executor's environment: see `ENV` in the contract. */
  readonly driverUrl: string;
  readonly secret: string;
  readonly redisUrl: string | undefined;
  /** An executor ended, or could not start, without being asked to. `reason` is for the user. */
  executorFailed(executorId: string, reason: string): void;
  /** No executor can be had. Running and later jobs fail with this error. */
  fatal(error: Error): void;
}
