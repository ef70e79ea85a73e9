import { SparkContext } from 'sparklet';
import { timed } from '../timed.js';

const sc = new SparkContext({ appName: 'sort', master: 'local[2]' });

await timed(() =>
  sc
    .textFile(process.argv[2]!)
    .sortBy((line) => line.slice(0, 10))
    .saveAsTextFile(process.argv[3]!),
);
await sc.stop();
