import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { ENV } from '../../../../contract/index.js';
import { atExit } from '../../base/at-exit.js';
import type { ClusterContext, ClusterManager } from '../manager.js';

const EXECUTOR = fileURLToPath(new URL('../../executor/main.js', import.meta.url));
const START_DEADLINE_MS = 60_000;

interface Child {
  readonly process: ChildProcess;
  /** Until it has registered. */
  startTimer: NodeJS.Timeout | undefined;
}

/** `local-cluster`: executors as processes on this machine. */
export class ProcessManager implements ClusterManager {
  readonly #children = new Map<string, Child>();
  readonly #withdraw = atExit(() => this.#killAll());
  #total = 0;
  #started = 0;
  #failedStarts = 0;

  constructor(private readonly context: ClusterContext) {}

  requestExecutors(total: number): void {
    this.#total = total;
    while (this.#children.size < this.#total) this.#spawn(String(++this.#started));
  }

  executorRegistered(executorId: string): void {
    const child = this.#children.get(executorId);
    clearTimeout(child?.startTimer);
    if (child) child.startTimer = undefined;
    this.#failedStarts = 0;
  }

  removeExecutor(executorId: string): void {
    this.#kill(executorId);
    this.requestExecutors(this.#total);
  }

  async stop(): Promise<void> {
    this.#withdraw();
    const exits = [...this.#children.values()].map(({ process }) => once(process, 'exit').catch(() => {}));
    this.#killAll();
    await Promise.all(exits);
  }

  #killAll(): void {
    this.#total = 0;
    for (const executorId of this.#children.keys()) this.#kill(executorId);
  }

  /** An executor has nothing to save, and a frozen one heeds no other signal. Its scratch folder removes itself. */
  #kill(executorId: string): void {
    const child = this.#children.get(executorId);
    this.#children.delete(executorId);
    clearTimeout(child?.startTimer);
    child?.process.kill('SIGKILL');
  }

  #spawn(executorId: string): void {
    const { driverUrl, secret, redisUrl } = this.context;
    const env = {
      ...process.env,
      [ENV.executorId]: executorId,
      [ENV.driverUrl]: driverUrl,
      [ENV.secret]: secret,
      [ENV.redisUrl]: redisUrl,
    };
    const child = spawn(process.execPath, [EXECUTOR], { env, stdio: ['ignore', 'inherit', 'inherit'] });
    const late = () => this.#failed(executorId, `it did not start within ${START_DEADLINE_MS / 1000} s`);
    this.#children.set(executorId, { process: child, startTimer: setTimeout(late, START_DEADLINE_MS).unref() });
    child.on('error', (error) => this.#failed(executorId, error.message));
    child.on('exit', (code, signal) =>
      this.#failed(executorId, signal ? `it got ${signal}` : `it exited with ${code}`),
    );
    child.unref();
  }

  #failed(executorId: string, reason: string): void {
    const child = this.#children.get(executorId);
    if (!child) return;
    if (child.startTimer) this.#failedStarts++;
    this.#kill(executorId);
    this.context.executorFailed(executorId, reason);
    const backOff = Math.min(25 * 2 ** this.#failedStarts, 5000);
    setTimeout(() => this.requestExecutors(this.#total), backOff).unref();
  }
}
