import { KubeConfig } from '@kubernetes/client-node';
import { fastify } from 'fastify';
import { pino } from 'pino';
import { ROUTES } from '../../contract/index.js';
import { KubeClient } from '../../contract/kube/client.js';
import { readConfig } from './config.js';
import { Operator } from './operator.js';

const config = readConfig(process.env);
const log = pino({ level: config.logLevel, base: null, formatters: { level: (level) => ({ level }) } }, process.stderr);

const kubeConfig = new KubeConfig();
kubeConfig.loadFromDefault();
const operator = new Operator(config, new KubeClient(kubeConfig), log);
const { registry } = operator.metrics;

const server = fastify({ forceCloseConnections: true })
  .get(ROUTES.live, (_, reply) => reply.send('ok'))
  .get(ROUTES.ready, (_, reply) => (operator.ready ? reply.send('ok') : reply.code(503).send('not ready')))
  .get(ROUTES.metrics, async (_, reply) => reply.type(registry.contentType).send(await registry.metrics()));
await server.listen({ host: process.env.SPARKLET_OPERATOR_HOST ?? '127.0.0.1', port: config.port });
log.info({ namespaces: config.namespaces }, 'Started');

for (const signal of ['SIGTERM', 'SIGINT']) {
  process.once(signal, async () => {
    await Promise.all([operator.stop(), server.close()]);
    log.info({ signal }, 'Stopped');
  });
}
