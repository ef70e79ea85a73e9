import { writeSync } from 'node:fs';
import { codeOf } from '../../base/errors.js';

/**
 * Makes a task's `console.log` write at once. Node would pass it through the main thread, holding all but the first
 * line in memory until the task is over, and losing them if the program exits first.
 */
export function writeStdioDirectly(): void {
  for (const [name, fd] of [
    ['stdout', 1],
    ['stderr', 2],
  ] as const) {
    process[name].write = (text: string | Uint8Array, ...rest: unknown[]): boolean => {
      const encoding = typeof rest[0] === 'string' ? (rest[0] as BufferEncoding) : 'utf8';
      writeAll(fd, typeof text === 'string' ? Buffer.from(text, encoding) : text);
      const done = rest.at(-1);
      if (typeof done === 'function') done();
      return true;
    };
  }
}

const pause = new Int32Array(new SharedArrayBuffer(4));

function writeAll(fd: number, bytes: Uint8Array): void {
  for (let at = 0; at < bytes.length;) {
    try {
      at += writeSync(fd, bytes, at);
    } catch (error) {
      if (codeOf(error) !== 'EAGAIN') return;
      Atomics.wait(pause, 0, 0, 1);
    }
  }
}
