import { SparkContext } from 'sparklet';
import { timed } from '../timed.js';

const partitions = Number(process.argv[2]);
const sc = new SparkContext({ appName: 'tasks', master: 'local[2]' });
const numbers = Array.from({ length: partitions }, (_, i) => i);

await timed(() => sc.parallelize(numbers, partitions).count());
await sc.stop();
