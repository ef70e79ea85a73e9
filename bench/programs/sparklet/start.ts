import { SparkContext } from 'sparklet';
import { timed } from '../timed.js';

const sc = new SparkContext({ appName: 'start', master: 'local[2]' });
const numbers = Array.from({ length: 1000 }, (_, i) => i);

await timed(() => sc.parallelize(numbers).reduce((a, b) => a + b));
await sc.stop();
