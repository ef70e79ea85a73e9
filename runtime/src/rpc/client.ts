import { Agent, type IncomingMessage, request } from 'node:http';
import { authorization } from './secret.js';

/** Asks other executors for bytes, over connections that are kept alive. */
export class DataClient {
  readonly #agent = new Agent({ keepAlive: true, maxSockets: 4 });

  constructor(
    private readonly secret: string,
    /** How long the other side may stay silent. */
    private readonly timeoutMs: number,
  ) {}

  /** Reading the response throws if it breaks off. Silence throws an error whose code is `ETIMEDOUT`. */
  post(url: string, body: unknown): Promise<IncomingMessage> {
    return new Promise((resolve, reject) => {
      const headers = { ...authorization(this.secret), 'content-type': 'application/json' };
      const call = request(url, { method: 'POST', agent: this.#agent, headers, timeout: this.timeoutMs });
      let response: IncomingMessage | undefined;
      call.on('response', (started) => resolve((response = started)));
      call.on('error', reject);
      call.on('timeout', () => {
        const silence = Object.assign(new Error(`no answer in ${this.timeoutMs} ms`), { code: 'ETIMEDOUT' });
        (response ?? call).destroy(silence);
      });
      call.end(JSON.stringify(body));
    });
  }
}
