import type { JobRunner, LineageNode } from '../lineage/node.js';

export interface ActionOptions {
  /** Cancels the action. Its running tasks are stopped, even one that is stuck in a loop. */
  readonly signal?: AbortSignal;
}

/** What an RDD needs of the driver. */
export interface Engine {
  readonly checkpointDir: string | undefined;
  /** Runs `body` as one action: its jobs are named, grouped and cancelled together. */
  act<R>(name: string, options: ActionOptions | undefined, body: (jobs: JobRunner) => Promise<R>): Promise<R>;
  unpersist(node: LineageNode): Promise<void>;
}
