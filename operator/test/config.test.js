import { expect, test } from 'vitest';
import { readConfig } from '#operator/config';
import { DEFAULTS } from './fixtures.js';

const VALID = {
  port: 8080,
  logLevel: 'info',
  namespaces: ['jobs'],
  workers: 1,
  resyncSeconds: 60,
  driverStartTimeoutSeconds: 600,
  redisUserPrefix: 'sparklet',
  pods: DEFAULTS,
};

const read = (changes, url = 'rediss://redis') =>
  readConfig({ SPARKLET_OPERATOR_CONFIG: JSON.stringify({ ...VALID, ...changes }), SPARKLET_OPERATOR_REDIS_URL: url });

test('a mistake in the configuration is named', () => {
  expect(read({})).toEqual({ ...VALID, redisUrl: 'rediss://redis' });
  expect(() => read({ workers: 0 })).toThrow(/workers/);
  expect(() => readConfig({})).toThrow('SPARKLET_OPERATOR_CONFIG is not set');
});

test('a bad Redis URL is refused without being repeated', () => {
  expect(() => read({}, 'redis://:hunter2@host:port')).toThrow(/^(?!.*hunter2).*must be a URL/);
});
