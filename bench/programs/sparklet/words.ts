import { SparkContext } from 'sparklet';
import { timed } from '../timed.js';

const sc = new SparkContext({ appName: 'words', master: 'local[2]' });

await timed(() =>
  sc
    .textFile(process.argv[2]!)
    .flatMap((line) => line.split(' '))
    .map((word) => [word, 1])
    .reduceByKey((a, b) => a + b)
    .collectAsMap(),
);
await sc.stop();
