import { isWait, wait, type Work } from '../../base/stream.js';
import type { LineageNode } from '../../lineage/node.js';
import { defineOperator } from '../../lineage/operator.js';
import { type AnyFunction, checkCount, checkFunction } from '../arguments.js';
import { computeBy, oneToOne } from './build.js';

/** Finished results that may queue behind a slow call, as a multiple of the concurrency. */
const LOOKAHEAD = 16;

interface Call {
  done: boolean;
  value?: unknown;
}

const mappedAsync = defineOperator<{ f: (record: unknown) => unknown; concurrency: number }>(
  import.meta.url,
  'mappedAsync',
  function* ({ args: { f, concurrency }, input, task }) {
    const calls: Call[] = [];
    let running = 0;
    let failure: { error: unknown } | undefined;
    let wake = () => {};
    const anyCallEnds = () => new Promise<void>((resolve) => (wake = resolve));
    // A call that outlived its task would add to the accumulators of the next task on this thread.
    task.onEnd(async () => {
      while (running > 0) await anyCallEnds();
    });

    async function start(record: unknown): Promise<void> {
      const call: Call = { done: false };
      calls.push(call);
      running++;
      try {
        call.value = await f(record);
        call.done = true;
      } catch (error) {
        failure ??= { error };
      }
      running--;
      wake();
    }

    /** Waits for any call to end, and gives the results that are next in order. */
    function* progress(): Work<unknown[]> {
      if (!failure && !calls[0]?.done) yield* wait(anyCallEnds());
      if (failure) throw failure.error;
      const unfinished = calls.findIndex(({ done }) => !done);
      return calls.splice(0, unfinished < 0 ? calls.length : unfinished).map(({ value }) => value);
    }

    for (const step of input.batches()) {
      if (isWait(step)) {
        yield step;
        continue;
      }
      for (const record of step) {
        while (running >= concurrency || calls.length >= concurrency * LOOKAHEAD) yield yield* progress();
        void start(record);
      }
    }
    while (calls.length > 0) yield yield* progress();
  },
);

export function mapAsync(parent: LineageNode, f: AnyFunction, concurrency = 16): LineageNode {
  const args = {
    f: checkFunction('mapAsync', f as (record: unknown) => unknown),
    concurrency: checkCount('concurrency', concurrency, 1),
  };
  return oneToOne('mapAsync', parent, computeBy('mapAsync', mappedAsync, args, { waits: true }));
}
