import type { Metric } from '../base/metrics.js';
import { TaskTally } from '../executor/task-tally.js';
import type { SparkListener } from './listeners.js';

/** Counts what the driver's `/metrics` shows. */
export class DriverMetrics implements SparkListener {
  readonly tasks = new TaskTally();
  executorsWanted = 0;
  #executors = 0;
  #runningJobs = 0;
  readonly #jobs = { succeeded: 0, failed: 0 };
  readonly #stages = { succeeded: 0, failed: 0 };

  onJobStart = () => this.#runningJobs++;
  onJobEnd: SparkListener['onJobEnd'] = ({ error }) => {
    this.#runningJobs--;
    this.#jobs[error ? 'failed' : 'succeeded']++;
  };
  onStageCompleted: SparkListener['onStageCompleted'] = ({ succeeded }) =>
    this.#stages[succeeded ? 'succeeded' : 'failed']++;
  onExecutorAdded = () => this.#executors++;
  onExecutorRemoved = () => this.#executors--;

  list(blobBytesSent: () => number): Metric[] {
    return [
      { name: 'sparklet_driver_running_jobs', help: 'Jobs running.', read: () => this.#runningJobs },
      { name: 'sparklet_driver_jobs_total', help: 'Jobs ended.', label: 'outcome', read: () => this.#jobs },
      { name: 'sparklet_driver_stages_total', help: 'Stages ended.', label: 'outcome', read: () => this.#stages },
      { name: 'sparklet_driver_executors', help: 'Executors registered.', read: () => this.#executors },
      { name: 'sparklet_driver_executors_wanted', help: 'Executors asked for.', read: () => this.executorsWanted },
      {
        name: 'sparklet_driver_sent_bytes_total',
        help: 'Plans, code, broadcast values and files sent to executors.',
        read: blobBytesSent,
      },
      ...this.tasks.metrics('sparklet_driver'),
    ];
  }
}
