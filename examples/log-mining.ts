// Keeps the errors from a log of `time level service message` in memory, and asks several questions of them.
//   sparklet submit examples/log-mining.ts examples/data/service.log timeout
import { SparkContext } from 'sparklet';

const [path, term] = process.argv.slice(2);
if (!path || !term) {
  console.error('Usage: log-mining.ts <log> <search term>');
  process.exit(2);
}

const sc = new SparkContext({ appName: 'log-mining' });
const errors = sc
  .textFile(path)
  .map((line) => {
    const [time, level, service, ...words] = line.split(' ');
    return { time, level, service, message: words.join(' ') };
  })
  .filter(({ level }) => level === 'ERROR')
  .cache();

// The first action reads the file. The others read the cache.
console.log(`${await errors.count()} errors`);

const byService = await errors.map(({ service }) => service).countByValue();
for (const [service, count] of [...byService].sort(([, a], [, b]) => b - a)) console.log(`  ${count} in ${service}`);

const matches = await errors.filter(({ message }) => message.includes(term)).take(5);
console.log(`The first that mention "${term}":`);
for (const { time, service, message } of matches) console.log(`  ${time} ${service}: ${message}`);
await sc.stop();
