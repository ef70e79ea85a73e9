import { realpathSync } from 'node:fs';
import Module from 'node:module';
import { pathToFileURL } from 'node:url';
import { ENV } from '../../../contract/index.js';
import { reportUncaughtErrors } from './failure.js';
import { isTypeScript } from './loader/compile.js';
import { installLoader } from './loader/install.js';

export interface Job {
  readonly file: string;
  readonly args: readonly string[];
  readonly conf: Readonly<Record<string, string>>;
}

/** Runs a job in this process, as `node file args` would. */
export async function runJob({ file, args, conf }: Job): Promise<void> {
  process.env[ENV.conf] = JSON.stringify(conf);
  process.argv.splice(1, Infinity, file, ...args);
  reportUncaughtErrors();
  // Loaded ahead of the hooks, the runtime's modules do not pass through them, which on Node 20 means another thread.
  await Promise.all([import('../index.js'), import('../closure/capture/index.js')]);
  const main = realpathSync(file);
  const formatOf = installLoader(main);
  if (!isTypeScript(main) || formatOf(main) === 'commonjs') return Module.runMain();
  // Node reports a top-level await that never settles only for the module that it started itself.
  let [settled, drained] = [false, false];
  process.once('beforeExit', () => (drained = true));
  process.once('exit', () => {
    if (settled || !drained || process.exitCode !== undefined) return;
    console.error(`${file} ended while its top-level await was still waiting.`);
    process.exitCode = 13;
  });
  await import(pathToFileURL(main).href).finally(() => (settled = true));
}
