import { decimal, duration, flag, integer, oneOf, size, text } from './formats.js';
import { optional, type Setting, setting } from './setting.js';

const port = integer(0, 65_535);
const logLevel = oneOf('ALL', 'TRACE', 'DEBUG', 'INFO', 'WARN', 'ERROR', 'FATAL', 'OFF');

/** Settings of the application, its processes and its data path. */
export const CORE = {
  master: setting('spark.master', text, 'local[*]', 'Where tasks run.'),
  appName: setting('spark.app.name', text, 'sparklet', 'The name in logs.'),
  appId: optional('spark.app.id', text, 'Scopes Redis keys. Default: made up; under the operator, from the resource.'),
  logLevel: optional('spark.log.level', logLevel, 'Default: INFO in a pod, WARN elsewhere.'),
  showProgress: setting('spark.ui.showConsoleProgress', flag, 'true', 'Draw a progress bar on a terminal.'),
  localDir: optional('spark.local.dir', text, "Parent of scratch folders. Default: the system's temporary folder."),
  defaultParallelism: optional(
    'spark.default.parallelism',
    integer(1),
    'Partitions where a call names none. Default: the number of cores; for a shuffle, that of its widest input.',
  ),
  redisUrl: optional('spark.sparklet.redis.url', text, 'Track shuffle outputs in this Redis, not in the driver.'),

  driverPort: optional('spark.driver.port', port, 'Default: any free port; a `local` master serves only if it is set.'),
  driverMemory: optional(
    'spark.driver.memory',
    size('m'),
    'Memory for the tasks and the cache of a `local` master. Default: 512m a thread, and at least 1g.',
  ),
  maxResultSize: setting('spark.driver.maxResultSize', size('b'), '1g', "Limit on one job's results; 0 for none."),
  executorCores: setting('spark.executor.cores', integer(1), '1', 'Task threads in each executor.'),
  executorMemory: setting('spark.executor.memory', size('m'), '1g', 'Resident memory that an executor stays within.'),
  executorPort: setting('spark.blockManager.port', port, '0', 'Where an executor serves; 0 for any free port.'),
  storageFraction: setting(
    'spark.memory.storageFraction',
    decimal(0, 0.9),
    '0.5',
    "The cache's share of the memory that is left for data; running tasks have the rest.",
  ),
  maxExecutorFailures: optional(
    'spark.executor.maxNumFailures',
    integer(1),
    'Executors that may die in a row, with no task finished, before jobs fail. Default: twice their number, at least 8.',
  ),

  heartbeatInterval: setting('spark.executor.heartbeatInterval', duration('ms'), '10s', 'How often executors report.'),
  networkTimeout: setting(
    'spark.network.timeout',
    duration('s'),
    '120s',
    'Silence after which an executor, a fetch or Redis is given up.',
  ),
  killTimeout: setting(
    'spark.task.reaper.killTimeout',
    duration('ms'),
    '1s',
    'How long a cancelled task may take to stop before its thread is replaced.',
  ),

  shuffleCompress: setting('spark.shuffle.compress', flag, 'true', 'Compress shuffle and spill files with Snappy.'),
  fetchRetries: setting('spark.shuffle.io.maxRetries', integer(0), '3', 'Further tries of a fetch that breaks off.'),
  fetchRetryWait: setting('spark.shuffle.io.retryWait', duration('s'), '200ms', 'The pause between those tries.'),
  maxSizeInFlight: setting(
    'spark.reducer.maxSizeInFlight',
    size('m'),
    '16m',
    'Shuffle data that a task fetches ahead of reading it.',
  ),
  maxPartitionBytes: setting('spark.files.maxPartitionBytes', size('b'), '32m', 'The largest split of a file.'),
  files: optional('spark.files', text, 'Files to pass to `addFile`, separated by commas.'),
  periodicGc: setting(
    'spark.cleaner.periodicGC.interval',
    duration('s'),
    '1min',
    'How often the driver looks for shuffles, cached partitions and broadcasts that the program no longer holds.',
  ),
} as const;

/** Several heartbeats must fit into the silence after which an executor is given up. */
export function heartbeatPeriod(settings: { get<T>(setting: Setting<T>): T }): number {
  return Math.min(settings.get(CORE.heartbeatInterval), settings.get(CORE.networkTimeout) / 4);
}
