import { collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client';
import type { SparkApplication } from './api/application.js';
import { STATES } from './api/status.js';

export interface Observed {
  applications(): SparkApplication[];
  queueDepth(): number;
  redisConnected(): boolean;
}

/** No label holds an application's name, so the number of series is fixed. */
export class Metrics {
  readonly registry = new Registry();
  readonly reconciles = new Histogram({
    name: 'sparklet_operator_reconcile_duration_seconds',
    help: 'Time taken to reconcile one application.',
    labelNames: ['result'],
    registers: [this.registry],
  });

  constructor(observed: Observed) {
    const registers = [this.registry];
    collectDefaultMetrics({ register: this.registry });
    new Gauge({
      name: 'sparklet_operator_applications',
      help: 'SparkApplications by state.',
      labelNames: ['state'],
      registers,
      collect() {
        for (const state of ['NEW', ...STATES]) this.set({ state }, 0);
        for (const { status } of observed.applications()) this.inc({ state: status?.applicationState.state ?? 'NEW' });
      },
    });
    new Gauge({
      name: 'sparklet_operator_queue_depth',
      help: 'Applications that wait to be reconciled.',
      registers,
      collect() {
        this.set(observed.queueDepth());
      },
    });
    new Gauge({
      name: 'sparklet_operator_redis_up',
      help: 'Whether the operator is connected to Redis.',
      registers,
      collect() {
        this.set(Number(observed.redisConnected()));
      },
    });
  }
}
