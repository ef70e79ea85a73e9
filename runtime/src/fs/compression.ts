import { createReadStream } from 'node:fs';
import { extname } from 'node:path';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { codeOf, messageOf, SparkError, unsupported } from '../base/errors.js';
import { fromAsyncIterable, type Stream } from '../base/stream.js';

const UNREADABLE = new Set(['.bz2', '.zst', '.snappy', '.lz4', '.lzo', '.xz', '.zip', '.deflate']);

/** Judges by the name, as Hadoop does. Refuses the other compressions, which would read as garbage. */
export function isGzip(path: string): boolean {
  const extension = extname(path).toLowerCase();
  if (UNREADABLE.has(extension)) throw unsupported(`Reading a ${extension} file (${path})`);
  return extension === '.gz';
}

export function* gunzipChunks(path: string): Stream<Buffer> {
  try {
    // The pipeline's errors surface through its last stream.
    yield* fromAsyncIterable<Buffer>(
      pipeline(createReadStream(path), createGunzip({ chunkSize: 64 * 1024 }), () => {}),
    );
  } catch (cause) {
    if (!codeOf(cause)?.startsWith('Z_')) throw cause;
    throw new SparkError('FAILED_READ_FILE', `${path} is not a whole gzip file: ${messageOf(cause)}.`, { cause });
  }
}
