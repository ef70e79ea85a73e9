import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { MessageChannel, type MessagePort, type ResourceLimits, Worker } from 'node:worker_threads';
import { codeOf, messageOf } from '../base/errors.js';
import { log } from '../base/log.js';
import { type Reply, replyTo, type Request } from '../rpc/peer.js';
import type { TaskOutcome } from '../scheduler/protocol.js';
import type { TaskReport, TaskSpec } from './protocol.js';
import { type HostApi, SIGNAL, type ThreadMessage, type ThreadReport, type ThreadSetup } from './thread/protocol.js';

export type SharedSetup = Omit<ThreadSetup, 'port' | 'signals'>;

interface Running {
  readonly taskId: number;
  readonly folder: string;
  readonly host: HostApi;
  readonly end: (report: TaskReport) => void;
  killTimer?: NodeJS.Timeout;
}

/** A worker thread that runs one task at a time, seen from the main thread. */
export class TaskThread {
  alive = true;
  readonly #worker: Worker;
  readonly #port: MessagePort;
  readonly #signals = new Int32Array(new SharedArrayBuffer(8));
  #running: Running | undefined;

  constructor(
    private readonly shared: SharedSetup,
    resourceLimits: ResourceLimits,
    env: NodeJS.ProcessEnv,
  ) {
    const { port1, port2 } = new MessageChannel();
    this.#port = port1.on('message', (request: Request) => this.#serve(request));
    const workerData: ThreadSetup = { ...shared, port: port2, signals: this.#signals };
    // The program's other flags, such as a TypeScript loader's, are of no use to compiled code and slow its start.
    const execArgv = process.execArgv.filter((flag) => /^--(cpu|heap)-prof($|-\w+=)/.test(flag));
    // The thread writes to the standard streams by itself, so nothing needs piping to this thread's.
    const options = { workerData, transferList: [port2], resourceLimits, env, execArgv, stdout: true, stderr: true };
    this.#worker = new Worker(new URL('./thread/main.js', import.meta.url), options);
    let crash: unknown;
    this.#worker.on('message', ({ leftRunning, ...report }: ThreadReport) => {
      if (leftRunning) void this.terminate();
      this.#end(report);
    });
    this.#worker.on('error', (error) => {
      this.alive = false;
      crash = error;
    });
    this.#worker.on('exit', (code) => this.#died(crash, code));
    this.#worker.unref();
    this.#port.unref();
  }

  /** Never rejects. */
  run(task: TaskSpec, host: HostApi): Promise<TaskReport> {
    const folder = join(this.shared.scratch, `task-${task.taskId}`);
    Atomics.store(this.#signals, SIGNAL.killed, 0);
    return new Promise((end) => {
      this.#running = { taskId: task.taskId, folder, host, end };
      this.post({ kind: 'run', task, folder });
    });
  }

  post(message: ThreadMessage): void {
    this.#worker.postMessage(message);
  }

  /** The task stops at its next batch. If it is stuck, the thread goes with it after `graceMs`. */
  kill(graceMs: number): void {
    if (!this.#running || this.#running.killTimer) return;
    Atomics.store(this.#signals, SIGNAL.killed, 1);
    this.#wake();
    this.post({ kind: 'killed' });
    this.#running.killTimer = setTimeout(() => void this.terminate(), graceMs).unref();
  }

  async terminate(): Promise<void> {
    this.alive = false;
    await this.#worker.terminate();
  }

  #serve(request: Request): void {
    // A timer that a finished task left behind may still call; it gets an error, as the empty object has no methods.
    void replyTo(this.#running?.host ?? {}, request).then((reply) => {
      this.#port.postMessage(reply, fetchedBuffers(request, reply));
      this.#wake();
    });
  }

  #wake(): void {
    Atomics.add(this.#signals, SIGNAL.wakeUps, 1);
    Atomics.notify(this.#signals, SIGNAL.wakeUps);
  }

  #end(report: TaskReport): void {
    const running = this.#running;
    if (running?.taskId !== report.taskId) return;
    this.#running = undefined;
    clearTimeout(running.killTimer);
    running.end(report);
  }

  #died(crash: unknown, exitCode: number): void {
    this.alive = false;
    this.#port.close();
    const running = this.#running;
    if (running) {
      rmSync(running.folder, { recursive: true, force: true });
      this.#end({ taskId: running.taskId, outcome: running.killTimer ? { kind: 'killed' } : failure(crash, exitCode) });
    } else if (crash !== undefined) log.warn(`Code that a finished task left running threw: ${messageOf(crash)}`);
  }
}

/** Fetched bytes are moved to the thread, not copied. */
function fetchedBuffers(request: Request, reply: Reply): ArrayBuffer[] {
  if (request.method !== 'fetchShuffle' || !('result' in reply)) return [];
  const { bytes } = reply.result as { bytes?: Uint8Array<ArrayBuffer> };
  return bytes ? [bytes.buffer] : [];
}

function failure(crash: unknown, exitCode: number): TaskOutcome {
  const failed = { kind: 'failed', retryable: true } as const;
  if (codeOf(crash) === 'ERR_WORKER_OUT_OF_MEMORY') {
    const message =
      '[OUT_OF_MEMORY] The task needs more memory than its executor has. One record, the values of one key and ' +
      "whatever the task's own code holds must fit in it. Raise spark.executor.memory, or on a local master " +
      'spark.driver.memory.';
    return { ...failed, error: { name: 'SparkError', message, stack: '', errorClass: 'OUT_OF_MEMORY' } };
  }
  const message = crash === undefined ? `The task called process.exit(${exitCode}).` : messageOf(crash);
  const { name = 'Error', stack = '' } = crash instanceof Error ? crash : {};
  return { ...failed, error: { name, message, stack } };
}
