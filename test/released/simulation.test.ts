import { describe, expect, it } from 'vitest';
import { expectBooksKept } from '../replicas/simulation/failing-calls.js';
import { simulate } from '../replicas/simulation/simulate.js';
import { ALL_STEPS } from '../replicas/simulation/steps.js';
import type { WorldOptions } from '../replicas/simulation/world.js';
import { range } from '../replicas/support/cluster.js';
import { CURRENT } from '../support/app.js';
import { RELEASED } from './support/release.js';

const SEEDS = range(1, Number(process.env.SIMULATION_SEEDS ?? 30));

describe('released replicas among new ones', () => {
  // The upgrade may change the schedule, and a rollback brings back the first one.
  const mixed: WorldOptions = { steps: ALL_STEPS, earlier: RELEASED };

  it.each(SEEDS)('account for each occurrence exactly once with seed %i', async (seed) => {
    const { faults, story } = await simulate(seed, mixed);
    expect(faults, story).toEqual([]);
  });

  it.each(SEEDS.slice(0, SEEDS.length / 3))(
    'keep their books when calls fail, with seed %i',
    (seed) => expectBooksKept(seed, [RELEASED, CURRENT]),
  );
});

// A simulation that finds nothing proves nothing, unless it does find the faults that are known.
describe('released replicas alone', () => {
  const play = (seed: number, step: string) => simulate(seed, { steps: [step], release: RELEASED });

  it.each([1, 2, 3])(
    'agree with the model when they are only killed, with seed %i',
    async (seed) => {
      const { faults, story } = await play(seed, 'kill');
      expect(faults, story).toEqual([]);
    },
  );

  it.each([
    ['pause', 'thorough', 'vanished'],
    ['reschedule', 'thorough', 'vanished'],
    ['same schedule', 'jitter', 'vanished'],
    ['same schedule', 'instant', 'not due'],
    ['canary', 'instant', 'vanished'],
    ['deploy', 'thorough', 'vanished'],
    ['remove and add', 'instant', 'not due'],
    ['close', 'thorough', 'not completed'],
  ])('fail at the step %j: an occurrence of %j is %s', async (step, job, kind) => {
    let isFound = false;
    for (let seed = 1; seed <= 20 && !isFound; seed++) {
      const { faults } = await play(seed, step);
      isFound = faults.some((fault) => fault.job === job && fault.kind === kind);
    }
    expect(isFound).toBe(true);
  });
});
