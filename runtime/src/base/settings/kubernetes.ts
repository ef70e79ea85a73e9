import { KUBERNETES_KEYS as KEYS } from '../../../../contract/index.js';
import { duration, integer, text } from './formats.js';
import { optional, setting } from './setting.js';

/** Settings of a `k8s://` master. */
export const KUBERNETES = {
  namespace: optional(KEYS.namespace, text, 'Where the pods are. Set by the operator.'),
  driverPodName: optional(KEYS.driverPodName, text, "The owner of the executors' pods. Set by the operator."),
  executorTemplateFile: optional(KEYS.executorTemplateFile, text, "An executor's pod, as JSON. Set by the operator."),
  executorNamePrefix: optional(KEYS.executorNamePrefix, text, "Starts executor pods' names. Set by the operator."),
  executorCoreRequest: optional(KEYS.executorCoreRequest, text, "An executor pod's CPU request. Default: its cores."),
  batchSize: setting(
    'spark.kubernetes.allocation.batch.size',
    integer(1),
    '10',
    'Executor pods that are created at a time.',
  ),
  maxPendingPods: setting(
    'spark.kubernetes.allocation.maxPendingPods',
    integer(1),
    '100',
    'Executor pods that may be waiting to run; no more are created until some do.',
  ),
  executorStartTimeout: setting(
    'spark.sparklet.kubernetes.executorStartTimeout',
    duration('s'),
    '10min',
    'How long executors may be wanted, with none running, before jobs fail.',
  ),
} as const;
