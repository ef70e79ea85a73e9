import { getHeapStatistics } from 'node:v8';
import { SparkError } from '../base/errors.js';
import { collectGarbage, MiB } from '../base/memory.js';
import { readFrames } from '../codec/frames.js';

/** The heap's limit includes the young generation, where results do not stay. */
const YOUNG_BYTES = (parseInt(process.versions.v8) >= 13 ? 192 : 48) * MiB;

function heapFullness(): number {
  const { used_heap_size: used, heap_size_limit: limit } = getHeapStatistics();
  return used / Math.max(limit - YOUNG_BYTES, limit / 4);
}

/** Objects are many times larger than their bytes, so results within `maxResultSize` can still overflow the heap. */
export function decodeResult<T>(bytes: Uint8Array): T[] {
  const records: T[] = [];
  for (const batch of readFrames([bytes], false)) {
    for (const record of batch) records.push(record as T);
    if (batch.length < 64 || heapFullness() < 0.8) continue;
    collectGarbage();
    if (heapFullness() < 0.7) continue;
    throw new SparkError(
      'RESULT_TOO_LARGE',
      "The job's results do not fit in the driver's heap. Save them to files, read them with toLocalIterator, " +
        'or give Node more with --max-old-space-size.',
    );
  }
  return records;
}
