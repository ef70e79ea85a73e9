import { FILES, KUBERNETES_KEYS, PORTS } from '../../../contract/index.js';
import type { Run } from './run.js';

/** The driver's `spark.*` settings. Later entries win. */
export function driverSettings(run: Run): Record<string, string> {
  const { sparkConf, driver, executor, dynamicAllocation } = run.app.spec;
  return {
    'spark.app.name': run.app.metadata.name,
    ...sparkConf,
    ...given({
      'spark.driver.memory': driver?.memory,
      'spark.executor.cores': executor?.cores,
      'spark.executor.memory': executor?.memory,
      'spark.executor.instances': executor?.instances,
      [KUBERNETES_KEYS.executorCoreRequest]: executor?.coreRequest,
      'spark.dynamicAllocation.enabled': dynamicAllocation?.enabled,
      'spark.dynamicAllocation.initialExecutors': dynamicAllocation?.initialExecutors,
      'spark.dynamicAllocation.minExecutors': dynamicAllocation?.minExecutors,
      'spark.dynamicAllocation.maxExecutors': dynamicAllocation?.maxExecutors,
    }),
    'spark.master': 'k8s://https://kubernetes.default.svc',
    'spark.app.id': run.appId,
    'spark.driver.port': String(PORTS.driver),
    'spark.blockManager.port': String(PORTS.executor),
    [KUBERNETES_KEYS.namespace]: run.namespace,
    [KUBERNETES_KEYS.driverPodName]: run.driverPodName,
    [KUBERNETES_KEYS.executorTemplateFile]: FILES.executorTemplate,
    [KUBERNETES_KEYS.executorNamePrefix]: run.name,
  };
}

function given(fields: Record<string, string | number | boolean | undefined>): Record<string, string> {
  return Object.fromEntries(
    Object.entries(fields).flatMap(([key, value]) => (value === undefined ? [] : [[key, String(value)]])),
  );
}
