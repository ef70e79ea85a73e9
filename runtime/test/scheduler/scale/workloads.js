// Jobs whose size doubles with `scale`. Each runs to its end and gives the number of tasks that were accepted.
import { Scheduler } from '#runtime/scheduler/scheduler';
import { map, range, shuffle, source, zip } from '../graphs.js';
import { OPTIONS } from '../harness.js';

const EVERY_POLICY = {
  mode: 'FAIR',
  speculation: { quantile: 0.5, multiplier: 3, minRuntimeMs: 100 },
  exclusion: { taskAttempts: 1, stageTasks: 2, applicationTasks: 2, timeoutMs: 60_000 },
  allocation: { min: 0, initial: 0, max: 1000, executorCores: 4, backlogTimeoutMs: 1000, idleTimeoutMs: 60_000 },
};

/** Tasks end in the order of their launch. With `loseEvery`, an executor is replaced after every so many. */
export function run(nodes, { executors, options, loseEvery = Infinity }) {
  const scheduler = new Scheduler({ ...OPTIONS, ...options });
  const sizes = new Float64Array(0);
  const tasks = [];
  let now = 0;
  let accepted = 0;
  let succeeded = 0;
  let added = 0;
  const send = (event) => {
    for (const instruction of scheduler.handle(event, now)) {
      if (instruction.kind === 'launchTask') tasks.push(instruction.task);
      else if (instruction.kind === 'taskAccepted') accepted++;
      else if (instruction.kind === 'jobSucceeded') succeeded++;
    }
    scheduler.nextWakeUp();
  };
  const add = () => send({ kind: 'executorAdded', executorId: `e${added}`, host: `h${added++ % executors}`, cores: 4 });
  while (added < executors) add();
  nodes.forEach((node, jobId) => send({ kind: 'jobSubmitted', jobId, node, partitions: range(node.numPartitions) }));
  for (let at = 0; at < tasks.length; at++) {
    const { taskId, executorId } = tasks[at];
    now += 0.01;
    const output = { taskId, executorId, sizes, fingerprint: '' };
    send({ kind: 'taskEnded', taskId, outcome: { kind: 'succeeded', output } });
    if ((at + 1) % loseEvery !== 0) continue;
    send({ kind: 'executorLost', executorId: `e${added - executors}`, reason: 'lost' });
    add();
  }
  if (succeeded !== nodes.length) throw new Error(`${succeeded} of ${nodes.length} jobs succeeded`);
  return accepted;
}

const repeat = (times, step, start) => range(times).reduce((node) => step(node), start);
const spread = (tasks, hosts) => source(tasks, { hosts: (partition) => [`h${partition % hosts}`] });

export const WORKLOADS = {
  'tasks and executors': (scale) =>
    run([shuffle(map(source(12_500 * scale)), 12_500 * scale)], { executors: 250 * scale }),
  'tasks and executors, with every policy on': (scale) =>
    run([shuffle(spread(12_500 * scale, 250 * scale), 12_500 * scale)], {
      executors: 250 * scale,
      options: EVERY_POLICY,
    }),
  'tasks that wait for one host': (scale) => run([spread(2500 * scale, 1)], { executors: 250 * scale }),
  'lost executors': (scale) => run([spread(5000 * scale, 100 * scale)], { executors: 100 * scale, loseEvery: 100 }),
  'concurrent jobs': (scale) =>
    run(
      range(500 * scale).map(() => shuffle(source(2), 2)),
      { executors: 2 },
    ),
  'a chain of stages': (scale) => run([repeat(500 * scale, (node) => shuffle(node, 2), source(2))], { executors: 2 }),
  'a chain of nodes': (scale) =>
    run([repeat(1250 * scale, (node) => map(node, { cached: true }), shuffle(source(2), 2))], { executors: 2 }),
  'a chain of diamonds': (scale) =>
    run([repeat(500 * scale, (node) => zip(map(node), map(node)), shuffle(source(2), 2))], { executors: 2 }),
  'a chain of diamonds of stages': (scale) =>
    run([repeat(250 * scale, (node) => zip(shuffle(node, 2), shuffle(node, 2)), source(2))], { executors: 2 }),
};
