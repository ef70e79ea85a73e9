import { timed } from '../timed.js';

const orderCount = Number(process.argv[2]);
const productCount = Number(process.argv[3]);

await timed(() => {
  const prices = new Map<number, number>();
  for (let product = 0; product < productCount; product++) prices.set(product, 1 + (product % 997));
  let total = 0;
  for (let i = 0; i < orderCount; i++) {
    const price = prices.get(((i * 48271) % 2147483647) % productCount);
    if (price !== undefined) total += (1 + (i % 97)) * price;
  }
  return total;
});
