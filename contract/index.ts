/** All that the operator and the runtime know of each other. It imports nothing. */

/** Environment variables through which a launcher configures a driver or an executor. */
export const ENV = {
  /** Driver: a JSON object of `spark.*` settings. They are defaults, which the program's own override. */
  conf: 'SPARKLET_CONF',
  /** Both: the application's secret. A driver that is given none makes one up. */
  secret: 'SPARKLET_SECRET',
  /** Both: the Redis URL. It may hold a password, so it travels apart from the settings. */
  redisUrl: 'SPARKLET_REDIS_URL',
  /** Both: the address at which the application's other processes reach this one. Default: loopback. */
  host: 'SPARKLET_HOST',
  /** Executor: where to register. */
  driverUrl: 'SPARKLET_DRIVER_URL',
  /** Executor: the name under which it registers. */
  executorId: 'SPARKLET_EXECUTOR_ID',
  /** Driver: the UID of its own pod, which owns the executors' pods. */
  podUid: 'SPARKLET_POD_UID',
} as const;

/** Routes that every process serves without the secret. */
export const ROUTES = { live: '/healthz', ready: '/readyz', metrics: '/metrics' } as const;

/** Every Redis key of an application starts with this. The braces keep its keys in one Redis Cluster slot. */
export const redisKeyPrefix = (appId: string): string => `sparklet:{${appId}}:`;

/** All that an application's Redis user may run. */
export const REDIS_COMMANDS: readonly string[] =
  'auth hello select ping quit multi exec discard hset hget hgetall expire del unlink'.split(' ');

/** Pod labels. Those that start with `spark-` are Spark's own. */
export const LABELS = {
  role: 'spark-role',
  appId: 'spark-app-selector',
  executorId: 'spark-exec-id',
  /** The SparkApplication's name, shortened if it is too long for a label. */
  appName: 'sparklet.dev/app-name',
  managedBy: 'app.kubernetes.io/managed-by',
} as const;

export type Role = 'driver' | 'executor';

/** The container whose fate is the pod's, whatever else is injected beside it. */
export const CONTAINERS = { driver: 'spark-kubernetes-driver', executor: 'spark-kubernetes-executor' } as const;

export const PORTS = { driver: 7078, executor: 7079 } as const;

/** Where the Dockerfiles put the programs. */
export const PROGRAMS = {
  driver: '/opt/sparklet/dist/runtime/src/cli/main.js',
  executor: '/opt/sparklet/dist/runtime/src/executor/main.js',
} as const;

/** What the operator mounts in a driver's pod. */
export const FILES = {
  /** `spec.source`. It lies in the images' working folder, so that it finds the packages that users add there. */
  source: '/app/spec.source.mts',
  /** A pod, as JSON. The driver adds each executor's name, owner, resources and address to it. */
  executorTemplate: '/etc/sparklet/executor-pod.json',
} as const;

/** Keys of the settings that the operator gives a driver and that only a `k8s://` master reads. */
export const KUBERNETES_KEYS = {
  namespace: 'spark.kubernetes.namespace',
  driverPodName: 'spark.kubernetes.driver.pod.name',
  executorTemplateFile: 'spark.kubernetes.executor.podTemplateFile',
  executorNamePrefix: 'spark.kubernetes.executor.podNamePrefix',
  executorCoreRequest: 'spark.kubernetes.executor.request.cores',
} as const;
