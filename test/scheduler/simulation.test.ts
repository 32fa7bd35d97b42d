import { expect, test } from 'vitest';
import { simulate } from './simulation.js';

// SIMULATION_SEEDS=100000 runs more, and SIMULATION_SEED=n replays one.
const only = process.env.SIMULATION_SEED;
const seeds = only
  ? [Number(only)]
  : Array.from({ length: Number(process.env.SIMULATION_SEEDS ?? 600) }, (_, seed) => seed);

test(
  'through random faults every job ends, each partition counts once, and no result mixes generations',
  { timeout: 3_600_000 },
  () => {
    const runs = seeds.map((seed) => simulate(seed));
    // The world must really be reaching the cases that it is there for.
    for (const kind of only ? [] : ['succeeded', 'nondeterministic', 'fetchFailures', 'speculative']) {
      expect(runs.filter((seen) => seen[kind] > 0).length, kind).toBeGreaterThan(0);
    }
  },
);

test('the same holds with 5,000 executors', () => {
  const runs = (only ? seeds : [1, 2, 3, 4]).map((seed) => simulate(seed, 5000));
  if (!only) expect(Math.max(...runs.map((seen) => seen.tasks))).toBeGreaterThan(5000);
});
