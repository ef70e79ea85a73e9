import { expect, test } from 'vitest';
import { range } from './graphs.js';
import { Simulation } from './simulation/simulation.js';

const SEEDS = Number(process.env.SPARKLET_SIMULATION_SEEDS ?? 1000);

test(
  `${SEEDS} random programs on failing clusters keep the protocol and give every record once`,
  { timeout: 0 },
  () => {
    const runsWith = {};
    for (const seed of range(SEEDS)) {
      const simulation = new Simulation(seed);
      try {
        simulation.run();
      } catch (cause) {
        throw new Error(`Seed ${seed}: ${cause.message}`, { cause });
      }
      for (const what of simulation.seen) runsWith[what] = (runsWith[what] ?? 0) + 1;
    }
    // A model that stopped reaching these would pass whatever the scheduler did about them.
    const hazards = ['executorLost', 'fetchFailed', 'inputMissing', 'failed', 'killed', 'rollback', 'dropBlocks'];
    for (const what of [...hazards, 'jobCancelled', 'speculative', 'releaseExecutor']) {
      expect(runsWith[what], what).toBeGreaterThan(SEEDS / 20);
    }
  },
);

test('the same events give the same instructions', () => {
  const traceOf = (seed) => JSON.stringify(new Simulation(seed).run().trace);
  for (const seed of range(10)) expect(traceOf(seed)).toBe(traceOf(seed));
});
