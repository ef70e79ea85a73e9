import { basename } from 'node:path/posix';
import { ENV, FILES, LABELS, PROGRAMS } from '../../../contract/index.js';
import { literal, resources } from '../../../contract/kube/container.js';
import type { Pod } from '../../../contract/kube/objects.js';
import type { PodDefaults } from '../config.js';
import { driverFiles } from './config-map.js';
import { fromPod, podSpec, scrapeAnnotations } from './pod.js';
import { ownedMetadata, type Run } from './run.js';
import { driverSettings } from './settings.js';

const FILES_VOLUME = 'sparklet-files';

/** A mistake in a spec that its schema cannot catch. */
export class SpecError extends Error {
  override name = 'SpecError';
}

export function driverPod(run: Run, defaults: PodDefaults): Pod {
  const { driver, mainApplicationFile, arguments: args = [] } = run.app.spec;
  const settings = driverSettings(run);
  const program = mainApplicationFile?.slice('local://'.length) ?? FILES.source;
  const container = {
    command: ['node', PROGRAMS.driver, 'submit'],
    args: [program, ...args].map(literal),
    env: [fromPod(ENV.podUid, 'metadata.uid'), { name: ENV.conf, value: literal(JSON.stringify(settings)) }],
    resources: resources(driver?.coreRequest ?? String(driver?.cores ?? '250m'), driverMemory(settings)),
    // With `subPath` each is a plain file, not a link, so that a stack trace shows the path as it is here.
    volumeMounts: driverFiles(run, defaults).map(([path]) => ({
      name: FILES_VOLUME,
      mountPath: path,
      subPath: basename(path),
      readOnly: true,
    })),
  };
  return {
    apiVersion: 'v1',
    kind: 'Pod',
    metadata: {
      ...ownedMetadata(run, run.driverPodName, { [LABELS.role]: 'driver' }),
      annotations: scrapeAnnotations('driver'),
    },
    spec: {
      ...podSpec(run, 'driver', defaults, container, [{ name: FILES_VOLUME, configMap: { name: run.name } }]),
      serviceAccountName: defaults.driverServiceAccount,
    },
  };
}

/** In bytes. As in Spark, every unit is binary and a bare number means MiB. */
function driverMemory(settings: Record<string, string>): number {
  const text = settings['spark.driver.memory'] ?? '1g';
  const [, amount, unit = 'm'] = /^([1-9]\d*)(?:([kmgt])i?b?)?$/.exec(text.trim().toLowerCase()) ?? [];
  if (!amount) throw new SpecError(`spark.driver.memory must be a size such as 512m or 2g, but is '${text}'.`);
  return Number(amount) * 1024 ** 'bkmgt'.indexOf(unit);
}
