import { Redis } from 'ioredis';
import { REDIS_COMMANDS, redisKeyPrefix } from '../../../contract/index.js';

export interface Tenant {
  readonly namespace: string;
  readonly appId: string;
}

export interface RedisEvents {
  /** Also after each reconnection, when Redis may have restarted and forgotten its users. */
  connected(): void;
  failed(error: Error): void;
}

/** One ACL user for each application, which can reach that application's keys and nothing else. */
export class RedisUsers {
  readonly #redis: Redis;
  #lastError = 'not connected yet';

  /** Users are named `prefix:namespace:appId`. No other user is ever touched. */
  constructor(
    private readonly adminUrl: string,
    private readonly prefix: string,
    events: RedisEvents,
  ) {
    // Commands fail at once while Redis is away, so that an application's status can say so.
    this.#redis = new Redis(adminUrl, {
      enableOfflineQueue: false,
      commandTimeout: 5000,
      keepAlive: 10_000,
      retryStrategy: (tries) => Math.min(tries * 100, 1000),
    });
    this.#redis.on('ready', events.connected).on('error', (error: Error) => {
      if (error.message !== this.#lastError) events.failed(error);
      this.#lastError = error.message;
    });
  }

  get connected(): boolean {
    return this.#redis.status === 'ready';
  }

  urlOf(tenant: Tenant, password: string): string {
    const url = new URL(this.adminUrl);
    // ioredis also takes credentials from the query, and the administrator's must not travel on.
    for (const name of ['username', 'password']) url.searchParams.delete(name);
    url.username = encodeURIComponent(this.#nameOf(tenant));
    url.password = password;
    return url.href;
  }

  /** Makes `url`, which came from `urlOf`, work. */
  async grant(tenant: Tenant, url: string): Promise<void> {
    const rules = [
      'reset',
      'resetchannels',
      'on',
      `>${new URL(url).password}`,
      `~${redisKeyPrefix(tenant.appId)}*`,
      ...REDIS_COMMANDS.map((command) => `+${command}`),
    ];
    await this.#connection().call('ACL', 'SETUSER', this.#nameOf(tenant), ...rules);
  }

  /** The applications of a namespace that have a user. */
  async appIds(namespace: string): Promise<Set<string>> {
    const start = this.#nameOf({ namespace, appId: '' });
    const names = (await this.#connection().call('ACL', 'USERS')) as string[];
    return new Set(names.filter((name) => name.startsWith(start)).map((name) => name.slice(start.length)));
  }

  /** Removes an application's keys, then its user, which until then marks the work as still to be done. */
  async revoke(tenant: Tenant): Promise<void> {
    const redis = this.#connection();
    const match = `${redisKeyPrefix(tenant.appId)}*`;
    for await (const keys of redis.scanStream({ match, count: 1000 }) as AsyncIterable<string[]>) {
      if (keys.length > 0) await redis.unlink(keys);
    }
    await redis.call('ACL', 'DELUSER', this.#nameOf(tenant));
  }

  close(): void {
    this.#redis.disconnect();
  }

  #nameOf({ namespace, appId }: Tenant): string {
    return `${this.prefix}:${namespace}:${appId}`;
  }

  #connection(): Redis {
    if (!this.connected) throw new Error(`Redis is not available: ${this.#lastError}`);
    return this.#redis;
  }
}
