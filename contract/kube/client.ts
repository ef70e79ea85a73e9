import { request, type IncomingMessage } from 'node:http';
import { Agent, type RequestOptions } from 'node:https';
import { text } from 'node:stream/consumers';
import type { KubeConfig } from '@kubernetes/client-node';
import type { KubeObject } from './objects.js';

export type Query = Record<string, string | undefined>;

export interface WatchEvent<T> {
  readonly type: 'ADDED' | 'MODIFIED' | 'DELETED' | 'BOOKMARK';
  readonly object: T;
}

interface Status {
  code?: number;
  message?: string;
}

/** The API server's refusal, in its own words. */
export class ApiError extends Error {
  override name = 'ApiError';

  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export const hasStatus = (error: unknown, ...statuses: number[]): boolean =>
  error instanceof ApiError && statuses.includes(error.status);

/** The object itself is at fault, so sending it again is pointless. */
export const isInvalid = (error: unknown): boolean => hasStatus(error, 400, 413, 422);

/**
 * Plain JSON to and from the API server, with the library's credentials. The library's own calls have no time limit,
 * open a TLS connection each, and drop the fields that they do not know.
 */
export class KubeClient {
  readonly #agent = new Agent({ keepAlive: true, timeout: 30_000 });

  constructor(
    private readonly config: KubeConfig,
    private readonly timeoutMs = 15_000,
  ) {}

  async get<T>(path: string, query?: Query): Promise<T> {
    return this.#call('GET', path, query);
  }

  /** Gives `undefined` if there is no such object. */
  async find<T>(path: string): Promise<T | undefined> {
    return this.get<T>(path).catch(tolerate(404));
  }

  /** A misspelt field is an error. Left to itself, the server would drop it. */
  async create<T extends KubeObject>(collection: string, object: T): Promise<T> {
    return this.#call('POST', collection, { fieldValidation: 'Strict' }, object);
  }

  /** Leaves alone an object that already has the name. */
  async ensure(collection: string, object: KubeObject): Promise<void> {
    await this.create(collection, object).catch(tolerate(409));
  }

  /** Fails with 409 if the object has changed since it was read. */
  async replace<T extends KubeObject>(path: string, object: T): Promise<T> {
    return this.#call('PUT', path, {}, object);
  }

  /** What is gone already is no error. With `resourceVersion`, fails with 409 if the object has changed since. */
  async delete(path: string, options: { query?: Query; resourceVersion?: string } = {}): Promise<void> {
    const { query, resourceVersion } = options;
    const body = resourceVersion === undefined ? undefined : { preconditions: { resourceVersion } };
    await this.#call('DELETE', path, query, body).catch(tolerate(404));
  }

  /**
   * Ends when the server ends the watch, which it is asked to do after `seconds`. A watch that outlasts that has
   * stalled, and fails. It does not keep the process alive.
   */
  async *watch<T>(collection: string, query: Query, seconds: number, stop: AbortSignal): AsyncGenerator<WatchEvent<T>> {
    const watching = { ...query, watch: 'true', allowWatchBookmarks: 'true', timeoutSeconds: String(seconds) };
    const response = await this.#open('GET', collection, watching, seconds * 1000 + this.timeoutMs, { stop });
    let partial = '';
    for await (const chunk of response.setEncoding('utf8')) {
      const lines = (partial + chunk).split('\n');
      partial = lines.pop() ?? '';
      for (const line of lines) {
        const event = JSON.parse(line) as WatchEvent<T> | { type: 'ERROR'; object: Status };
        if (event.type === 'ERROR') throw new ApiError(event.object.code ?? 500, event.object.message ?? line);
        yield event;
      }
    }
  }

  async #call<T>(method: string, path: string, query: Query = {}, body?: object): Promise<T> {
    return JSON.parse(await text(await this.#open(method, path, query, this.timeoutMs, { body }))) as T;
  }

  /** The time limit also covers the reading of the response. A request that has a `stop` runs in the background. */
  async #open(
    method: string,
    path: string,
    query: Query,
    limitMs: number,
    { body, stop }: { body?: object; stop?: AbortSignal },
  ): Promise<IncomingMessage> {
    const cluster = this.config.getCurrentCluster();
    if (!cluster) throw new Error('The kubeconfig has no current cluster.');
    const url = new URL(cluster.server + path);
    for (const [name, value] of Object.entries(query)) if (value !== undefined) url.searchParams.set(name, value);

    const options: RequestOptions = { method, signal: stop, headers: { accept: 'application/json' } };
    await this.config.applyToHTTPSOptions(options);
    // The agent decides the protocol. For a proxy, or plain HTTP, the library's own stays.
    if (url.protocol === 'https:' && !cluster.proxyUrl) options.agent = this.#agent;

    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      let incoming: IncomingMessage | undefined;
      const outgoing = request(url, options, (message) => resolve((incoming = message)));
      const limit = setTimeout(() => {
        (incoming ?? outgoing).destroy(new Error(`${method} ${path} timed out after ${limitMs} ms.`));
      }, limitMs).unref();
      outgoing.on('error', reject).on('close', () => clearTimeout(limit));
      if (stop) outgoing.on('socket', (socket) => socket.unref());
      if (body === undefined) return void outgoing.end();
      const json = JSON.stringify(body);
      outgoing.setHeader('content-type', 'application/json').setHeader('content-length', Buffer.byteLength(json));
      outgoing.end(json);
    });
    const status = response.statusCode ?? 0;
    if (status < 300) return response;
    throw new ApiError(status, messageIn(await text(response)) ?? `${method} ${path} gave HTTP ${status}.`);
  }
}

function tolerate(status: number): (error: unknown) => undefined {
  return (error) => {
    if (!hasStatus(error, status)) throw error;
  };
}

/** A proxy in front of the API server may answer with anything. */
function messageIn(body: string): string | undefined {
  try {
    return (JSON.parse(body) as Status).message;
  } catch {
    return undefined;
  }
}
