import { ELSEWHERE, HOME, kubectl, run } from './kubectl.js';

export const START_TIMEOUT_SECONDS = 40;

/** Installs or upgrades the release. Its own images keep their default names. */
export function deploy(...settings) {
  const values = [
    `jobNamespaces={${HOME},${ELSEWHERE}}`,
    `driver.startTimeoutSeconds=${START_TIMEOUT_SECONDS}`,
    ...(process.env.E2E_CLUSTER === 'host' ? ['redis.image.repository=localhost/redis'] : []),
    ...settings,
  ];
  const flags = ['--install', '--wait', '--timeout=3m', ...values.flatMap((value) => ['--set', value])];
  return run('helm', ['upgrade', 'sparklet', 'charts/sparklet', ...flags]);
}

export async function setup() {
  if (!process.env.E2E_CLUSTER) throw new Error('Use `npm run e2e`: this suite changes the cluster that it runs on.');
  await kubectl('create', 'namespace', ELSEWHERE);
  // So every test also shows that its pods pass this level.
  await kubectl('label', 'namespace', HOME, ELSEWHERE, 'pod-security.kubernetes.io/enforce=restricted');
  await deploy().catch(async (error) => {
    console.error(await kubectl('describe', 'deployments,replicasets,pods'));
    throw error;
  });
}
