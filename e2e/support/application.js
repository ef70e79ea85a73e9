import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { apply, get, HOME, kubectl, redis, run } from './kubectl.js';

const FINAL = ['COMPLETED', 'FAILED'];

/** Small enough for several applications to share a node with two cores. */
const SMALL = { coreRequest: '50m', memory: '512m' };

export function manifest(name, spec, namespace = HOME) {
  return {
    apiVersion: 'sparklet.dev/v1beta1',
    kind: 'SparkApplication',
    metadata: { name, namespace },
    spec: { ...spec, driver: { ...SMALL, ...spec.driver }, executor: { ...SMALL, ...spec.executor } },
  };
}

/** Applies a manifest for the length of a test, and prints what became of it if the test fails. */
export async function submit({ onTestFinished, task }, object) {
  const app = new Application(object.metadata);
  onTestFinished(async () => {
    if (task.result?.state === 'fail') console.error(await app.describe());
    await app.delete();
  });
  await app.start(object);
  return app;
}

/** What a program prints on this machine, without Kubernetes. */
export const runLocally = (file, ...args) =>
  run(process.execPath, ['dist/runtime/src/cli/main.js', 'submit', '--master', 'local[2]', file, ...args]);

export class Application {
  /** Every state that it has been in, and every message that it has shown, in order. */
  states = [];
  messages = [];
  status;
  #watch;

  constructor({ name, namespace = HOME }) {
    this.name = name;
    this.scope = ['--namespace', namespace];
  }

  async start(object) {
    const created = JSON.parse(await apply(object, '-o', 'json'));
    // From the version at which it was created, so that no state can slip by.
    const { namespace, resourceVersion } = created.metadata;
    const query = new URLSearchParams({ watch: 1, resourceVersion, fieldSelector: `metadata.name=${this.name}` });
    const path = `/apis/sparklet.dev/v1beta1/namespaces/${namespace}/sparkapplications?${query}`;
    this.#watch = spawn('kubectl', ['get', '--raw', path], { stdio: ['ignore', 'pipe', 'inherit'] });
    createInterface(this.#watch.stdout).on('line', (line) => {
      this.status = JSON.parse(line).object.status;
      const { state, errorMessage } = this.status?.applicationState ?? {};
      if (state && state !== this.states.at(-1)) this.states.push(state);
      if (errorMessage) this.messages.push({ state, errorMessage });
    });
  }

  /** Waits for a state, and fails at once if the application ends in another. */
  async reaches(state) {
    for (const deadline = Date.now() + 150_000; !this.states.includes(state); await sleep(100)) {
      if (Date.now() > deadline || FINAL.includes(this.states.at(-1))) {
        throw new Error(`${this.name} did not reach ${state}: ${JSON.stringify(this.status)}`);
      }
    }
    return this.status.applicationState;
  }

  driver() {
    return get('pod', this.status.driverInfo.podName, ...this.scope);
  }

  async executors() {
    const selector = `spark-role=executor,spark-app-selector=${this.status.sparkApplicationId}`;
    return (await get('pods', '-l', selector, ...this.scope)).items;
  }

  log() {
    return kubectl('logs', this.status.driverInfo.podName, ...this.scope);
  }

  /** The driver's log without Sparklet's own JSON lines: what the program printed. */
  async output() {
    return (await this.log()).replace(/^\{"level":.*\n/gm, '');
  }

  /** The entries of its Secret. */
  async credentials() {
    const selector = `spark-app-selector=${this.status.sparkApplicationId}`;
    const [{ data }] = (await get('secrets', '-l', selector, ...this.scope)).items;
    return Object.fromEntries(Object.entries(data).map(([key, value]) => [key, atob(value)]));
  }

  redisKeys() {
    return redis(['--scan', '--pattern', `sparklet:{${this.status.sparkApplicationId}}:*`]);
  }

  /** Its executors, Secrets, Redis users and Redis keys: all that must not outlast a run. */
  async leftovers() {
    const id = this.status.sparkApplicationId;
    const selector = `spark-role!=driver,spark-app-selector=${id}`;
    const { items } = await get('pods,secrets', '-l', selector, ...this.scope);
    const users = (await redis(['acl', 'users'])).filter((user) => user.endsWith(id));
    return [...items.map(({ kind, metadata }) => `${kind}/${metadata.name}`), ...users, ...(await this.redisKeys())];
  }

  async describe() {
    const pods = ['-l', `spark-app-selector=${this.status?.sparkApplicationId}`, ...this.scope];
    const reports = [
      kubectl('get', 'pods', '-o', 'wide', ...pods),
      kubectl('logs', '--prefix', '--tail=40', '--ignore-errors', ...pods),
      kubectl('logs', '--tail=20', 'deployment/sparklet-operator'),
    ];
    const texts = (await Promise.allSettled(reports)).map(({ value, reason }) => value ?? reason.message);
    return [JSON.stringify(this.status), ...texts].join('\n');
  }

  async delete() {
    if (this.#watch?.kill()) await once(this.#watch, 'exit');
    await kubectl('delete', 'sparkapp', this.name, '--ignore-not-found', ...this.scope);
  }
}
