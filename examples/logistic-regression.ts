// Fits a logistic regression by gradient descent to lines of `label feature feature…`, with labels 0 and 1.
//   sparklet submit examples/logistic-regression.ts examples/data/points.txt
import { SparkContext } from 'sparklet';

const ROUNDS = 100;
const STEP = 4; // suits features of about unit size

const path = process.argv[2];
if (!path) {
  console.error('Usage: logistic-regression.ts <points>');
  process.exit(2);
}

function probability(weights: number[], features: number[]): number {
  return 1 / (1 + Math.exp(-features.reduce((sum, x, i) => sum + x * weights[i]!, 0)));
}

const sc = new SparkContext({ appName: 'logistic-regression' });
const points = sc
  .textFile(path)
  .map((line) => {
    const [label, ...features] = line.split(' ').map(Number);
    return { label: label!, features: [1, ...features] }; // the weight of the constant 1 is the intercept
  })
  .cache();
const count = await points.count();

let weights = (await points.first()).features.map(() => 0);
for (let round = 0; round < ROUNDS; round++) {
  // Each round's tasks get `weights` as it is when `map` is called.
  const gradient = await points
    .map(({ label, features }) => {
      const error = probability(weights, features) - label;
      return features.map((x) => x * error);
    })
    .reduce((a, b) => a.map((x, i) => x + b[i]!));
  weights = weights.map((weight, i) => weight - (STEP * gradient[i]!) / count);
}

const right = await points
  .filter(({ label, features }) => Math.round(probability(weights, features)) === label)
  .count();
console.log(`Intercept and weights: ${weights.map((weight) => weight.toFixed(3)).join(' ')}`);
console.log(`Classifies ${right} of ${count} points correctly`);
await sc.stop();
