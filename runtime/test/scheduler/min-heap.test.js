import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MinHeap } from '#runtime/scheduler/min-heap';

test('any mix of pushes and pops gives what a sorted array gives', () => {
  const steps = fc.array(fc.oneof(fc.integer({ min: -20, max: 20 }), fc.constant('pop')), { size: 'medium' });
  const property = fc.property(steps, (steps) => {
    const heap = new MinHeap();
    const sorted = [];
    for (const step of steps) {
      if (step === 'pop') expect(heap.pop()).toBe(sorted.shift());
      else {
        heap.push(step);
        sorted.push(step);
        sorted.sort((a, b) => a - b);
      }
      expect([heap.size, heap.peek()]).toEqual([sorted.length, sorted[0]]);
    }
  });
  fc.assert(property, { seed: 1 });
});
