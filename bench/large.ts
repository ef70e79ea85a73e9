import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { crc32 } from 'node:zlib';
import { type RDD, SparkContext, TaskContext } from 'sparklet';

/** Sorts and aggregates far more data than two small executors can hold, checks the answers, and reports their peaks. */

const { values: options } = parseArgs({
  options: {
    gigabytes: { type: 'string', default: '4' },
    'executor-mib': { type: 'string', default: '512' },
    partitions: { type: 'string', default: '4' },
  },
});
const [limitMiB, partitions] = [Number(options['executor-mib']), Number(options.partitions)];
const lineCount = Math.round((Number(options.gigabytes) * 1e9) / 100);
/** One line in ten repeats the key of the line before it. */
const keyCount = lineCount - Math.floor(lineCount / 10);

/** 99 characters, of which the first ten are the key. Multiplying by an odd number keeps 32-bit keys distinct. */
function lineAt(i: number): string {
  const digits = (n: number) => (Math.imul(n, 0x9e3779b1) >>> 0).toString(36).padStart(7, '0');
  let line = `${digits(i % 10 === 9 ? i - 1 : i)}___`;
  for (let part = 1; line.length < 99; part++) line += digits(i * 13 + part);
  return line.slice(0, 99);
}

/** The same for the same lines in any order. */
const checksum = (lines: RDD<string>) => lines.map((line) => crc32(line) >>> 8).sum();

async function checkSorted(lines: RDD<string>): Promise<void> {
  const ends = lines.mapPartitions(function* (part) {
    let last: string | undefined;
    for (const line of part) {
      const key = line.slice(0, 10);
      if (last === undefined) yield key;
      else assert.ok(last <= key, 'lines are out of order');
      last = key;
    }
    if (last !== undefined) yield last;
  });
  const keys = await ends.collect();
  assert.deepEqual(keys, keys.toSorted());
}

async function measure(name: string, job: (sc: SparkContext) => Promise<void>): Promise<void> {
  const sc = new SparkContext({ master: `local-cluster[2,1,${limitMiB}]` });
  let spilled = 0;
  let troubles = 0;
  sc.addSparkListener({
    onTaskEnd: ({ metrics, outcome }) => {
      spilled += metrics?.diskBytesSpilled ?? 0;
      troubles += Number(outcome !== 'succeeded');
    },
  });
  const started = performance.now();
  await job(sc);
  const seconds = (performance.now() - started) / 1000;
  const reports = sc.range(0, 8, 1, 8).map(async () => {
    await sleep(100);
    return [TaskContext.get()!.executorId(), Math.round(process.resourceUsage().maxRSS / 1024)];
  });
  const peaks = [...(await reports.collectAsMap()).values()];
  await sc.stop();
  console.log(
    `${name}: ${seconds.toFixed(0)} s, ${(spilled / 1e9).toFixed(1)} GB spilled, peaks of ${peaks.join(' and ')} MiB`,
  );
  assert.deepEqual([peaks.length, troubles], [2, 0], 'an executor was idle, or a task had to be run again');
  assert.ok(Math.max(...peaks) <= limitMiB, `an executor went over ${limitMiB} MiB`);
}

const folder = mkdtempSync(join(tmpdir(), 'sparklet-large-'));
const [input, output] = [join(folder, 'input'), join(folder, 'sorted')];
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));

const local = new SparkContext();
await local.range(0, lineCount, 1, 8).map(lineAt).saveAsTextFile(input);
const expected = await checksum(local.textFile(input));

await measure('sort', (sc) =>
  sc
    .textFile(input)
    .sortBy((line) => line.slice(0, 10), true, partitions)
    .saveAsTextFile(output),
);
await checkSorted(local.textFile(output));
assert.equal(await checksum(local.textFile(output)), expected);
rmSync(output, { recursive: true });

await measure('reduceByKey', async (sc) => {
  const merged = sc
    .textFile(input)
    .map((line) => [line.slice(0, 10), line.slice(10)])
    .reduceByKey((a, b) => `${a} ${b}`, partitions);
  const totals = await merged
    .map(([key, rests]) => [1, rests.split(' ').reduce((sum, rest) => sum + (crc32(key + rest) >>> 8), 0)])
    .reduce(([keysA, sumA], [keysB, sumB]) => [keysA + keysB, sumA + sumB]);
  assert.deepEqual(totals, [keyCount, expected]);
});
await local.stop();
