import { expect, test } from 'vitest';
import { Allocator } from '#runtime/cluster/kubernetes/allocator';

const RUNNING = { state: { kind: 'running' }, hasNode: true };
const STARTING = { state: { kind: 'starting' }, hasNode: true };
const NO_NODE = { state: { kind: 'starting', obstacle: 'has no node' }, hasNode: false };
const CRASHED = { state: { kind: 'ended', succeeded: false, reason: 'crashed' }, hasNode: true };

/** `step` takes the pods by executor id, and gives each instruction as a line. */
function wanting(total, options) {
  let lastId = 0;
  const nextId = () => String(++lastId);
  const allocator = new Allocator({ batchSize: 10, maxPendingPods: 100, startTimeoutMs: 600_000, nextId, ...options });
  allocator.wanted = total;
  const step = (pods = {}, now = 0) =>
    allocator.step(new Map(Object.entries(pods)), now).map((instruction) => Object.values(instruction).join(' '));
  return { allocator, step };
}

test('pods that the watch does not show yet are counted', () => {
  const { allocator, step } = wanting(2);
  expect(step()).toEqual(['create 1', 'create 2']);
  allocator.created('1', 0);
  expect(step()).toEqual([]);
});

test('pods are created in batches, up to a limit on those that wait', () => {
  const { allocator, step } = wanting(9, { batchSize: 2, maxPendingPods: 3 });
  expect(step()).toEqual(['create 1', 'create 2']);
  for (const id of '12') allocator.created(id, 0);
  expect(step()).toEqual(['create 3']);
  expect(step({ 1: RUNNING })).toEqual(['create 4']);
});

test('an executor that dies or vanishes is reported once, and replaced under a new id', () => {
  const { allocator, step } = wanting(1);
  step();
  expect(step({ 1: CRASHED })).toEqual(['report 1 crashed', 'create 2']);
  expect(step({ 1: CRASHED, 2: RUNNING })).toEqual([]);
  expect(allocator.has('1')).toBe(false);
  expect(step({}, 200_000)).toEqual(['report 2 was deleted', 'create 3']);
});

test('an executor that was removed is not reported', () => {
  const { allocator, step } = wanting(1);
  step();
  allocator.forget('1');
  expect(step({ 1: CRASHED })).toEqual(['create 2']);
});

test('executors that keep dying are replaced ever more slowly', () => {
  const { step } = wanting(1);
  const times = [];
  for (let now = 0; now <= 100_000; now += 1000) {
    if (step({ [times.length]: CRASHED }, now).some((line) => line.startsWith('create'))) times.push(now / 1000);
  }
  expect(times).toEqual([0, 1, 3, 6, 11, 20, 37, 68, 99]);
});

test('when fewer are wanted, only pods without a node are withdrawn', () => {
  const { allocator, step } = wanting(4);
  const pods = { 1: RUNNING, 2: NO_NODE, 3: NO_NODE, 4: STARTING };
  step();
  expect(step(pods)).toEqual(['warn has no node']);
  allocator.wanted = 3;
  expect([step(pods), step(pods)]).toEqual([['withdraw 3'], []]);
  allocator.withdrawalFailed('3');
  allocator.wanted = 0;
  expect(step({ ...pods, 3: RUNNING })).toEqual(['withdraw 2']);
});

test('a pod that never shows is asked after', () => {
  const { allocator, step } = wanting(1);
  step();
  allocator.created('1', 0);
  expect([step({}, 29_000), step({}, 30_000), step({}, 31_000)]).toEqual([[], ['confirm 1'], []]);
});

test('a pod that exists stays, although its creation seemed to fail', () => {
  const { allocator, step } = wanting(1);
  step();
  step({ 1: STARTING });
  allocator.refused('1', 'timed out', 0);
  expect(step({ 1: RUNNING })).toEqual([]);
});

test('it gives up, with the last obstacle, only when none has run for the whole timeout', () => {
  const { allocator, step } = wanting(2, { startTimeoutMs: 1000 });
  step();
  allocator.refused('2', 'exceeded quota', 0);
  expect(step({ 1: STARTING }, 1001)).toEqual(['giveUp could not be created: exceeded quota']);
  expect(step({ 1: RUNNING }, 5000)).toEqual(['create 3']);
});

test('an executor that has reached the driver counts as running, whatever the watch shows', () => {
  const { allocator, step } = wanting(1, { startTimeoutMs: 1000 });
  step();
  allocator.registered('1');
  expect(step({ 1: STARTING }, 5000)).toEqual([]);
});
