import { edges, points, records, zipfText } from './harness/generators.js';
import { cachedInput } from './harness/inputs.js';
import { checkSortedOutput } from './harness/sorted-output.js';
import type { Workload } from './harness/workload.js';

/** Sums of floating-point numbers depend on the order in which an engine adds them. */
const ROUNDING = 1e-9;

/** Every workload. Each engine finds its program under programs/ by the workload's name. */
export const WORKLOADS: readonly Workload[] = [
  {
    name: 'start',
    engines: ['sparklet', 'jvm', 'pyspark', 'plain'],
    timesProcess: true,
    prepare: () => ({ title: 'new process, sum 1,000 numbers, exit', args: [] }),
  },
  {
    name: 'tasks',
    engines: ['sparklet', 'jvm', 'plain'],
    prepare({ scaled }) {
      const partitions = scaled(10_000);
      return { title: `count ${figure(partitions)} partitions of one record`, args: [partitions] };
    },
  },
  {
    name: 'words',
    engines: ['sparklet', 'jvm', 'pyspark', 'plain'],
    async prepare({ scaled }) {
      const words = scaled(50_000_000);
      const input = await cachedInput(zipfText, words);
      return { title: `count ${figure(words)} words, Zipf over 100,000`, args: [input] };
    },
  },
  {
    name: 'sort',
    engines: ['sparklet', 'jvm', 'pyspark', 'plain'],
    async prepare({ scaled, output }) {
      const lines = scaled(5_000_000);
      const input = await cachedInput(records, lines);
      return {
        title: `sort ${figure(lines)} lines of 100 bytes by their first 10, saved as text`,
        args: [input, output],
        readResult: () => checkSortedOutput(input, output, 10),
      };
    },
  },
  {
    name: 'join',
    engines: ['sparklet', 'jvm', 'pyspark', 'plain'],
    prepare({ scaled }) {
      const [orders, products] = [scaled(10_000_000), scaled(1_000_000)];
      return {
        title: `join ${figure(orders)} pairs with ${figure(products)}, in 8 partitions`,
        args: [orders, products],
      };
    },
  },
  {
    name: 'pagerank',
    engines: ['sparklet', 'jvm', 'pyspark', 'plain'],
    tolerance: ROUNDING,
    async prepare({ scaled }) {
      const count = scaled(2_000_000);
      const input = await cachedInput(edges, count);
      return { title: `10 rounds of join and reduceByKey on ${figure(count)} edges`, args: [input] };
    },
  },
  {
    name: 'gradient',
    engines: ['sparklet', 'jvm', 'pyspark', 'plain'],
    tolerance: ROUNDING,
    async prepare({ scaled }) {
      const count = scaled(1_000_000);
      const input = await cachedInput(points, count);
      return { title: `20 rounds of map and reduce on ${figure(count)} cached points of 20 numbers`, args: [input] };
    },
  },
];

function figure(count: number): string {
  return count.toLocaleString('en-US');
}
