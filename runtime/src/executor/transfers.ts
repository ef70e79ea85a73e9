import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, messageOf } from '../base/errors.js';
import { buffersPassed } from '../base/memory.js';
import { CORE } from '../base/settings/core.js';
import type { Settings } from '../base/settings/settings.js';
import { DataClient } from '../rpc/client.js';
import type { BlockId } from '../scheduler/protocol.js';
import type { ByteRange } from '../shuffle/files.js';
import type { FetchResult } from '../shuffle/reader.js';

export const DATA_ROUTES = { shuffle: '/shuffle', block: '/block' } as const;

export interface ShuffleRequest {
  readonly shuffleId: number;
  readonly ranges: readonly ByteRange[];
}

/** Fetches from other executors. */
export class Transfers {
  readonly #client: DataClient;

  constructor(
    private readonly settings: Settings,
    secret: string,
  ) {
    this.#client = new DataClient(secret, settings.get(CORE.networkTimeout));
  }

  async fetchShuffle(url: string, request: ShuffleRequest): Promise<FetchResult> {
    for (let retries = 0; ; retries++) {
      try {
        return await this.#tryShuffle(url, request);
      } catch (error) {
        // Nobody listens there any more, or it has been silent for as long as an executor may be.
        const final = codeOf(error) === 'ECONNREFUSED' || codeOf(error) === 'ETIMEDOUT';
        if (final || retries >= this.settings.get(CORE.fetchRetries)) return { problem: `${url}: ${messageOf(error)}` };
        // The first failure is mostly a kept connection that the other side has closed.
        if (retries > 0) await sleep(this.settings.get(CORE.fetchRetryWait));
      }
    }
  }

  /** Throws unless the whole block arrives. */
  async fetchBlock(url: string, block: BlockId, receive: (chunk: Buffer) => void): Promise<void> {
    const response = await this.#client.post(url + DATA_ROUTES.block, block);
    if (response.statusCode !== 200) throw new Error(`${url} answered ${response.resume().statusCode}`);
    for await (const chunk of response) receive(chunk as Buffer);
  }

  async #tryShuffle(url: string, request: ShuffleRequest): Promise<FetchResult> {
    const response = await this.#client.post(url + DATA_ROUTES.shuffle, request);
    if (response.statusCode === 410) {
      const { missingTaskId } = JSON.parse(String(await buffer(response))) as { missingTaskId: number };
      return { problem: `${url} no longer has it whole`, missingTaskId };
    }
    if (response.statusCode !== 200) throw new Error(`status ${response.resume().statusCode}`);
    const bytes = new Uint8Array(request.ranges.reduce((sum, { length }) => sum + length, 0));
    let at = 0;
    for await (const chunk of response as AsyncIterable<Buffer>) {
      bytes.set(chunk, at);
      at += chunk.length;
      buffersPassed(chunk.length);
    }
    if (at !== bytes.length) throw new Error(`${at} of ${bytes.length} bytes arrived`);
    return { bytes };
  }
}
