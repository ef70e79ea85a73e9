import { dump } from 'js-yaml';
import { z } from 'zod';
import { GROUP, KIND, PLURAL, VERSION } from './application.js';
import { applicationSpec } from './spec.js';
import { applicationStatus } from './status.js';

/** Helm reads a chart's definitions from the chart's own folder, so there are two copies. */
export const CRD_FILES = ['crds', 'charts/sparklet/crds'].map((folder) => `${folder}/${PLURAL}.${GROUP}.yaml`);

export function crdYaml(): string {
  const resource = z
    .object({ spec: applicationSpec, status: applicationStatus.optional() })
    .describe('One run of a Sparklet program: a driver pod, and the executor pods that it asks for.');
  const version = {
    name: VERSION,
    served: true,
    storage: true,
    subresources: { status: {} },
    additionalPrinterColumns: [
      { name: 'Status', type: 'string', jsonPath: '.status.applicationState.state' },
      { name: 'Driver', type: 'string', jsonPath: '.status.driverInfo.podName' },
      { name: 'Age', type: 'date', jsonPath: '.metadata.creationTimestamp' },
      { name: 'Error', type: 'string', jsonPath: '.status.applicationState.errorMessage', priority: 1 },
    ],
    schema: { openAPIV3Schema: structuralSchema(resource) },
  };
  const definition = {
    apiVersion: 'apiextensions.k8s.io/v1',
    kind: 'CustomResourceDefinition',
    metadata: { name: `${PLURAL}.${GROUP}` },
    spec: {
      group: GROUP,
      scope: 'Namespaced',
      names: { kind: KIND, plural: PLURAL, singular: KIND.toLowerCase(), shortNames: ['sparkapp'] },
      versions: [version],
    },
  };
  return `# Generated from operator/src/api by \`npm run crds\`.\n${dump(definition, { lineWidth: 120, noRefs: true })}`;
}

/** Kubernetes takes a subset of OpenAPI 3.0, in which it says for itself what happens to unknown fields. */
function structuralSchema(schema: z.ZodType): object {
  return z.toJSONSchema(schema, {
    target: 'openapi-3.0',
    override: ({ jsonSchema }) => {
      if (!jsonSchema.properties || jsonSchema.additionalProperties === undefined) return;
      if (jsonSchema.additionalProperties) jsonSchema['x-kubernetes-preserve-unknown-fields'] = true;
      delete jsonSchema.additionalProperties;
    },
  });
}
