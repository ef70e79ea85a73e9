import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { ApiError } from '#contract/kube/client';
import { Reconciler } from '#operator/reconcile/reconciler';
import { application, driverIn } from './fixtures.js';

// The orders of events here are those that a real cluster does not produce on demand. e2e/ covers the rest.

const START_TIMEOUT_MS = 60_000;
const PULLING = driverIn({ waiting: { reason: 'ErrImagePull', message: 'not found' } }, 'Pending');

beforeEach(() => vi.useFakeTimers({ now: new Date('2030-01-01T00:00:00Z') }));
afterEach(() => vi.useRealTimers());

/** `stored` is the application as the API server has it, and `calls` what the operator has done. */
function world() {
  const state = { stored: application(), calls: [] };
  const record = (name) => vi.fn(async () => void state.calls.push(name));
  state.objects = {
    submit: record('submit'),
    release: record('release'),
    deleteDriver: record('deleteDriver'),
    findDriver: vi.fn(),
  };
  const client = {
    async replace(_, app) {
      const { resourceVersion } = state.stored.metadata;
      if (app.metadata.resourceVersion !== resourceVersion) throw new ApiError(409, 'modified');
      state.calls.push(app.status.applicationState.state);
      return (state.stored = { ...app, metadata: { ...app.metadata, resourceVersion: `${resourceVersion}1` } });
    },
  };
  let reconciler;
  state.restart = () => (reconciler = new Reconciler(client, state.objects, START_TIMEOUT_MS, { info() {} }));
  state.reconcile = (pod, app = state.stored) => reconciler.reconcile('jobs/job', app, () => pod);
  state.message = () => state.stored.status.applicationState.errorMessage;
  state.restart();
  return state;
}

test('a run is released before it is called COMPLETED, and an unchanged status is not written', async () => {
  const { reconcile, calls } = world();
  const [running, done] = [driverIn({ running: {} }), driverIn({ terminated: { exitCode: 0 } })];
  for (const pod of [undefined, running, running, done, done]) await reconcile(pod);
  expect(calls).toEqual(['submit', 'SUBMITTED', 'RUNNING', 'release', 'COMPLETED']);
});

test('a stale copy of the application is not submitted again', async () => {
  const { reconcile, calls, stored: stale } = world();
  await reconcile(undefined);
  await reconcile(undefined, stale);
  expect(calls).toEqual(['submit', 'SUBMITTED']);
});

test('a pod from before a restart is adopted', async () => {
  const { reconcile, calls } = world();
  await reconcile(driverIn({ running: {} }));
  expect(calls).toEqual(['SUBMITTED']);
});

test('a pod that the cache lacks is gone only if the API server says so', async () => {
  const { reconcile, calls, objects, message } = world();
  await reconcile(undefined);
  objects.findDriver.mockResolvedValueOnce(driverIn({ running: {} }));
  await reconcile(undefined);
  await reconcile(undefined);
  expect(calls).toEqual(['submit', 'SUBMITTED', 'RUNNING', 'release', 'FAILED']);
  expect(message()).toMatch(/deleted/);
});

test('the start deadline survives a restart, and removes the pod that never started', async () => {
  const { reconcile, restart, calls, message } = world();
  await reconcile(undefined);
  vi.advanceTimersByTime(45_000);
  restart();
  expect(await reconcile(PULLING)).toBe(15_000);
  expect(message()).toMatch(/ErrImagePull: not found/);

  vi.advanceTimersByTime(15_000);
  await reconcile(PULLING);
  await reconcile(PULLING);
  expect(calls.slice(-3)).toEqual(['release', 'FAILED', 'deleteDriver']);
  expect(message()).toMatch(/within 60 s.*ErrImagePull/);
});

test('a driver that ran while the operator was away is not failed by the deadline', async () => {
  const { reconcile, calls } = world();
  await reconcile(undefined);
  vi.advanceTimersByTime(10 * START_TIMEOUT_MS);
  await reconcile(driverIn({ terminated: { exitCode: 0 } }));
  expect(calls.at(-1)).toBe('COMPLETED');
});

test('a refusal that may pass is shown and retried until the deadline', async () => {
  const state = world();
  state.objects.submit.mockRejectedValue(new ApiError(403, 'exceeded quota'));
  await expect(state.reconcile(undefined)).rejects.toThrow('exceeded quota');
  vi.advanceTimersByTime(START_TIMEOUT_MS);
  await state.reconcile(undefined);
  expect(state.calls).toEqual(['SUBMISSION_FAILED', 'release', 'FAILED']);
  expect(state.stored.status.terminationTime).toBe('2030-01-01T00:01:00Z');
  expect(state.message()).toMatch(/exceeded quota/);
});

test('an invalid pod fails the application at once', async () => {
  const { reconcile, calls, objects } = world();
  objects.submit.mockRejectedValue(new ApiError(422, 'invalid'));
  await reconcile(undefined);
  expect(calls).toEqual(['release', 'FAILED']);
});
