import type { Registry } from 'prom-client';

/** A number that its owner keeps anyway, read only when Prometheus asks. */
export interface Metric {
  /** One that ends in `_total` is a counter, and any other a gauge. */
  readonly name: string;
  readonly help: string;
  /** With a label, `read` gives a number for each of the label's values. */
  readonly label?: string;
  read(): number | Readonly<Record<string, number>>;
}

const PROCESS: readonly Metric[] = [
  { name: 'process_resident_memory_bytes', help: 'Resident memory.', read: () => process.memoryUsage.rss() },
  {
    name: 'process_cpu_seconds_total',
    help: 'Processor time used.',
    read: () => (process.cpuUsage().user + process.cpuUsage().system) / 1e6,
  },
];

export async function createRegistry(metrics: readonly Metric[]): Promise<Registry> {
  const { Counter, Gauge, Registry } = await import('prom-client');
  const registry = new Registry();
  for (const { name, help, label, read } of [...PROCESS, ...metrics]) {
    const Kind = name.endsWith('_total') ? Counter : Gauge;
    const metric: { reset(): void; inc(labels: Record<string, string>, value: number): void } = new Kind({
      name,
      help,
      labelNames: label ? [label] : [],
      registers: [registry],
      collect: () => {
        metric.reset();
        const value = read();
        if (typeof value === 'number') metric.inc({}, value);
        else for (const [key, count] of Object.entries(value)) metric.inc({ [label!]: key }, count);
      },
    });
  }
  return registry;
}
