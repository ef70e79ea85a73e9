import { basename } from 'node:path/posix';
import { FILES } from '../../../contract/index.js';
import type { ConfigMap } from '../../../contract/kube/objects.js';
import type { PodDefaults } from '../config.js';
import { executorTemplate } from './executor-template.js';
import { ownedMetadata, type Run } from './run.js';

/** The files that the driver's pod mounts, by path. */
export function driverFiles(run: Run, defaults: PodDefaults): [path: string, content: string][] {
  const { source } = run.app.spec;
  const template: [string, string] = [FILES.executorTemplate, JSON.stringify(executorTemplate(run, defaults))];
  return source === undefined ? [template] : [template, [FILES.source, source]];
}

export function configMap(run: Run, defaults: PodDefaults): ConfigMap {
  return {
    apiVersion: 'v1',
    kind: 'ConfigMap',
    metadata: ownedMetadata(run, run.name),
    immutable: true,
    data: Object.fromEntries(driverFiles(run, defaults).map(([path, content]) => [basename(path), content])),
  };
}
