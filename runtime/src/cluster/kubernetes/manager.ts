import { readFile } from 'node:fs/promises';
import { ENV } from '../../../../contract/index.js';
import { KubeClient } from '../../../../contract/kube/client.js';
import type { PodTemplate } from '../../../../contract/kube/objects.js';
import { unsupported } from '../../base/errors.js';
import { KUBERNETES } from '../../base/settings/kubernetes.js';
import type { ClusterContext, ClusterManager } from '../manager.js';
import type { DriverPod } from './executor-pod.js';
import { ExecutorPods } from './executor-pods.js';

/** Runs executors as pods beside the driver's own, which the operator has created. */
export async function createKubernetesManager(context: ClusterContext): Promise<ClusterManager> {
  const driver = await describeDriverPod(context);
  const { KubeConfig } = await import('@kubernetes/client-node');
  const config = new KubeConfig();
  config.loadFromCluster();
  return new ExecutorPods(context, driver, new KubeClient(config));
}

async function describeDriverPod({ settings }: ClusterContext): Promise<DriverPod> {
  const uid = process.env[ENV.podUid];
  const name = settings.get(KUBERNETES.driverPodName);
  const namespace = settings.get(KUBERNETES.namespace);
  const executorNamePrefix = settings.get(KUBERNETES.executorNamePrefix);
  const templateFile = settings.get(KUBERNETES.executorTemplateFile);
  if (!uid || !name || !namespace || !executorNamePrefix || !templateFile) {
    throw unsupported('A k8s:// master outside the driver pod of a SparkApplication (use `kubectl apply`)');
  }
  const executorTemplate = JSON.parse(await readFile(templateFile, 'utf8')) as PodTemplate;
  return { uid, name, namespace, executorNamePrefix, executorTemplate };
}
