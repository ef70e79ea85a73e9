import { log } from '../base/log.js';
import { CORE, heartbeatPeriod } from '../base/settings/core.js';
import type { Settings } from '../base/settings/settings.js';
import type { DriverApi, ExecutorApi } from '../executor/protocol.js';
import { type ArgsOf, type Channel, Peer } from '../rpc/peer.js';

export interface Link {
  readonly id: string;
  readonly peer: Peer<ExecutorApi>;
  readonly url: string;
  readonly host: string;
  readonly cores: number;
}

export type ExecutorRequests = Omit<DriverApi, 'hello' | 'ready' | 'heartbeat'>;

export interface LinkEvents {
  /** Gives what the executor is told in return. */
  greeted(): ReturnType<DriverApi['hello']>;
  /** Gives the handlers of its requests. */
  added(link: Link): ExecutorRequests;
  removed(executorId: string, reason: string): void;
  /** It has been removed, but may still be there, frozen or cut off. */
  fellSilent(executorId: string, reason: string): void;
}

interface Connection {
  readonly peer: Peer<ExecutorApi>;
  link?: Link;
  silentMs: number;
}

/** The driver's connections to its executors. */
export class ExecutorLinks {
  readonly #connections = new Map<string, Connection>();
  /** An id is never taken twice, so nothing from a lost executor can pass for current. */
  readonly #usedIds = new Set<string>();
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly events: LinkEvents) {}

  accept(channel: Channel): void {
    let id: string | undefined;
    const peer = new Peer<ExecutorApi>(channel, () => id !== undefined && this.remove(id, 'its connection closed'));
    const connection: Connection = { peer, silentMs: 0 };
    const heartbeat = () => void (connection.silentMs = 0);
    const handshake: Omit<DriverApi, keyof ExecutorRequests> = {
      heartbeat,
      hello: (executorId) => {
        if (this.#usedIds.has(executorId)) throw new Error(`The id ${executorId} has been used.`);
        this.#usedIds.add(executorId);
        this.#connections.set((id = executorId), connection);
        return this.events.greeted();
      },
      ready: (address) => {
        connection.link = { id: id!, peer, ...address };
        peer.serve({ heartbeat, ...this.events.added(connection.link) });
      },
    };
    peer.serve(handshake);
  }

  /** Silence is counted in ticks, not by the clock: a driver that was busy or frozen must not blame its executors. */
  watchHeartbeats(settings: Settings): void {
    const [period, timeout] = [heartbeatPeriod(settings), settings.get(CORE.networkTimeout)];
    const tick = () => {
      for (const [id, connection] of this.#connections) {
        if ((connection.silentMs += period) <= timeout) continue;
        const reason = `it sent no heartbeat for ${timeout} ms`;
        this.remove(id, reason);
        this.events.fellSilent(id, reason);
      }
    };
    this.#timer = setInterval(tick, period).unref();
  }

  get(executorId: string): Link | undefined {
    return this.#connections.get(executorId)?.link;
  }

  all(): Link[] {
    return [...this.#connections.values()].flatMap(({ link }) => link ?? []);
  }

  /** Resolves once every executor has done it or is gone. */
  async callAll<M extends keyof ExecutorApi>(method: M, ...args: ArgsOf<ExecutorApi, M>): Promise<void> {
    await Promise.allSettled(this.all().map(({ peer }) => peer.call(method, ...args)));
  }

  remove(executorId: string, reason: string): void {
    const connection = this.#connections.get(executorId);
    this.#usedIds.add(executorId);
    if (!connection) return;
    this.#connections.delete(executorId);
    connection.peer.close();
    log.info('Executor removed', { executorId, reason });
    if (connection.link) this.events.removed(executorId, reason);
  }

  stop(): void {
    clearInterval(this.#timer);
    for (const id of this.#connections.keys()) this.remove(id, 'the context stopped');
  }
}
