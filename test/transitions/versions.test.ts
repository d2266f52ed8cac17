import { describe, expect, it } from 'vitest';
import { type JobInCode, versionOf } from '../../src/engine/jobs/timetable/in-force.js';
import { abandonedAt, settleAbandoned } from '../../src/engine/jobs/transitions/abandoned.js';
import { adoptOvertaken, handOver } from '../../src/engine/jobs/transitions/hand-over.js';
import { isMadeSince, markMade } from '../../src/engine/jobs/transitions/once.js';
import { pause } from '../../src/engine/jobs/transitions/pause.js';
import { missOverdueDelay } from '../../src/engine/jobs/transitions/redeploy.js';
import { register } from '../../src/engine/jobs/transitions/register.js';
import { confirmAt, confirmVersion } from '../../src/engine/jobs/transitions/sightings.js';
import { withOptions } from '../../src/engine/jobs/transitions/stored-options.js';
import type { StoredState } from '../../src/engine/state/stored-state.js';
import { asSeenBy, asStored, markWritten } from '../../src/engine/state/versions.js';
import { apply, declare, lease, nextDue, started, t, waiting } from './support.js';

const DAY = 86_400;
const OLD = declare({ cron: '*/10 * * * * *' });
const YEARLY = { cron: '0 0 1 1 *' };

const seenBy = (state: StoredState, { spec }: JobInCode) =>
  asSeenBy(asStored(state), versionOf(spec));

/** The state after a boot of this code, as a store would hold it. */
function boot(before: StoredState, job: JobInCode, second: number): StoredState {
  const { state } = apply(register, seenBy(before, job), job, t(second));
  return markWritten({ ...state, seenAt: t(second) });
}

/** A replica of this code makes its run of that second. */
function pass(before: StoredState, job: JobInCode, second: number) {
  return apply(handOver, before, { ...before, claimedThrough: t(second) }, job, t(second));
}

describe('new code that boots at second 35, after the old code has stopped', () => {
  it.each([
    [{ ...YEARLY, catchUp: 'all' }, [10, 20, 30], 0],
    [{ ...YEARLY, catchUp: 'all', catchUpWindow: '30s' }, [30], 2],
    [{ ...YEARLY, catchUp: 'latest' }, [], 3],
    [{ cron: '30 * * * * *', catchUp: 'latest' }, [30], 2],
    [{ cron: '30 * * * * *', catchUp: 'none' }, [], 3],
  ])('with %j keeps %j of its occurrences, and misses %i', (code, kept, missed) => {
    const job = declare(code);
    const before = boot(started(OLD), job, 35);
    const passed = apply(settleAbandoned, before, job, t(55));
    const { state, ...result } = apply(handOver, before, passed, job, t(55));
    expect([waiting(state), state.counts.missed, result.missed]).toEqual([kept, missed, missed]);
  });

  const job = declare({ ...YEARLY, catchUp: 'all' });

  it.each<[string, Partial<StoredState>, number]>([
    ['left occurrences', {}, t(55)],
    ['left none', { claimedThrough: t(30) }, Infinity],
    ['still has a run', { leases: [lease()] }, Infinity],
    ['was paused', { paused: 'user', pausedAt: t(15) }, Infinity],
  ])('waits before it settles anything, if the old code %s', (_, changes, expected) => {
    const state = boot(started(OLD, changes), job, 35);
    expect(apply(abandonedAt, state, job)).toBe(expected);
    expect(apply(settleAbandoned, state, job, t(54))).toBe(state);
  });

  it.each<[string, StoredState, number[]]>([
    ['a pause', pause(started(OLD), t(25)), [10, 20]],
    ['its maxRuns', started(declare({ cron: '*/10 * * * * *', maxRuns: 1 })), [10]],
  ])('owes nothing beyond %s', (_, old, kept) => {
    const { state, missed } = pass(boot(old, job, 35), job, 36);
    expect([waiting(state), missed]).toEqual([kept, 0]);
  });
});

