import { SparkContext } from 'sparklet';
import { timed } from '../timed.js';

const sc = new SparkContext({ appName: 'pagerank', master: 'local[2]' });

await timed(() => {
  const links = sc
    .textFile(process.argv[2]!)
    .map((line) => {
      const [from, to] = line.split(' ');
      return [Number(from), Number(to)];
    })
    .groupByKey(8)
    .mapValues((targets) => [...targets])
    .cache();
  let ranks = links.mapValues(() => 1);
  for (let round = 0; round < 10; round++) {
    ranks = links
      .join(ranks, 8)
      .flatMap(([, [targets, rank]]) => targets.map((to): [number, number] => [to, rank / targets.length]))
      .reduceByKey((a, b) => a + b, 8)
      .mapValues((sum) => 0.15 + 0.85 * sum);
  }
  return ranks.collectAsMap();
});
await sc.stop();
