import { SparkContext } from 'sparklet';
import { timed } from '../timed.js';

const orderCount = Number(process.argv[2]);
const productCount = Number(process.argv[3]);
const sc = new SparkContext({ appName: 'join', master: 'local[2]' });

await timed(() => {
  const orders = sc.range(0, orderCount, 1, 8).map((i) => [((i * 48271) % 2147483647) % productCount, 1 + (i % 97)]);
  const prices = sc.range(0, productCount, 1, 8).map((product) => [product, 1 + (product % 997)]);
  return orders
    .join(prices, 8)
    .map(([, [quantity, price]]) => quantity * price)
    .reduce((a, b) => a + b);
});
await sc.stop();
