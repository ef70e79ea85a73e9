import { decimal, duration, flag, integer, oneOf } from './formats.js';
import { optional, setting } from './setting.js';

/** Settings that decide which task runs where, and how many executors there are. */
export const SCHEDULING = {
  mode: setting('spark.scheduler.mode', oneOf('FIFO', 'FAIR'), 'FIFO', 'How concurrent jobs share the cores.'),
  taskCpus: setting('spark.task.cpus', integer(1), '1', 'Cores that each task takes.'),
  maxTaskFailures: optional(
    'spark.task.maxFailures',
    integer(1),
    'Failures of one task that fail its job. Default: 4; on `local[N]` 1, and on `local[N,F]` F.',
  ),
  maxStageAttempts: setting(
    'spark.stage.maxConsecutiveAttempts',
    integer(1),
    '4',
    'Attempts of a stage in a row that may end in a failed fetch.',
  ),
  localityWait: setting('spark.locality.wait', duration('ms'), '3s', 'How long a task waits for a core near its data.'),

  speculation: setting('spark.speculation', flag, 'false', 'Run a second copy of slow tasks.'),
  speculationQuantile: setting(
    'spark.speculation.quantile',
    decimal(0, 1),
    '0.9',
    "The share of a stage's tasks that must be done first.",
  ),
  speculationMultiplier: setting(
    'spark.speculation.multiplier',
    decimal(1),
    '3',
    'How many times slower than the median a slow task is.',
  ),
  speculationMinRuntime: setting(
    'spark.speculation.minTaskRuntime',
    duration('ms'),
    '100ms',
    'A task younger than this is never copied.',
  ),

  exclusion: setting('spark.excludeOnFailure.enabled', flag, 'false', 'Keep tasks away from a failing executor.'),
  exclusionTaskAttempts: setting(
    'spark.excludeOnFailure.task.maxTaskAttemptsPerExecutor',
    integer(1),
    '1',
    'Failures of one task on an executor that exclude it for that task.',
  ),
  exclusionStageTasks: setting(
    'spark.excludeOnFailure.stage.maxFailedTasksPerExecutor',
    integer(1),
    '2',
    'Different tasks failing on an executor that exclude it for that stage.',
  ),
  exclusionApplicationTasks: setting(
    'spark.excludeOnFailure.application.maxFailedTasksPerExecutor',
    integer(1),
    '2',
    'Tasks failing on an executor, in stages that then succeed, that exclude it altogether.',
  ),
  exclusionTimeout: setting('spark.excludeOnFailure.timeout', duration('ms'), '1h', 'How long that exclusion lasts.'),

  executorInstances: setting('spark.executor.instances', integer(1), '2', 'Executors, without dynamic allocation.'),
  dynamicAllocation: setting('spark.dynamicAllocation.enabled', flag, 'false', 'Ask for executors as tasks queue up.'),
  minExecutors: setting('spark.dynamicAllocation.minExecutors', integer(0), '0', 'The fewest executors.'),
  initialExecutors: optional('spark.dynamicAllocation.initialExecutors', integer(0), 'Default: the fewest.'),
  maxExecutors: optional('spark.dynamicAllocation.maxExecutors', integer(1), 'Default: no limit.'),
  backlogTimeout: setting(
    'spark.dynamicAllocation.schedulerBacklogTimeout',
    duration('s'),
    '1s',
    'How long tasks queue before each further request; the requests double in size.',
  ),
  idleTimeout: setting(
    'spark.dynamicAllocation.executorIdleTimeout',
    duration('s'),
    '60s',
    'An executor that is idle for this long, and holds no shuffle output or cached block, is released.',
  ),
} as const;
