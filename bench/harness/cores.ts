import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import type { Command } from './command.js';

/** Whether `onTwoCores` holds a process to two cores here. Only Linux can pin one. */
export const HELD_TO_TWO_CORES = availableParallelism() <= 2 || process.platform === 'linux';

/** `local[2]` limits only task threads: on a larger machine, compilers and garbage collectors would use the rest. */
export function onTwoCores(command: Command): Command {
  if (availableParallelism() <= 2 || process.platform !== 'linux') return command;
  const allowed = /^Cpus_allowed_list:\s*(\S+)/m.exec(readFileSync('/proc/self/status', 'latin1'))![1]!;
  return { ...command, file: 'taskset', args: ['-c', firstTwo(allowed), command.file, ...command.args] };
}

/** The first two members of a list such as `0,4-7`. */
export function firstTwo(cpuList: string): string {
  const leading = cpuList.split(',').flatMap((range) => {
    const first = parseInt(range, 10);
    return range.includes('-') ? [first, first + 1] : [first];
  });
  return leading.slice(0, 2).join(',');
}
