import { serialize } from 'node:v8';
import { SparkError } from '../base/errors.js';
import type { Shipment } from '../closure/index.js';
import { BLOB } from '../executor/protocol.js';

/** The bytes that executors may fetch: plans, code, broadcast values and added files. */
export class Blobs {
  readonly #blobs = new Map<string, Uint8Array | Promise<Uint8Array>>();
  bytesSent = 0;

  put(key: string, bytes: Uint8Array | Promise<Uint8Array>): void {
    this.#blobs.set(key, bytes);
  }

  /** Code is named by its content and stays for the application's life, so an executor fetches it once. */
  putCode({ code }: Shipment): void {
    for (const [hash, unit] of code) if (!this.#blobs.has(BLOB.code(hash))) this.put(BLOB.code(hash), serialize(unit));
  }

  remove(key: string): void {
    this.#blobs.delete(key);
  }

  async get(key: string): Promise<Uint8Array> {
    const bytes = await this.#blobs.get(key);
    if (bytes) {
      this.bytesSent += bytes.length;
      return bytes;
    }
    const name = key.slice(key.indexOf(':') + 1);
    if (key === BLOB.file(name))
      throw new SparkError('PATH_NOT_FOUND', `No file named '${name}' was given to addFile.`);
    if (key === BLOB.broadcast(Number(name))) {
      throw new SparkError(
        'BROADCAST_VARIABLE_NOT_LOADED',
        `Broadcast ${name} was destroyed, or is another context's.`,
      );
    }
    throw new SparkError('INTERNAL_ERROR', `The driver no longer has ${key}.`);
  }
}
