import { SparkContext } from 'sparklet';
import { timed } from '../timed.js';

const sc = new SparkContext({ appName: 'gradient', master: 'local[2]' });
const points = sc
  .textFile(process.argv[2]!)
  .map((line) => {
    const numbers = line.split(' ').map(Number);
    return { label: numbers[0]!, features: numbers.slice(1) };
  })
  .cache();
const count = await points.count();

await timed(async () => {
  let weights = Array.from({ length: 20 }, () => 0);
  for (let round = 0; round < 20; round++) {
    const current = weights;
    const gradient = await points
      .map(({ label, features }) => {
        const margin = features.reduce((sum, x, i) => sum + x * current[i]!, 0);
        const factor = -label / (1 + Math.exp(label * margin));
        return features.map((x) => x * factor);
      })
      .reduce((a, b) => a.map((x, i) => x + b[i]!));
    weights = current.map((weight, i) => weight - gradient[i]! / count);
  }
  return weights;
});
await sc.stop();
