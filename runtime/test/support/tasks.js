import { writeFileSync } from 'node:fs';

/** For tasks: true for the first caller only, in whichever process. */
export function firstTime(marker) {
  try {
    writeFileSync(marker, '', { flag: 'wx' });
    return true;
  } catch {
    return false;
  }
}

export function dieOnce(marker) {
  if (firstTime(marker)) process.kill(process.pid, 'SIGKILL');
}

export function pause(ms) {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}
