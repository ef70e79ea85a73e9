import type { Container } from './objects.js';

const MIB = 1024 * 1024;

/** Kubernetes expands `$(NAME)` in a container's arguments and environment. This keeps `text` as it is. */
export const literal = (text: string): string => text.replaceAll('$', () => '$$');

/**
 * Memory is requested as well as limited, so that the node cannot promise it twice. The limit leaves room above
 * `memoryBytes` for the kernel's buffers, and for garbage that is not yet collected. CPU is never throttled.
 */
export function resources(cpu: string, memoryBytes: number): Container['resources'] {
  const memory = `${Math.ceil((memoryBytes + Math.max(memoryBytes / 10, 128 * MIB)) / MIB)}Mi`;
  return { requests: { cpu, memory }, limits: { memory } };
}
