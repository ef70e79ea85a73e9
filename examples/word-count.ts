// The ten most frequent words in some files, folders or globs.
//   sparklet submit examples/word-count.ts LICENSE 'docs/*.md'
import { SparkContext } from 'sparklet';

const paths = process.argv.slice(2);
if (paths.length === 0) {
  console.error('Usage: word-count.ts <file, folder or glob>...');
  process.exit(2);
}

const sc = new SparkContext({ appName: 'word-count' });
const top = await sc
  .textFile(paths.join(','))
  .flatMap((line) => line.toLowerCase().match(/\p{L}[\p{L}\p{M}]*/gu) ?? [])
  .map((word) => [word, 1])
  .reduceByKey((a, b) => a + b)
  .takeOrdered(10, ([word, count]) => [-count, word]);

for (const [word, count] of top) console.log(`${String(count).padStart(7)} ${word}`);
await sc.stop();
