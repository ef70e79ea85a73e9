import { expect, test } from 'vitest';
import { manifest, submit } from '../support/application.js';
import { apply, componentPod, ELSEWHERE, get, HOME, kubectl, names, redis, run } from '../support/kubectl.js';
import { deploy } from '../support/release.js';

test.for([
  ['driver', 'create', 'pods', HOME, true],
  ['driver', 'create', 'pods', ELSEWHERE, false],
  ['driver', 'get', 'secrets', HOME, false],
  ['driver', 'create', 'sparkapplications', HOME, false],
  ['operator', 'list', 'secrets', HOME, false],
  ['operator', 'list', 'pods', 'kube-system', false],
])('the %s may %s %s in %s: %s', async ([account, verb, resource, namespace, allowed]) => {
  const user = `system:serviceaccount:${HOME}:sparklet-${account}`;
  const group = resource === 'sparkapplications' ? 'sparklet.dev' : '';
  const review = {
    apiVersion: 'authorization.k8s.io/v1',
    kind: 'SubjectAccessReview',
    spec: { user, resourceAttributes: { verb, group, resource, namespace } },
  };
  const answer = await run('kubectl', ['create', '-f', '-', '-o', 'json'], { input: JSON.stringify(review) });
  expect(JSON.parse(answer).status.allowed).toBe(allowed);
});

test('an upgrade keeps Redis running, with its password', async () => {
  const state = async () => [(await get('secret', 'sparklet-redis')).data, (await componentPod('redis')).metadata.uid];
  const before = await state();
  await deploy();
  expect(await state()).toEqual(before);
});

test('a second release works with an external Redis, and uninstalls cleanly', async (context) => {
  const namespace = 'second';
  await kubectl('create', 'namespace', namespace);
  const { url } = (await get('secret', 'sparklet-redis')).data;
  await apply({ apiVersion: 'v1', kind: 'Secret', metadata: { name: 'mine', namespace }, data: { url } });
  const values = ['--set', 'redis.external.existingSecret=mine', '--set', 'redis.userPrefix=second'];
  await run('helm', ['install', 'jobs', 'charts/sparklet', '--namespace', namespace, '--wait', ...values]);
  expect(await names('deployments', '--namespace', namespace)).toEqual(['deployment.apps/jobs-sparklet-operator']);

  const app = await submit(context, manifest('waits', { source: 'setInterval(() => {}, 1000);' }, namespace));
  await app.reaches('RUNNING');
  expect(await redis(['acl', 'users'])).toContain(`second:${namespace}:${app.status.sparkApplicationId}`);
  await app.delete();
  await expect.poll(() => app.leftovers()).toEqual([]);

  await run('helm', ['uninstall', 'jobs', '--namespace', namespace]);
  const kinds = 'pods,deployments,roles,rolebindings,secrets';
  await expect.poll(() => names(kinds, '--namespace', namespace), { timeout: 25_000 }).toEqual(['secret/mine']);
});
