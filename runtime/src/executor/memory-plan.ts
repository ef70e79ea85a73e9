import type { ResourceLimits } from 'node:worker_threads';
import { SparkError } from '../base/errors.js';
import { MiB } from '../base/memory.js';

/** How an executor's memory is shared out. */
export interface MemoryPlan {
  /** For the cache and the tasks together. */
  readonly dataBytes: number;
  /** The most of that which the cache takes. */
  readonly cacheBytes: number;
  readonly threadLimits: ResourceLimits;
}

/** Node itself, the server, and buffers on their way through the main thread. */
const PROCESS_MIB = 128;
/** A thread's code and bookkeeping. */
const THREAD_MIB = 12;
/** A heap's pages are never quite full, and a task notices late that it has grown. */
const USABLE = 0.52;
/** Room for lineages that nest thousands of operators in one stage. */
const STACK_MIB = 32;

/** With `strict`, a task whose heap outgrows the executor fails, before the kernel kills the whole process. */
export function planMemory(totalBytes: number, threads: number, storageFraction: number, strict: boolean): MemoryPlan {
  const total = totalBytes / MiB;
  const eachThread = (total - PROCESS_MIB) / threads - THREAD_MIB;
  if (eachThread < 48) {
    throw new SparkError(
      'INVALID_CONF_VALUE',
      `${Math.floor(total)}m of memory is too little for ${threads} task thread(s): ` +
        `it takes at least ${PROCESS_MIB + threads * (48 + THREAD_MIB)}m.`,
    );
  }
  // V8 splits the young generation in three, and rounds each part up to a power of two.
  const young = 3 * Math.min(32, 2 ** Math.floor(Math.log2(eachThread / 16)));
  const rest = (eachThread - (young * 2) / 3) * threads;
  const dataBytes = rest * USABLE * MiB;
  return {
    dataBytes,
    cacheBytes: dataBytes * storageFraction,
    threadLimits: {
      maxYoungGenerationSizeMb: young,
      stackSizeMb: STACK_MIB,
      ...(strict && { maxOldGenerationSizeMb: Math.floor(rest) }),
    },
  };
}
