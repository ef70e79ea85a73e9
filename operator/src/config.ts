import { z } from 'zod';

const image = z.strictObject({ name: z.string().min(1), pullPolicy: z.enum(['Always', 'IfNotPresent', 'Never']) });

const podDefaults = z.strictObject({
  images: z.strictObject({ driver: image, executor: image }),
  imagePullSecrets: z.array(z.strictObject({ name: z.string() })),
  driverServiceAccount: z.string().min(1),
  securityContext: z.looseObject({}),
});

const config = z.strictObject({
  port: z.int().min(1).max(65_535),
  logLevel: z.enum(['debug', 'info', 'warn', 'error']),
  namespaces: z.array(z.string().min(1)).min(1),
  workers: z.int().min(1),
  resyncSeconds: z.number().positive(),
  driverStartTimeoutSeconds: z.number().positive(),
  redisUserPrefix: z.string().regex(/^[\w.-]+$/),
  pods: podDefaults,
});

/** What the chart decides about every application's pods. */
export type PodDefaults = z.infer<typeof podDefaults>;
export type Config = z.infer<typeof config> & { redisUrl: string };

/** The chart gives the settings as JSON, and the Redis URL, which holds a password, from a Secret. */
export function readConfig(env: NodeJS.ProcessEnv): Config {
  const { SPARKLET_OPERATOR_CONFIG: json, SPARKLET_OPERATOR_REDIS_URL: redisUrl = '' } = env;
  if (!json) throw new Error('SPARKLET_OPERATOR_CONFIG is not set.');
  const parsed = config.safeParse(JSON.parse(json));
  if (!parsed.success) throw new Error(`SPARKLET_OPERATOR_CONFIG is not valid:\n${z.prettifyError(parsed.error)}`);
  if (!/^rediss?:\/\//.test(redisUrl) || !URL.canParse(redisUrl)) {
    throw new Error('SPARKLET_OPERATOR_REDIS_URL must be a URL such as redis://user:password@host:6379.');
  }
  return { ...parsed.data, redisUrl };
}
