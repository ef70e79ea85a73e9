import { ENV } from '../../../contract/index.js';
import { messageOf } from '../base/errors.js';
import { log, setLogLevel } from '../base/log.js';
import { CORE, heartbeatPeriod } from '../base/settings/core.js';
import { Settings } from '../base/settings/settings.js';
import { Peer } from '../rpc/peer.js';
import { connectChannel } from '../rpc/socket.js';
import { RedisRegistry } from '../shuffle/redis-registry.js';
import { startDataServer } from './data-server.js';
import { Executor } from './executor.js';
import { planMemory } from './memory-plan.js';
import type { DriverApi } from './protocol.js';
import { createScratch } from './scratch.js';
import { Transfers } from './transfers.js';

/** The entry point of an executor process. It lives as long as its connection to the driver. */

function required(name: string): string {
  const value = process.env[name];
  if (!value) throw new Error(`${name} is not set. Executors are started by a driver.`);
  return value;
}

async function start(): Promise<void> {
  const [id, driverUrl, secret] = [required(ENV.executorId), required(ENV.driverUrl), required(ENV.secret)];
  const driver = new Peer<DriverApi>(await connectChannel(driverUrl, secret), () => {
    log.info('The driver has gone; exiting');
    process.exit(0);
  });
  const { appId, settings: entries } = await driver.call('hello', id);
  const settings = new Settings(entries);
  const level = settings.get(CORE.logLevel);
  if (level) setLogLevel(level);
  setInterval(() => driver.notify('heartbeat'), heartbeatPeriod(settings));

  const cores = settings.get(CORE.executorCores);
  const redisUrl = process.env[ENV.redisUrl];
  const executor = new Executor({
    id,
    settings,
    threads: cores,
    memory: planMemory(settings.get(CORE.executorMemory), cores, settings.get(CORE.storageFraction), true),
    scratch: createScratch(settings).path,
    driver,
    directory: redisUrl ? new RedisRegistry(redisUrl, appId, settings.get(CORE.networkTimeout)) : undefined,
    transfers: new Transfers(settings, secret),
  });
  const { url, host } = await startDataServer(executor, settings.get(CORE.executorPort), secret);
  driver.serve(executor);
  driver.notify('ready', { url, host, cores });
  log.info('Executor is ready', { executorId: id, url, cores });
}

start().catch((error: unknown) => {
  log.error(`The executor could not start: ${messageOf(error)}`);
  process.exit(1);
});
