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
} as const;

/** Routes that every process serves without the secret. */
export const ROUTES = { live: '/healthz', ready: '/readyz', metrics: '/metrics' } as const;

/** Every Redis key of an application starts with this. The braces keep its keys in one Redis Cluster slot. */
export const redisKeyPrefix = (appId: string): string => `sparklet:{${appId}}:`;
