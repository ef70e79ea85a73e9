export const DEFAULTS = {
  images: {
    driver: { name: 'driver:1', pullPolicy: 'Never' },
    executor: { name: 'executor:1', pullPolicy: 'Never' },
  },
  imagePullSecrets: [],
  driverServiceAccount: 'driver',
  securityContext: { runAsNonRoot: true },
};

export function application({ spec, status, ...metadata } = {}) {
  return {
    metadata: {
      name: 'job',
      namespace: 'jobs',
      uid: '0b9c7a52-6f0e-4c1d-9a37-5d2e8f41b6c3',
      resourceVersion: '1',
      ...metadata,
    },
    spec: { source: 'console.log(1);', ...spec },
    status,
  };
}

export const driverIn = (state, phase = 'Running') => ({
  metadata: { name: 'driver' },
  status: { phase, containerStatuses: [{ name: 'spark-kubernetes-driver', state }] },
});
