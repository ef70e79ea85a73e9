import type * as k8s from '@kubernetes/client-node';

/** An object as the API server sends it. The library's types have `Date`s where the JSON has strings. */
export type Wire<T> = T extends Date ? string : T extends object ? { [K in keyof T]: Wire<T[K]> } : T;

export type Metadata = Wire<k8s.V1ObjectMeta> & { name: string };

export interface KubeObject {
  apiVersion?: string;
  kind?: string;
  metadata: Metadata;
}

export type Pod = Wire<k8s.V1Pod> & KubeObject;
export type PodTemplate = Wire<k8s.V1PodTemplateSpec> & { spec: PodSpec };
export type PodSpec = Wire<k8s.V1PodSpec>;
export type Container = Wire<k8s.V1Container>;
export type EnvVar = Wire<k8s.V1EnvVar>;
export type ConfigMap = Wire<k8s.V1ConfigMap> & KubeObject;
export type Secret = Wire<k8s.V1Secret> & KubeObject;

/** The path of a namespace's collection of core objects. */
export const corePath = (namespace: string, plural: 'pods' | 'secrets' | 'configmaps'): string =>
  `/api/v1/namespaces/${namespace}/${plural}`;

export const selector = (labels: Record<string, string>): string =>
  Object.entries(labels)
    .map(([name, value]) => `${name}=${value}`)
    .join(',');
