import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { MemoryGauge } from '../../base/memory.js';
import type { Settings } from '../../base/settings/settings.js';
import { unpackValue } from '../../closure/index.js';
import { encodeValues } from '../../codec/frames.js';
import { type TaskInfo, type TaskScope, zeroMetrics } from '../../lineage/task-scope.js';
import { BLOB, type StagePlan, type TaskSpec } from '../protocol.js';
import type { Host } from './host.js';

/** What outlives a task in its thread. */
export interface ThreadState {
  readonly host: Host;
  readonly settings: Settings;
  readonly scratch: string;
  readonly memoryBudget: () => number;
  /** By blob key. */
  readonly broadcasts: Map<string, unknown>;
}

/** What accumulators were given during a task, or during the computation of one cached block. */
export class Updates {
  readonly cells = new Map<number, { value: unknown }>();
  #adopted: unknown[] = [];

  adopt(other: Updates): void {
    this.#adopted = this.#adopted.concat(other.#list());
  }

  encode(): Uint8Array | undefined {
    const list = this.#list();
    return list.length === 0 ? undefined : encodeValues(list);
  }

  #list(): unknown[] {
    return this.#adopted.concat(Array.from(this.cells, ([id, { value }]) => [id, value]));
  }
}

export class Task implements TaskScope {
  readonly info: TaskInfo;
  readonly settings: Settings;
  readonly memory: MemoryGauge;
  readonly metrics = zeroMetrics();
  readonly keepOrder: boolean;
  updates = new Updates();
  /** Names of the cached blocks that it is computing. */
  readonly making = new Set<string>();
  readonly #listeners: (() => unknown)[] = [];
  #files = 0;

  constructor(
    readonly thread: ThreadState,
    readonly spec: TaskSpec,
    plan: StagePlan,
    private readonly folder: string,
  ) {
    this.info = { ...spec, localProperties: plan.localProperties };
    this.settings = thread.settings;
    this.memory = new MemoryGauge(thread.memoryBudget);
    this.keepOrder = plan.keepOrder;
  }

  scratchFile(): string {
    if (this.#files === 0) mkdirSync(this.folder, { recursive: true });
    return join(this.folder, String(this.#files++));
  }

  isKilled(): boolean {
    return this.thread.host.isKilled();
  }

  onEnd(listener: () => unknown): void {
    this.#listeners.push(listener);
  }

  accumulatorCell<T>(id: number, zero: () => T): { value: T } {
    let cell = this.updates.cells.get(id);
    if (!cell) this.updates.cells.set(id, (cell = { value: zero() }));
    return cell as { value: T };
  }

  broadcastValue(id: number): unknown {
    const { broadcasts, host } = this.thread;
    const key = BLOB.broadcast(id);
    if (!broadcasts.has(key)) broadcasts.set(key, unpackValue(host.call('blob', key)));
    return broadcasts.get(key);
  }

  addedFile(name: string): string {
    return this.thread.host.call('addedFile', name);
  }

  /** Runs every listener, and gives what they threw. */
  async end(): Promise<unknown[]> {
    const errors: unknown[] = [];
    for (let listener; (listener = this.#listeners.pop());) {
      try {
        await listener();
      } catch (error) {
        errors.push(error);
      }
    }
    if (this.#files > 0) rmSync(this.folder, { recursive: true, force: true });
    return errors;
  }
}
