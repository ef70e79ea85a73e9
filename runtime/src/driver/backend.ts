import type { Metric } from '../base/metrics.js';
import { CORE } from '../base/settings/core.js';
import type { ClusterContext, ClusterManager } from '../cluster/manager.js';
import { Executor } from '../executor/executor.js';
import type { DriverApi } from '../executor/protocol.js';
import { createScratch } from '../executor/scratch.js';
import { type Channel, channelPair, Peer } from '../rpc/peer.js';
import type { Server } from '../rpc/server.js';
import type { ShuffleDirectory } from '../shuffle/registry.js';
import type { Configuration } from './configuration.js';

/** Where an application's executors come from. */
export interface Backend {
  /** Absent on a local master. */
  readonly manager?: ClusterManager;
  /** Where the driver serves, if it does. */
  readonly url: string | undefined;
  stop(): Promise<void>;
}

export interface BackendHooks extends Pick<ClusterContext, 'executorFailed' | 'fatal'> {
  readonly metrics: readonly Metric[];
  readonly directory: ShuffleDirectory;
  accept(channel: Channel): void;
}

export function startBackend(configuration: Configuration, hooks: BackendHooks): Promise<Backend> {
  const { master } = configuration;
  return master.kind === 'local'
    ? startLocal(configuration, master.threads, hooks)
    : startCluster(configuration, hooks);
}

/** One executor in the driver's process. It speaks the same protocol as any other, with no socket in between. */
async function startLocal(configuration: Configuration, threads: number, hooks: BackendHooks): Promise<Backend> {
  const { settings, memory } = configuration;
  const server = settings.get(CORE.driverPort) === undefined ? undefined : await serve(configuration, hooks);
  const scratch = createScratch(settings);
  const [driverEnd, executorEnd] = channelPair();
  hooks.accept(driverEnd);
  const driver = new Peer<DriverApi>(executorEnd, () => {});
  const [id, { directory }] = ['driver', hooks];
  const options = { id, settings, threads, memory, scratch: scratch.path, driver, directory, transfers: undefined };
  const executor = new Executor(options);
  driver.serve(executor);
  driver.notify('hello', id);
  driver.notify('ready', { url: '', host: 'localhost', cores: threads });
  return {
    url: server?.url,
    stop: async () => {
      await Promise.all([executor.stop(), server?.close()]);
      scratch.remove();
    },
  };
}

async function startCluster(configuration: Configuration, hooks: BackendHooks): Promise<Backend> {
  const { appId, settings, secret, redisUrl, master } = configuration;
  const server = await serve(configuration, hooks);
  const { executorFailed, fatal } = hooks;
  const context = { appId, settings, secret, redisUrl, driverUrl: server.url, executorFailed, fatal };
  try {
    const manager =
      master.kind === 'kubernetes'
        ? await (await import('../cluster/kubernetes/manager.js')).createKubernetesManager(context)
        : new (await import('../cluster/local/processes.js')).ProcessManager(context);
    return { manager, url: server.url, stop: () => manager.stop().finally(() => server.close()) };
  } catch (error) {
    await server.close();
    throw error;
  }
}

async function serve({ settings, secret, master }: Configuration, { metrics, accept }: BackendHooks): Promise<Server> {
  const [{ startServer }, { acceptChannels }] = await Promise.all([
    import('../rpc/server.js'),
    import('../rpc/socket.js'),
  ]);
  return startServer({
    port: settings.get(CORE.driverPort) ?? 0,
    secret,
    metrics,
    routes: (app) => master.kind !== 'local' && acceptChannels(app.server, secret, accept),
  });
}
