import { eachBatch, type Stream, type Work } from '../base/stream.js';
import type { TaskScope } from '../lineage/task-scope.js';
import { SpillFile } from './spill-file.js';

/** Reads `records` to their end. The result can be read without waiting, and more than once. */
export function* spool(task: TaskScope, records: Stream): Work<Iterable<unknown[]>> {
  let held: unknown[][] = [];
  let file: SpillFile | undefined;
  const spill = () => {
    file ??= new SpillFile(task);
    for (const batch of held) for (const record of batch) file.write(record);
    held = [];
  };
  yield* eachBatch(records, (batch) => {
    held.push(batch);
    if (file) spill();
    else task.memory.relieve(spill);
  });
  return { [Symbol.iterator]: () => file?.read() ?? held.values() };
}
