import { SparkContext } from 'sparklet';
import { seconds } from './seconds.js';

const sc = new SparkContext();
console.log(await sc.parallelize(process.argv.slice(2)).map(seconds).sum());
await sc.stop();
