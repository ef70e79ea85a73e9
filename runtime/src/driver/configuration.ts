import { randomBytes } from 'node:crypto';
import { ENV } from '../../../contract/index.js';
import { messageOf, SparkError } from '../base/errors.js';
import { MiB } from '../base/memory.js';
import { CORE } from '../base/settings/core.js';
import { integer, oneOf } from '../base/settings/formats.js';
import { SCHEDULING } from '../base/settings/scheduling.js';
import { parseSetting, PREFIXES, Settings } from '../base/settings/settings.js';
import { type MemoryPlan, planMemory } from '../executor/memory-plan.js';
import type { SchedulerOptions } from '../scheduler/protocol.js';
import { type Master, parseMaster } from './master.js';
import { SparkConf } from './spark-conf.js';

/** An application's settings, with all that follows from them worked out and checked. */
export interface Configuration {
  readonly appId: string;
  readonly master: Master;
  /** Without the Redis URL, which may hold a password: these are sent to executors. */
  readonly settings: Settings;
  readonly redisUrl: string | undefined;
  readonly secret: string;
  readonly defaultParallelism: number;
  /** Of each executor. */
  readonly memory: MemoryPlan;
  readonly scheduler: SchedulerOptions;
  readonly maxExecutorFailures: number;
}

/** The program's settings override those of its launcher, and the master's own numbers override both. */
export function configure(conf: SparkConf): Configuration {
  const { [CORE.redisUrl.key]: redisUrl, ...given } = { ...launcherSettings(), ...Object.fromEntries(conf.getAll()) };
  const master = parseMaster(new Settings(given).get(CORE.master));
  const appId = given[CORE.appId.key] ?? `local-${Date.now()}-${randomBytes(4).toString('hex')}`;
  const settings = new Settings({ ...given, ...impliedBy(master), [CORE.appId.key]: appId });

  if (master.kind === 'local-cluster' && master.executors > 1 && settings.get(CORE.executorPort) !== 0) {
    throw conflict('The executors of a local-cluster share one address, so spark.blockManager.port must be 0.');
  }

  const cores = master.kind === 'local' ? master.threads : settings.get(CORE.executorCores);
  const scheduler = schedulerOptions(settings, master, cores);
  const { allocation } = scheduler;
  const instances = settings.get(SCHEDULING.executorInstances);
  const executors = allocation && allocation.max < Infinity ? allocation.max : instances;
  return {
    appId,
    master,
    settings,
    redisUrl: redisUrl || process.env[ENV.redisUrl] || undefined,
    secret: process.env[ENV.secret] || randomBytes(32).toString('hex'),
    defaultParallelism:
      settings.get(CORE.defaultParallelism) ?? (master.kind === 'local' ? cores : Math.max(2, executors * cores)),
    memory: memoryPlan(settings, master, cores),
    scheduler,
    maxExecutorFailures: settings.get(CORE.maxExecutorFailures) ?? Math.max(8, 2 * executors),
  };
}

function launcherSettings(): Record<string, string> {
  try {
    return Object.fromEntries(new SparkConf(JSON.parse(process.env[ENV.conf] || '{}')).getAll());
  } catch (error) {
    const problem = error instanceof SyntaxError ? 'it does not parse' : messageOf(error);
    throw new SparkError('INVALID_CONF_VALUE', `${ENV.conf} must be a JSON object of settings: ${problem}`);
  }
}

function impliedBy(master: Master): Record<string, string> {
  if (master.kind !== 'local-cluster') return {};
  return {
    [SCHEDULING.executorInstances.key]: String(master.executors),
    [CORE.executorCores.key]: String(master.cores),
    [CORE.executorMemory.key]: `${master.memoryMiB}m`,
  };
}

function memoryPlan(settings: Settings, master: Master, cores: number): MemoryPlan {
  const limit = settings.get(master.kind === 'local' ? CORE.driverMemory : CORE.executorMemory);
  const bytes = limit ?? Math.max(1024, 512 * cores) * MiB;
  return planMemory(bytes, cores, settings.get(CORE.storageFraction), limit !== undefined);
}

function schedulerOptions(settings: Settings, master: Master, cores: number): SchedulerOptions {
  const taskCpus = settings.get(SCHEDULING.taskCpus);
  if (taskCpus > cores) throw conflict(`spark.task.cpus is ${taskCpus}, but an executor has only ${cores} core(s).`);
  const local = master.kind === 'local';
  const speculation = {
    quantile: settings.get(SCHEDULING.speculationQuantile),
    multiplier: settings.get(SCHEDULING.speculationMultiplier),
    minRuntimeMs: settings.get(SCHEDULING.speculationMinRuntime),
  };
  const exclusion = {
    taskAttempts: settings.get(SCHEDULING.exclusionTaskAttempts),
    stageTasks: settings.get(SCHEDULING.exclusionStageTasks),
    applicationTasks: settings.get(SCHEDULING.exclusionApplicationTasks),
    timeoutMs: settings.get(SCHEDULING.exclusionTimeout),
  };
  return {
    mode: settings.get(SCHEDULING.mode),
    pools: poolsOf(settings),
    taskCpus,
    maxTaskFailures: settings.get(SCHEDULING.maxTaskFailures) ?? (local ? master.maxFailures : 4),
    maxStageAttempts: settings.get(SCHEDULING.maxStageAttempts),
    localityWaitMs: settings.get(SCHEDULING.localityWait),
    // These three move work between executors, and a local master has one.
    speculation: !local && settings.get(SCHEDULING.speculation) ? speculation : undefined,
    exclusion: !local && settings.get(SCHEDULING.exclusion) ? exclusion : undefined,
    allocation:
      !local && settings.get(SCHEDULING.dynamicAllocation) ? allocationOf(settings, master, cores) : undefined,
  };
}

function allocationOf(settings: Settings, master: Master, executorCores: number): SchedulerOptions['allocation'] {
  const min = settings.get(SCHEDULING.minExecutors);
  const max = settings.get(SCHEDULING.maxExecutors) ?? (master.kind === 'local-cluster' ? master.executors : Infinity);
  if (min > max) throw conflict(`spark.dynamicAllocation.minExecutors (${min}) is above the most allowed (${max}).`);
  return {
    min,
    initial: Math.min(max, Math.max(min, settings.get(SCHEDULING.initialExecutors) ?? 0)),
    max,
    executorCores,
    backlogTimeoutMs: settings.get(SCHEDULING.backlogTimeout),
    idleTimeoutMs: settings.get(SCHEDULING.idleTimeout),
  };
}

function poolsOf(settings: Settings): SchedulerOptions['pools'] {
  const pools = new Map<string, { weight: number; minShare: number; mode: 'FIFO' | 'FAIR' }>();
  for (const [suffix, text] of settings.withPrefix(PREFIXES.pool)) {
    const key = PREFIXES.pool + suffix;
    const [, name, field] = /^(.+)\.(weight|minShare|schedulingMode)$/.exec(suffix) ?? [];
    if (name === undefined) throw conflict(`${key} must end in .weight, .minShare or .schedulingMode.`);
    const pool = pools.get(name) ?? { weight: 1, minShare: 0, mode: 'FIFO' };
    if (field === 'weight') pool.weight = parseSetting(key, text, integer(1));
    else if (field === 'minShare') pool.minShare = parseSetting(key, text, integer(0));
    else pool.mode = parseSetting(key, text, oneOf('FIFO', 'FAIR'));
    pools.set(name, pool);
  }
  return pools;
}

const conflict = (message: string) => new SparkError('INVALID_CONF_VALUE', message);
