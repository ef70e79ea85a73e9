// The highest temperature of each year, from lines of `station,date,celsius`.
//   sparklet submit examples/max-temperature.ts examples/data/temperatures.csv
import { SparkContext } from 'sparklet';

const path = process.argv[2];
if (!path) {
  console.error('Usage: max-temperature.ts <readings>');
  process.exit(2);
}

const sc = new SparkContext({ appName: 'max-temperature' });
const highest = await sc
  .textFile(path)
  .map((line) => {
    const [, date = '', celsius = ''] = line.split(',');
    return [parseInt(date), parseFloat(celsius)];
  })
  .filter(([, celsius]) => !Number.isNaN(celsius)) // the header, and days with no reading
  .reduceByKey(Math.max)
  .sortByKey()
  .collect();

for (const [year, celsius] of highest) console.log(`${year} ${celsius.toFixed(1)}`);
await sc.stop();
