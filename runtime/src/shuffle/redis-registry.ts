import { setTimeout as sleep } from 'node:timers/promises';
import type { Redis } from 'ioredis';
import { redisKeyPrefix } from '../../../contract/index.js';
import { messageOf, SparkError } from '../base/errors.js';
import { log } from '../base/log.js';
import { decodeValues, encodeValues } from '../codec/frames.js';
import type { MapLocation, ShuffleLocations, ShuffleRegistry } from './registry.js';

/** Bounds what a killed driver leaves behind. A live one publishes again what has expired. */
const TTL_SECONDS = 24 * 3600;
const COMMAND_TIMEOUT_MS = 10_000;
/** A Redis that has never answered is more likely misnamed than restarting. */
const FIRST_CONTACT_MS = 20_000;
const FIELDS_PER_COMMAND = 512;

export class RegistryUnavailable extends SparkError {
  constructor(url: string, cause: unknown) {
    const problem = `Redis at ${new URL(url).host} cannot be used: ${messageOf(cause)}`;
    super('SHUFFLE_REGISTRY_UNAVAILABLE', `${problem}. Check spark.sparklet.redis.url.`);
  }
}

/** One hash for each shuffle: `epoch`, and a field for each map index. It is replaced whole, in one transaction. */
export class RedisRegistry implements ShuffleRegistry {
  readonly #published = new Set<string>();
  #connection: Promise<Redis> | undefined;
  #everAnswered = false;
  #closed = false;

  constructor(
    private readonly url: string,
    private readonly appId: string,
    /** How long an operation is tried again. */
    private readonly patienceMs: number,
  ) {
    if (!/^rediss?:\/\//.test(url) || !URL.canParse(url)) {
      throw new SparkError('INVALID_CONF_VALUE', 'spark.sparklet.redis.url must be a redis:// or rediss:// URL.');
    }
  }

  async lookup(shuffleId: number): Promise<ShuffleLocations | undefined> {
    const { epoch, ...fields } = await this.#persist((redis) => redis.hgetallBuffer(this.#key(shuffleId)));
    if (epoch === undefined) return undefined;
    // Keys that are whole numbers come in ascending order.
    return { epoch: Number(epoch), outputs: Object.values(fields).map(decodeLocation) };
  }

  async publish(shuffleId: number, { epoch, outputs }: ShuffleLocations): Promise<void> {
    const key = this.#key(shuffleId);
    this.#published.add(key);
    const fields = outputs.map((output, mapIndex) => [mapIndex, encodeLocation(output)] as const);
    await this.#persist(async (redis) => {
      const transaction = redis.multi().del(key).hset(key, 'epoch', epoch);
      for (let at = 0; at < fields.length; at += FIELDS_PER_COMMAND) {
        transaction.hset(key, ...fields.slice(at, at + FIELDS_PER_COMMAND).flat());
      }
      const replies = await transaction.expire(key, TTL_SECONDS).exec();
      for (const [error] of replies ?? []) if (error) throw error;
    });
  }

  async remove(shuffleId: number): Promise<void> {
    const key = this.#key(shuffleId);
    if (!this.#published.has(key)) return;
    await this.#attempt((redis) => redis.unlink(key));
    this.#published.delete(key);
  }

  async close(): Promise<void> {
    this.#closed = true;
    if (this.#everAnswered && this.#published.size > 0) {
      await this.#attempt((redis) => redis.unlink([...this.#published])).catch((error: unknown) =>
        log.warn(`The application's Redis keys are left to expire: ${messageOf(error)}`),
      );
    }
    this.#disconnect();
  }

  #key(shuffleId: number): string {
    return `${redisKeyPrefix(this.appId)}shuffle:${shuffleId}`;
  }

  /** Even a refusal is tried again: after a restart, Redis knows no user until the operator has restored them. */
  async #persist<T>(operation: (redis: Redis) => Promise<T>): Promise<T> {
    const patience = this.#everAnswered ? this.patienceMs : Math.min(this.patienceMs, FIRST_CONTACT_MS);
    const deadline = performance.now() + patience;
    for (let tries = 1; ; tries++) {
      try {
        return await this.#attempt(operation);
      } catch (error) {
        const failure = new RegistryUnavailable(this.url, error);
        if (this.#closed || performance.now() >= deadline) throw failure;
        if (tries === 6) log.warn(`${failure.message} Trying again.`);
        await sleep(Math.min(10 * 2 ** tries, 1000), undefined, { ref: false });
      }
    }
  }

  async #attempt<T>(operation: (redis: Redis) => Promise<T>): Promise<T> {
    const connection = (this.#connection ??= this.#connect());
    try {
      const result = await operation(await connection);
      this.#everAnswered = true;
      return result;
    } catch (error) {
      if (this.#connection === connection) this.#disconnect();
      throw error;
    }
  }

  /** The client's own reconnection is off, as its timers would keep a finished program alive. */
  async #connect(): Promise<Redis> {
    const { Redis } = await import('ioredis');
    const redis = new Redis(this.url, {
      lazyConnect: true,
      retryStrategy: () => null,
      enableReadyCheck: false,
      disableClientInfo: true,
      commandTimeout: COMMAND_TIMEOUT_MS,
      disconnectTimeout: 0,
    });
    let cause: unknown;
    redis.on('error', (error) => (cause ??= error));
    await redis.connect().catch((error: unknown) => Promise.reject(cause ?? error));
    if (cause) {
      redis.disconnect();
      throw cause;
    }
    redis.stream.unref();
    return redis;
  }

  #disconnect(): void {
    this.#connection?.then((redis) => redis.disconnect()).catch(() => {});
    this.#connection = undefined;
  }
}

function encodeLocation({ taskId, executorId, url, sizes }: MapLocation): Buffer {
  return Buffer.from(encodeValues([taskId, executorId, url, Array.from(sizes)]));
}

function decodeLocation(bytes: Buffer): MapLocation {
  const [taskId, executorId, url, sizes] = decodeValues(bytes) as [number, string, string, number[]];
  return { taskId, executorId, url, sizes: Float64Array.from(sizes) };
}
