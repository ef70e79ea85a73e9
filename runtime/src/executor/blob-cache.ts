import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { deserialize } from 'node:v8';
import { joinChunks } from '../codec/frames.js';
import { BLOB } from './protocol.js';

/** The blob of a file or a folder that was given to `addFile`. Paths start with its name. */
export type AddedFiles = readonly { readonly path: string; readonly mode: number; readonly bytes: Uint8Array }[];

/** Fetches each blob once, however many tasks want it, and keeps it in memory that their threads share. */
export class BlobCache {
  readonly #blobs = new Map<string, Promise<Uint8Array>>();
  readonly #files = new Map<string, Promise<string>>();

  constructor(
    private readonly folder: string,
    private readonly fetch: (key: string) => Promise<Uint8Array>,
  ) {}

  get(key: string): Promise<Uint8Array> {
    return once(this.#blobs, key, async () => joinChunks([await this.fetch(key)], true));
  }

  drop(key: string): void {
    this.#blobs.delete(key);
  }

  addedFile(name: string): Promise<string> {
    return once(this.#files, name, async () => {
      for (const { path, mode, bytes } of deserialize(await this.fetch(BLOB.file(name))) as AddedFiles) {
        await mkdir(dirname(join(this.folder, path)), { recursive: true });
        await writeFile(join(this.folder, path), bytes, { mode });
      }
      return join(this.folder, name);
    });
  }
}

/** A failure is not remembered. */
function once<T>(results: Map<string, Promise<T>>, key: string, make: () => Promise<T>): Promise<T> {
  let result = results.get(key);
  if (!result) {
    results.set(key, (result = make()));
    result.catch(() => results.delete(key));
  }
  return result;
}
