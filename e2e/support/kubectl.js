import { execFile } from 'node:child_process';

/** The release's own namespace, in which applications run too, and a second one for applications. */
export const HOME = 'default';
export const ELSEWHERE = 'elsewhere';

/** Gives the standard output. A failure's message holds the standard error. */
export function run(program, args, { input = '', env } = {}) {
  return new Promise((resolve, reject) => {
    const options = { maxBuffer: 2 ** 26, env: { ...process.env, ...env } };
    const child = execFile(program, args, options, (error, output) => (error ? reject(error) : resolve(output)));
    child.stdin.on('error', () => {}).end(input); // a program that exits without reading it has not failed for that
  });
}

export const kubectl = (...args) => run('kubectl', args);

export const get = async (...args) => JSON.parse(await kubectl('get', '-o', 'json', ...args));

export const names = async (...args) => (await kubectl('get', '-o', 'name', ...args)).split('\n').filter(Boolean);

export const apply = (object, ...flags) =>
  run('kubectl', ['apply', '-f', '-', ...flags], { input: JSON.stringify(object) });

const component = (name) => `app.kubernetes.io/component=${name}`;

export async function componentPod(name) {
  const { items } = await get('pods', '-l', component(name));
  return items.find((pod) => !pod.metadata.deletionTimestamp);
}

export async function restart(name) {
  await kubectl('delete', 'pod', '-l', component(name));
  await kubectl('rollout', 'status', `deployment/sparklet-${name}`, '--timeout=90s');
}

/** Runs a command as Redis's administrator or, given a `url`, as that user. Gives the lines of the reply. */
export async function redis(command, url) {
  const cli = ['redis-cli', ...(url ? ['--no-auth-warning', '-u', url] : []), ...command];
  const output = await kubectl(
    'exec',
    'deployment/sparklet-redis',
    '--',
    'env',
    ...(url ? ['-u', 'REDISCLI_AUTH'] : []),
    ...cli,
  );
  return output.split('\n').filter(Boolean);
}

/** Calls a pod by its address, as Prometheus or a neighbour would. The call starts in the operator's pod. */
export async function call(pod, path, { port = pod.spec.containers[0].ports[0].containerPort, ...init } = {}) {
  const script = `
    const [url, init] = JSON.parse(process.argv[1]);
    const response = await fetch(url, init);
    console.log(JSON.stringify({ status: response.status, body: await response.text() }));`;
  const request = JSON.stringify([`http://${pod.status.podIP}:${port}${path}`, init]);
  const node = ['node', '--input-type=module', '-e', script, request];
  return JSON.parse(await kubectl('exec', 'deployment/sparklet-operator', '--', ...node));
}

/** The sum of a pod's samples whose name and labels start with `series`, or `undefined` if it has none. */
export async function metric(pod, series) {
  const samples = (await call(pod, '/metrics')).body.split('\n').filter((line) => line.startsWith(series));
  return samples.length === 0 ? undefined : samples.reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
}
