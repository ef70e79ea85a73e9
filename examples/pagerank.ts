// The ten pages of highest PageRank, from lines of `from to`. A page with no links passes its rank to nobody.
//   sparklet submit examples/pagerank.ts examples/data/links.txt
import { SparkContext } from 'sparklet';

const ROUNDS = 30;
const DAMPING = 0.85;

const path = process.argv[2];
if (!path) {
  console.error('Usage: pagerank.ts <links>');
  process.exit(2);
}

const sc = new SparkContext({ appName: 'pagerank' });
const links = sc
  .textFile(path)
  .map((line) => {
    const [from, to] = line.split(/\s+/);
    if (!from || !to) throw new Error(`Expected two pages in the line "${line}"`);
    return [from, to];
  })
  .groupByKey()
  .mapValues((targets) => [...new Set(targets)])
  .cache();

let ranks = links.mapValues(() => 1);
for (let round = 0; round < ROUNDS; round++) {
  ranks = links
    .join(ranks)
    .flatMap(([page, [targets, rank]]): [string, number][] => [
      [page, 0], // keeps a page that nothing links to
      ...targets.map((target): [string, number] => [target, rank / targets.length]),
    ])
    .reduceByKey((a, b) => a + b)
    .mapValues((received) => 1 - DAMPING + DAMPING * received);
}

const top = await ranks.takeOrdered(10, ([page, rank]) => [-rank, page]);
for (const [page, rank] of top) console.log(`${rank.toFixed(3)} ${page}`);
await sc.stop();
