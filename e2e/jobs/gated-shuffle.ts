// A shuffle that a test can hold still. Given a port, the driver runs gates on it, at which the program and its
// tasks wait until the test lets them through. Without one, it runs straight through.
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { SparkContext } from 'sparklet';

const port = Number(process.argv[2] ?? 0);
const host = process.env.SPARKLET_HOST;

const gates = new Map(['start', 'map', 'reduce', 'end'].map((name) => [name, { passed: 0, limit: 0 }]));
const server = createServer((request, response) => {
  const [, action, name, limit] = request.url!.split('/');
  const gate = gates.get(name)!;
  if (action === 'allow') gate.limit = Number(limit);
  if (action === 'pass' && gate.passed < gate.limit) gate.passed++;
  else if (action === 'pass') response.statusCode = 423;
  response.end(String(gate.passed));
});
if (port) server.listen(port, host).unref();

async function pass(gate: string): Promise<void> {
  if (!port) return;
  for (; ; await sleep(100)) {
    const response = await fetch(`http://${host}:${port}/pass/${gate}`);
    await response.text();
    if (response.ok) return;
  }
}

const sc = new SparkContext();
await pass('start');
const totals = await sc
  .parallelize(
    Array.from({ length: 60_000 }, (_, n) => n),
    6,
  )
  .mapPartitions(async (numbers) => {
    await pass('map');
    return numbers;
  })
  .map((n) => [n % 97, n])
  .reduceByKey((a, b) => a + b, 12)
  .mapPartitions(async (pairs) => {
    const fetched = [...pairs];
    await pass('reduce');
    return fetched;
  })
  .collect();
console.log(JSON.stringify(totals.sort(([a], [b]) => a - b)));
await pass('end');
await sc.stop();
