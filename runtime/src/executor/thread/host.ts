import { type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { SparkError } from '../../base/errors.js';
import type { Work } from '../../base/stream.js';
import { type ArgsOf, fromRemoteError, type Reply, type ResultOf } from '../../rpc/peer.js';
import { type HostApi, SIGNAL } from './protocol.js';

/**
 * Calls the executor's main thread and blocks for the answer. Because of that a user's synchronous code can read a
 * shuffle, a cached partition or a broadcast value, though the bytes come over the network.
 */
export class Host {
  readonly #replies = new Map<number, Reply>();
  /** Ends the wait of a task that has been killed. */
  wake = (): void => {};
  #nextId = 0;
  #firstIdOfTask = 0;

  constructor(
    private readonly port: MessagePort,
    private readonly signals: Int32Array,
  ) {}

  call<M extends keyof HostApi>(method: M, ...args: ArgsOf<HostApi, M>): ResultOf<HostApi, M> {
    return this.start(method, ...args)();
  }

  /** Sends the call. The function returned blocks for its result. */
  start<M extends keyof HostApi>(method: M, ...args: ArgsOf<HostApi, M>): () => ResultOf<HostApi, M> {
    const id = this.#nextId++;
    this.port.postMessage({ id, method, args });
    let reply: Reply | undefined;
    return () => {
      reply ??= this.#replyTo(id);
      if ('error' in reply) throw fromRemoteError(reply.error);
      return reply.result as ResultOf<HostApi, M>;
    };
  }

  isKilled(): boolean {
    return Atomics.load(this.signals, SIGNAL.killed) === 1;
  }

  /** Runs a task's work to its end. A kill during a wait is thrown into it, so that its streams close. */
  async complete<R>(work: Work<R>): Promise<R> {
    let step = work.next();
    while (!step.done) {
      const wait = step.value;
      await new Promise<void>((wake) => {
        this.wake = wake;
        void wait.then(wake);
        if (this.isKilled()) wake();
      });
      step = this.isKilled() ? work.throw(killed()) : work.next();
    }
    return step.value;
  }

  throwIfKilled(): void {
    if (this.isKilled()) throw killed();
  }

  /** Lets go of the answers that an ended task never asked for. */
  endTask(): void {
    this.#firstIdOfTask = this.#nextId;
    this.#replies.clear();
    this.#receive();
  }

  #replyTo(id: number): Reply {
    for (;;) {
      const wakeUps = Atomics.load(this.signals, SIGNAL.wakeUps);
      this.#receive();
      const reply = this.#replies.get(id);
      this.#replies.delete(id);
      if (reply) return reply;
      this.throwIfKilled();
      Atomics.wait(this.signals, SIGNAL.wakeUps, wakeUps);
    }
  }

  #receive(): void {
    for (let received; (received = receiveMessageOnPort(this.port));) {
      const reply = received.message as Reply;
      if (reply.id >= this.#firstIdOfTask) this.#replies.set(reply.id, reply);
    }
  }
}

const killed = () => new SparkError('TASK_KILLED', 'The task was cancelled.');
