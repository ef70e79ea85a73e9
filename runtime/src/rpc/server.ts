import type { AddressInfo, Socket } from 'node:net';
import { fastify, type FastifyInstance } from 'fastify';
import { ENV, ROUTES } from '../../../contract/index.js';
import { createRegistry, type Metric } from '../base/metrics.js';
import { isAuthorized } from './secret.js';

export interface ServerOptions {
  /** 0 for any free one. */
  readonly port: number;
  readonly secret: string;
  readonly metrics: readonly Metric[];
  /** Adds the process's own routes, all of which need the secret. */
  readonly routes: (app: FastifyInstance) => void;
}

export interface Server {
  readonly host: string;
  readonly url: string;
  close(): Promise<void>;
}

const OPEN_ROUTES: readonly (string | undefined)[] = Object.values(ROUTES);

/** The HTTP server of a driver or an executor. It does not keep the process alive. */
export async function startServer({ port, secret, metrics, routes }: ServerOptions): Promise<Server> {
  const app = fastify({ forceCloseConnections: true });
  // Every route is closed unless it is listed as open, so a new one cannot be forgotten.
  app.addHook('onRequest', async (request, reply) => {
    if (OPEN_ROUTES.includes(request.routeOptions.url) || isAuthorized(request.headers, secret)) return;
    return reply.code(401).send({ message: "This route needs the application's secret." });
  });
  let registry: ReturnType<typeof createRegistry> | undefined;
  app.get(ROUTES.live, async () => 'ok');
  app.get(ROUTES.ready, async () => 'ok');
  app.get(ROUTES.metrics, async (_, reply) => {
    const loaded = await (registry ??= createRegistry(metrics));
    return reply.type(loaded.contentType).send(await loaded.metrics());
  });
  routes(app);

  const host = process.env[ENV.host] ?? '127.0.0.1';
  app.server.on('connection', (socket: Socket) => socket.unref());
  await app.listen({ host, port });
  app.server.unref();
  const address = `${host.includes(':') ? `[${host}]` : host}:${(app.server.address() as AddressInfo).port}`;
  return { host, url: `http://${address}`, close: () => app.close() };
}
