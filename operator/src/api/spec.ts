import { z } from 'zod';
import { KUBERNETES_KEYS } from '../../../contract/index.js';

/** CEL rules, which the API server checks at `kubectl apply`. */
const rules = (...checks: [rule: string, message: string][]) => ({
  'x-kubernetes-validations': checks.map(([rule, message]) => ({ rule, message })),
});

const count = (min: number) => z.int32().min(min);
const name = z.string().min(1).max(63);

/** Settings that tie the driver to its pod, its Redis user and its executors. */
const OPERATORS_KEYS = [
  'spark.master',
  'spark.app.id',
  'spark.driver.port',
  'spark.blockManager.port',
  'spark.sparklet.redis.url',
  KUBERNETES_KEYS.namespace,
  KUBERNETES_KEYS.driverPodName,
  KUBERNETES_KEYS.executorTemplateFile,
  KUBERNETES_KEYS.executorNamePrefix,
];

const envVar = z.object({
  name: z
    .string()
    .min(1)
    .max(253)
    .meta(rules([`!self.startsWith('SPARKLET_')`, 'names that start with SPARKLET_ are set by the operator']))
    .describe("The variable's name."),
  value: z.string().optional().describe('Its value. As in any pod, $(NAME) stands for an earlier variable.'),
  valueFrom: z.looseObject({}).optional().describe('Its source, as in a pod: secretKeyRef, configMapKeyRef, fieldRef.'),
});

const volumeMount = z.object({
  name: name.describe('One of spec.volumes.'),
  mountPath: z.string().min(1).describe('Where the volume appears.'),
  subPath: z.string().optional().describe('The part of the volume to mount. Default: all of it.'),
  readOnly: z.boolean().optional().describe('Forbids writing.'),
});

const podFields = {
  image: z.string().min(1).optional().describe('Overrides spec.image.'),
  coreRequest: z
    .string()
    .max(16)
    .meta(rules([`self.matches('^([0-9]+m|[0-9]+([.][0-9]+)?)$')`, 'write a CPU quantity such as 500m or 1.5']))
    .optional()
    .describe("The pod's CPU request, such as 500m. Default: cores."),
  memory: z
    .string()
    .max(16)
    .meta(rules([`self.matches('^[1-9][0-9]*[mMgGtT]i?[bB]?$')`, 'write a size such as 512m, 512Mi or 2g']))
    .optional()
    .describe("Memory; 512m and 512Mi are the same. The pod's limit is 10% more, at least 128 MiB. Default: 1g."),
  env: z.array(envVar).max(256).optional().describe('Environment variables.'),
  volumeMounts: z.array(volumeMount).max(64).optional().describe('Volumes to mount.'),
};

const driver = z.object({
  cores: count(1).optional().describe('CPU to request. Default: a quarter of a core, as a driver mostly waits.'),
  ...podFields,
});

const executor = z.object({
  cores: count(1).optional().describe('Tasks that an executor runs at once. Default: 1.'),
  instances: count(1).optional().describe('How many executors run without dynamic allocation. Default: 2.'),
  ...podFields,
});

const notAbove = (low: string, high: string): [string, string] => [
  `!has(self.${low}) || !has(self.${high}) || self.${low} <= self.${high}`,
  `${low} must not be above ${high}`,
];

const dynamicAllocation = z
  .object({
    enabled: z.boolean().describe('Create executors while tasks queue up, and release idle ones.'),
    initialExecutors: count(0).optional().describe('Executors to start with. Default: minExecutors.'),
    minExecutors: count(0).optional().describe('The fewest executors. Default: 0.'),
    maxExecutors: count(1).optional().describe('The most executors. Default: no limit.'),
  })
  .meta(
    rules(
      notAbove('minExecutors', 'maxExecutors'),
      notAbove('minExecutors', 'initialExecutors'),
      notAbove('initialExecutors', 'maxExecutors'),
    ),
  );

const mountsExist = (role: string): [string, string] => [
  `!has(self.${role}) || !has(self.${role}.volumeMounts) || ` +
    `self.${role}.volumeMounts.all(m, has(self.volumes) && self.volumes.exists(v, v.name == m.name))`,
  `every name in ${role}.volumeMounts must be one of volumes`,
];

export const applicationSpec = z
  .object({
    source: z.string().min(1).max(900_000).optional().describe('The program: one ES module, in TypeScript.'),
    mainApplicationFile: z
      .string()
      .max(4096)
      .meta(
        rules([`self.startsWith('local:///')`, "name a file in the driver's image or volumes: local:///app/job.ts"]),
      )
      .optional()
      .describe("The program, as local:///path in the driver's image or volumes."),
    arguments: z.array(z.string()).optional().describe("The program's arguments, passed exactly as written."),
    sparkConf: z
      .record(z.string(), z.string())
      .meta(
        rules(
          ...OPERATORS_KEYS.map((key): [string, string] => [
            `!('${key}' in self)`,
            `remove ${key}, which the operator sets`,
          ]),
        ),
      )
      .optional()
      .describe("Settings. The spec's other fields override these, and the program's own override both."),
    image: z.string().min(1).optional().describe("The image of the driver and the executors. Default: the chart's."),
    volumes: z
      .array(z.looseObject({ name: name.describe('What volumeMounts call it.') }))
      .max(64)
      .optional()
      .describe('Volumes, as in a pod. A pod gets those that it mounts.'),
    driver: driver.optional().describe("The driver's pod."),
    executor: executor.optional().describe("The executors' pods."),
    dynamicAllocation: dynamicAllocation.optional().describe('Lets the number of executors follow the work.'),
  })
  .meta(
    rules(
      ['has(self.source) != has(self.mainApplicationFile)', 'give exactly one of source and mainApplicationFile'],
      ['self == oldSelf', 'an application runs once: use a new name, or kubectl replace --force'],
      mountsExist('driver'),
      mountsExist('executor'),
    ),
  )
  .describe('What to run, and on what. It cannot be changed.');

export type ApplicationSpec = z.infer<typeof applicationSpec>;
