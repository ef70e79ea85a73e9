import { readdirSync, readFileSync } from 'node:fs';

const SCAN_MS = 250;

/**
 * Samples the resident memory of a process and its descendants. The returned function ends the sampling and gives
 * the peak in bytes, or `null` on a system without Linux's /proc.
 */
export function watchMemory(root: number): () => number | null {
  if (process.platform !== 'linux') return () => null;
  const started = performance.now();
  let scanned = started;
  let seen = new Set([root]);
  let counted = [root];
  let peak = 0;
  let timer: NodeJS.Timeout;

  function sample(): void {
    const now = performance.now();
    if (now - scanned >= SCAN_MS) {
      // Between fork and exec a child shows its parent's memory as its own, so it counts from its second scan.
      const tree = processTree(root);
      counted = tree.filter((pid) => seen.has(pid));
      seen = new Set(tree);
      scanned = now;
    }
    let total = 0;
    for (const pid of counted) {
      const status = readProc(pid, 'status');
      total += bytes(status, 'VmRSS');
      // The kernel's high-water mark catches one process's peak between two samples.
      peak = Math.max(peak, total, bytes(status, 'VmHWM'));
    }
    // Often enough to see a short process, and seldom enough to leave the cores to a long one.
    timer = setTimeout(sample, Math.min(100, 5 + (now - started) / 50));
  }

  timer = setTimeout(sample, 5);
  return () => {
    clearTimeout(timer);
    return peak || null;
  };
}

function processTree(root: number): number[] {
  const parents = readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name))
    .map(Number)
    .map((pid) => {
      // The second field is the command's name in brackets, and may hold anything; the parent is the fourth.
      const stat = readProc(pid, 'stat');
      return { pid, parent: Number(stat.slice(stat.lastIndexOf(')')).split(' ')[2]) };
    });
  const tree = [root];
  for (const member of tree) tree.push(...parents.filter(({ parent }) => parent === member).map(({ pid }) => pid));
  return tree;
}

/** Empty for a process that has just ended. */
function readProc(pid: number, file: string): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'latin1');
  } catch {
    return '';
  }
}

function bytes(status: string, field: string): number {
  return Number(new RegExp(`^${field}:\\s*(\\d+) kB`, 'm').exec(status)?.[1] ?? 0) * 1024;
}
