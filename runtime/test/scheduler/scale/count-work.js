// Prints, for one workload at two sizes, its tasks and how many blocks of the scheduler's code V8 ran. The count is
// exact and the same on any machine. It needs a process of its own, since counting must begin before the code loads.
import { Session } from 'node:inspector/promises';

const session = new Session();
session.connect();
await session.post('Profiler.enable');
await session.post('Profiler.startPreciseCoverage', { callCount: true, detailed: true });
const { WORKLOADS } = await import('./workloads.js');

async function measure(scale) {
  const tasks = WORKLOADS[process.argv[2]](scale);
  const { result } = await session.post('Profiler.takePreciseCoverage');
  const ranges = result
    .filter(({ url }) => url.includes('/src/scheduler/'))
    .flatMap(({ functions }) => functions.flatMap(({ ranges }) => ranges));
  return { tasks, blocks: ranges.reduce((sum, { count }) => sum + count, 0) };
}

console.log(JSON.stringify({ small: await measure(1), large: await measure(4) }));