describe('an instant that new code passes after the old code was last seen', () => {
  const job = declare({ cron: '12 * * * * *' });
  const { state: passed, missed } = pass(boot(started(OLD), job, 5), job, 12);

  it('is neither run nor missed by the new code', () => {
    expect([waiting(passed), missed]).toEqual([[], 0]);
  });

  it.each([
    [0, [10]],
    [11, []],
  ])('is adopted once by an old replica that is up since second %i: %j', (since, kept) => {
    const state = apply(adoptOvertaken, seenBy(passed, OLD), OLD, t(since), t(13));
    expect(waiting(state)).toEqual(kept);
    expect(apply(adoptOvertaken, state, OLD, t(since), t(14))).toBe(state);
  });
});

describe('a version', () => {
  const old = declare(YEARLY);
  const job = declare({ cron: '0 0 2 1 *' });
  const deployed = boot(started(old), job, 100);
  const answered = confirmVersion(deployed, job, t(115));

  it.each<[string, number, StoredState, JobInCode]>([
    ['is alone', Infinity, started(old), old],
    ['has just met another', 115, deployed, job],
    ['has answered last', 115 + DAY / 2, answered, job],
    ['has been answered', 115, seenBy(answered, old), old],
    ['has an occurrence due beside another', 10, seenBy(boot(started(OLD), job, 5), OLD), OLD],
  ])('that %s shows itself again at second %d', (_, second, state, code) => {
    expect(apply(confirmAt, state, code)).toBe(t(second));
  });

  it.each([
    [DAY, 2],
    [3 * DAY, 1],
  ])('that is confirmed at second %i leaves a list of %i', (second, count) => {
    expect(apply(confirmVersion, answered, job, t(second)).versions).toHaveLength(count);
  });
});

describe('code that returns at second 500', () => {
  const first = declare({ cron: '0 */2 * * * *' });
  const second = declare({ cron: '30 */2 * * * *' });
  const both = boot(started(first), second, 5);

  it.each([
    ['a canary counts from its boot', second, first, 510],
    ['a rollback catches up', first, second, 120],
  ])('after %s', (_, returning, stayed, expected) => {
    const outlasted = confirmVersion(seenBy(both, stayed), stayed, t(100));
    const state = boot(markWritten({ ...outlasted, seenAt: t(100) }), returning, 500);
    expect(nextDue(state, returning)).toBe(expected);
  });
});

describe('a fixedDelay run that is due at second 10', () => {
  const job = declare({ fixedDelay: '10s' });

  it.each<[string, Partial<StoredState>, number, number]>([
    ['is overdue', {}, 60, 1],
    ['is only a little late', {}, 12, 0],
    ['has been made', { endedAt: t(55) }, 60, 0],
    ['goes on', { leases: [lease()] }, 60, 0],
    ['is paused', { paused: 'user' }, 60, 0],
    ['was switched off before', { offSince: t(5) }, 60, 0],
  ])('is missed in a deploy only when overdue (it %s)', (_, changes, second, missed) => {
    expect(apply(missOverdueDelay, started(job, changes), t(second)).counts.missed).toBe(missed);
  });
});

describe('the run of an `after` job', () => {
  const job = declare({ after: '10s' });
  const beside = seenBy(boot(started(job), OLD, 1), job);

  it.each([
    ['alone', started(job)],
    ['beside a version that has made a run', { ...beside, claimedThrough: t(5) }],
  ])('is made only once it is marked, %s', (_, state) => {
    const made = { ...state, ...apply(markMade, state, t(10)) };
    expect([isMadeSince(state, t(0)), isMadeSince(made, t(0))]).toEqual([false, true]);
  });
});

describe('other bounds at second 95', () => {
  const endAt = (second: number) => ({ endAt: new Date(t(second)) });

  it.each([
    [endAt(25), endAt(500), [10, 20], 100],
    [endAt(200), endAt(500), [], 10],
    [{ maxRuns: 1 }, { maxRuns: 5 }, [10], 100],
  ])('from %j to %j owe nothing for the time after the old end', (from, to, kept, next) => {
    const job = declare({ ...to, catchUp: 'all' });
    const state = apply(withOptions, started(declare(from)), job, t(95));
    expect([waiting(state), nextDue(state, job)]).toEqual([kept, next]);
  });
});
