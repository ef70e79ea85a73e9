import type { Metric } from '../base/metrics.js';
import { type TaskMetrics, zeroMetrics } from '../lineage/task-scope.js';
import type { TaskReport } from './protocol.js';

/** Totals over ended tasks: an executor's own, or on the driver all of them. */
export class TaskTally {
  readonly #outcomes = { succeeded: 0, failed: 0, fetchFailed: 0, inputMissing: 0, killed: 0 };
  readonly #totals = zeroMetrics();

  add({ outcome, metrics }: TaskReport): void {
    this.#outcomes[outcome.kind]++;
    for (const name in metrics) this.#totals[name as keyof TaskMetrics] += metrics[name as keyof TaskMetrics];
  }

  metrics(prefix: string): Metric[] {
    const totals = this.#totals;
    return [
      { name: `${prefix}_tasks_total`, help: 'Tasks ended.', label: 'outcome', read: () => this.#outcomes },
      {
        name: `${prefix}_shuffle_written_bytes_total`,
        help: 'Shuffle output written.',
        read: () => totals.shuffleBytesWritten,
      },
      {
        name: `${prefix}_shuffle_read_bytes_total`,
        help: "Shuffle output read, from the reader's own executor or from another.",
        label: 'source',
        read: () => ({ local: totals.shuffleLocalBytesRead, remote: totals.shuffleRemoteBytesRead }),
      },
      { name: `${prefix}_spilled_bytes_total`, help: 'Data spilled to disk.', read: () => totals.diskBytesSpilled },
    ];
  }
}
