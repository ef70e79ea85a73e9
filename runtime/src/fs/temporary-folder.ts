import { type ChildProcess, spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import type { Socket } from 'node:net';
import { dirname } from 'node:path';
import { atExit } from '../base/at-exit.js';
import { messageOf } from '../base/errors.js';
import { log } from '../base/log.js';

/** A private folder that does not outlive the process, however that ends. */
export class TemporaryFolder {
  readonly path: string;
  readonly #withdraw: () => void;
  readonly #watchdog: ChildProcess | undefined;

  /** The folder's path is `prefix` and some random characters. */
  constructor(prefix: string) {
    mkdirSync(dirname(prefix), { recursive: true });
    this.path = mkdtempSync(prefix);
    this.#withdraw = atExit(() => this.#delete());
    this.#watchdog = process.platform === 'win32' ? undefined : watch(this.path);
  }

  remove(): void {
    this.#withdraw();
    if (this.#delete()) this.#watchdog?.kill('SIGKILL');
  }

  #delete(): boolean {
    try {
      rmSync(this.path, { recursive: true, force: true, maxRetries: 3, retryDelay: 10 });
      return true;
    } catch (error) {
      log.debug(`Could not remove ${this.path} yet: ${messageOf(error)}`);
      return false;
    }
  }
}

/** No handler runs on SIGKILL or when V8 aborts, but the pipe to this shell closes, and it then removes the folder. */
function watch(path: string): ChildProcess {
  const shell = spawn('/bin/sh', ['-c', 'read -r line; rm -rf -- "$1"', 'sparklet-cleanup', path], {
    stdio: ['pipe', 'ignore', 'ignore'],
    detached: true,
  });
  shell.on('error', (error) => log.debug(`A crash would leave ${path} behind: ${error.message}`));
  (shell.stdin as Socket | undefined)?.unref();
  shell.unref();
  return shell;
}
