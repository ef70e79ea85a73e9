// A module of the job's own, for functions to import.
import { createServer } from 'node:net';

const RATE = 3;
export const scale = (x) => x * RATE;
export const unshippable = createServer();
export default (x) => -x;

export class Shape {
  static unit = 'cm';
  describe() {
    return `${this.area} ${Shape.unit}`;
  }
}

export class Square extends Shape {
  constructor(side) {
    super();
    this.side = side;
  }
  get area() {
    return this.side ** 2;
  }
}
