import { closeSync, openSync, readSync, writeSync } from 'node:fs';
import { codeOf, SparkError } from '../base/errors.js';
import { CorruptData } from '../codec/frames.js';

/** The file's bytes from `start` up to `end`, or to its end if that comes first. Each chunk is a buffer of its own. */
export function* readChunks(path: string, start = 0, end = Infinity, chunkBytes = 256 * 1024): Generator<Buffer, void> {
  const fd = openSync(path, 'r');
  try {
    for (let at = start; at < end;) {
      const chunk = Buffer.allocUnsafe(Math.min(chunkBytes, end - at));
      const length = readSync(fd, chunk, 0, chunk.length, at);
      if (length === 0) return;
      at += length;
      yield chunk.subarray(0, length);
    }
  } finally {
    closeSync(fd);
  }
}

/** For bytes that the engine wrote itself: a file that ends early is damaged, even if it ends between two frames. */
export function* readStored(
  path: string,
  offset: number,
  length: number,
  chunkBytes?: number,
): Generator<Buffer, void> {
  let missing = length;
  for (const chunk of readChunks(path, offset, offset + length, chunkBytes)) {
    missing -= chunk.length;
    yield chunk;
  }
  if (missing > 0) throw new CorruptData(`${path} is shorter than what was written to it.`);
}

/** Writes a new file from start to end. */
export class FileWriter {
  length = 0;
  #fd: number | undefined;

  constructor(readonly path: string) {
    this.#fd = this.#explained(() => openSync(path, 'wx'));
  }

  write(bytes: Uint8Array): void {
    this.#explained(() => {
      for (let at = 0; at < bytes.length;) at += writeSync(this.#fd!, bytes, at);
    });
    this.length += bytes.length;
  }

  /** May be called again. */
  close(): void {
    const fd = this.#fd;
    this.#fd = undefined;
    if (fd !== undefined) this.#explained(() => closeSync(fd));
  }

  #explained<T>(operation: () => T): T {
    try {
      return operation();
    } catch (cause) {
      if (codeOf(cause) !== 'ENOSPC' && codeOf(cause) !== 'EDQUOT') throw cause;
      throw new SparkError(
        'DISK_FULL',
        `No space is left for ${this.path}. Free some; scratch files can be moved with spark.local.dir.`,
        { cause },
      );
    }
  }
}
