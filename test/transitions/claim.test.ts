import { describe, expect, it } from 'vitest';
import { claim, miss, skip, storedClaim } from '../../src/engine/jobs/transitions/claim.js';
import { giveBack } from '../../src/engine/jobs/transitions/give-back.js';
import type { Occurrence } from '../../src/engine/jobs/transitions/occurrence.js';
import { OVERLAP } from '../../src/engine/options/overlap.js';
import type { Rerun, StoredState } from '../../src/engine/state/stored-state.js';
import {
  apply,
  declare,
  instant,
  lease,
  nextDue,
  request,
  started,
  t,
  waiting,
} from './support.js';

type Changes = Partial<StoredState>;

const job = declare();
const { edition } = started(job);
const DUE = { trigger: 'schedule', scheduledAt: t(20), alwaysWaits: false } as const;
const REPEAT: Occurrence = { ...DUE, kind: 'repeat', edition, token: 0 };
const ONCE: Occurrence = { ...DUE, kind: 'once', edition, origin: t(0) };
const MANUAL: Occurrence = { ...DUE, kind: 'request', trigger: 'manual' };
const ON_START: Occurrence = { ...DUE, kind: 'request', trigger: 'start' };
const RERUN: Rerun = { id: 'lost', scheduledAt: t(10) };
const rerunOf = (rerun: Rerun): Occurrence => ({ ...DUE, kind: 'rerun', trigger: 'rerun', rerun });

/** Claims the occurrence of second 20, at that second, after that of second 10 has been taken. */
function claimNext(options: object, changes: Changes = {}, requestChanges = {}) {
  const declared = declare(options);
  const before = started(declared, { claimedThrough: t(10), ...changes });
  const wanted = request(instant(started(declared), declared, 20), declared, requestChanges);
  return { before, ...apply(claim, before, wanted, t(20)) };
}

describe('claim', () => {
  it('takes the instant, a lease and the next token', () => {
    const { state, verdict, grant } = claimNext({}, { token: 7 });
    expect(verdict).toBe('granted');
    expect(grant!.lease).toMatchObject({ id: 'new', scheduledAt: t(20), expiresAt: t(100) });
    expect(state).toMatchObject({ claimedThrough: t(20), token: 8, scheduledRuns: 1 });
    expect(state.leases).toEqual([grant!.lease]);
  });

  it('gives a token above the floor, after the store has lost writes', () => {
    const terms = { ...request(MANUAL, job).terms, tokenFloor: 500 };
    expect(claimNext({}, { token: 7 }, { terms }).grant!.token).toBe(501);
  });

  it.each<[string, object, Changes, object, string]>([
    ['another replica has taken it', {}, { claimedThrough: t(20) }, {}, 'gone'],
    ['the job is paused', {}, { paused: 'user' }, {}, 'gone'],
    ['the schedule has changed', {}, { edition: edition + 1 }, {}, 'gone'],
    ['maxRuns is used up', { maxRuns: 1 }, { scheduledRuns: 1 }, {}, 'gone'],
    ['the group is full', {}, {}, { hasSlot: false }, 'no-slot'],
    ['the holder is dead', {}, { leases: [lease({ expiresAt: t(20) })] }, {}, 'busy'],
    ['a rerun is in progress', {}, { leases: [lease({ trigger: 'rerun' })] }, {}, 'busy'],
    ['an outage may hold up a result', {}, { leases: [lease()] }, { settlesAt: t(21) }, 'busy'],
  ])('changes nothing when %s', (_, options, changes, requestChanges, expected) => {
    const { before, state, verdict } = claimNext(options, changes, requestChanges);
    expect(verdict).toBe(expected);
    expect(state).toBe(before);
  });

  it.each<[string, Occurrence, Changes, string, number]>([
    ['a repeat', REPEAT, {}, 'granted', 1],
    ['a repeat after another run', REPEAT, { token: 1 }, 'gone', 0],
    ['a one-off', ONCE, {}, 'granted', 1],
    ['a one-off that was made', ONCE, { claimedThrough: t(1) }, 'gone', 0],
    ['a manual run in a pause', MANUAL, { paused: 'user' }, 'granted', 0],
    ['a run on start in a pause', ON_START, { paused: 'user' }, 'gone', 0],
    ['a rerun', rerunOf(RERUN), { reruns: [RERUN] }, 'granted', 0],
    ['a rerun that was taken', rerunOf(RERUN), {}, 'gone', 0],
    ['a rerun in a pause', rerunOf(RERUN), { reruns: [RERUN], paused: 'user' }, 'gone', 0],
  ])('answers %s, and never grants it twice', (_, occurrence, changes, expected, scheduledRuns) => {
    const { state, verdict } = apply(claim, started(job, changes), request(occurrence, job), t(20));
    expect([verdict, state.scheduledRuns]).toEqual([expected, scheduledRuns]);
    if (occurrence.kind === 'request') return;
    expect(claim({ ...state, leases: [] }, request(occurrence, job), t(20)).verdict).toBe('gone');
  });

  it.each<[string, object, Partial<Rerun>, Changes, string]>([
    ['inside its window', {}, { since: t(40) }, {}, 'granted'],
    ['past its window', {}, { since: t(39) }, {}, 'missed'],
    ['for the tenth time', {}, { since: t(99), tries: 10 }, {}, 'granted'],
    ['for the eleventh time', {}, { since: t(99), tries: 11 }, {}, 'missed'],
    ['that has been queued', { overlap: 'queue-all' }, { tries: 0 }, { endedAt: t(99) }, 'granted'],
    ['that nothing held up', { overlap: 'queue-all' }, { tries: 0 }, { endedAt: t(15) }, 'missed'],
  ])('takes a rerun %s', (_, options, fields, changes, expected) => {
    const declared = declare({ catchUpWindow: '1m', ...options });
    const rerun = { ...RERUN, ...fields };
    const before = started(declared, { reruns: [rerun], ...changes });
    const { state, verdict } = apply(claim, before, request(rerunOf(rerun), declared), t(100));
    expect([verdict, state.reruns]).toEqual([expected, []]);
    expect(state.counts.missed).toBe(expected === 'missed' ? 1 : 0);
  });

  it('counts each instant that it passes over once, as skip and miss do', () => {
    const before = started(job);
    const fourth = instant(before, job, 40);
    const results = [
      apply(claim, before, request(fourth, job), t(40)),
      apply(skip, before, fourth, job.spec.policy, t(40)),
      apply(miss, before, fourth, job.spec.policy),
    ];
    expect(
      results.map(({ state }) => [state.leases.length, state.counts.skipped, state.counts.missed]),
    ).toEqual([
      [1, 0, 3],
      [0, 1, 3],
      [0, 0, 4],
    ]);
    expect(results.map(({ missed }) => missed)).toEqual([3, 3, 4]);
    expect(results.map(({ state }) => nextDue(state, job))).toEqual([50, 50, 50]);
  });

  it('is recognised in the store after a write whose reply was lost', () => {
    const { before, ...lastTry } = claimNext({});
    expect(apply(storedClaim, lastTry.state, lastTry)).toMatchObject({ grant: lastTry.grant });
    expect(apply(storedClaim, before, lastTry)).toBeUndefined();
  });
});

describe('the overlap table', () => {
  const POLICIES = [
    // The policy, the verdict behind a run, the next due second, the abort, and how many may wait.
    ['skip', 'skipped', 30, null, 1],
    ['queue', 'busy', 20, null, 1],
    ['queue-all', 'busy', 20, null, 1000],
    ['shift', 'busy', 20, null, 1],
    ['replace', 'busy', 20, 'replace', 1],
    ['allow', 'granted', 30, null, 1000],
  ] as const;

  it('has no policy that this test lacks', () => {
    expect(Object.keys(OVERLAP)).toEqual(POLICIES.map(([overlap]) => overlap));
  });

  it.each(POLICIES)('under %j answers %j behind a run', (overlap, expected, next, abort, most) => {
    const { state, verdict } = claimNext({ overlap }, { leases: [lease()] });
    expect([verdict, nextDue(state, job), state.leases[0]!.mustAbort]).toEqual([
      expected,
      next,
      abort,
    ]);
    expect(state.counts.skipped).toBe(expected === 'skipped' ? 1 : 0);
    expect(OVERLAP[overlap].maxWaiting).toBe(most);
  });

  it.each(POLICIES)('under %j lets a backlog wait its turn', (overlap) => {
    const occurrence = { ...instant(started(job), job, 20), alwaysWaits: true };
    const { before, state, verdict } = claimNext(
      { overlap },
      { leases: [lease()] },
      { occurrence },
    );
    expect(verdict).toBe('busy');
    expect(state).toBe(before);
  });

  it.each([
    [999, 'granted'],
    [1000, 'busy'],
  ])('under "allow" with %i runs answers %j', (length, expected) => {
    const leases = Array.from({ length }, (_, index) => lease({ id: `run-${index}` }));
    expect(claimNext({ overlap: 'allow' }, { leases }).verdict).toBe(expected);
  });
});

describe('giveBack', () => {
  function grantAndGiveBack(options: object, occurrence?: Occurrence, meanwhile: Changes = {}) {
    const declared = declare(options);
    const before = started(declared, { reruns: occurrence?.rerun ? [occurrence.rerun] : [] });
    const wanted = occurrence ?? instant(before, declared, 20);
    const granted = claim(before, request(wanted, declared), t(20));
    const stored = { ...granted.state, ...meanwhile };
    return {
      before,
      stored,
      state: apply(giveBack, stored, granted, wanted, declared.spec.policy),
    };
  }

  it.each([
    ['an instant, and the count of those that it passed over', undefined],
    ['a repeat', REPEAT],
    ['a request', MANUAL],
    ['a rerun', rerunOf(RERUN)],
  ])('undoes all but the token of %s', (_, occurrence) => {
    const { before, state } = grantAndGiveBack({}, occurrence);
    expect(state).toEqual({ ...before, token: 1 });
  });

  it('makes a one-off due again', () => {
    const { state } = grantAndGiveBack({}, ONCE);
    expect(claim(state, request(ONCE, job), t(21)).verdict).toBe('granted');
  });

  it.each([
    [{}, [], 2],
    [{ catchUp: 'all' }, [20], 1],
    [{ overlap: 'queue-all' }, [20], 1],
    [{ rerunAfterCrash: true }, [20], 1],
  ])('with %j keeps or counts an instant that a later one has passed', (options, kept, missed) => {
    const { state } = grantAndGiveBack(options, undefined, { claimedThrough: t(30) });
    expect([waiting(state), state.counts.missed, nextDue(state, job)]).toEqual([kept, missed, 40]);
  });

  it('keeps an instant in the state after a removal, where a fresh start counts it', () => {
    const { state } = grantAndGiveBack({}, undefined, { removedAt: t(20) });
    expect([waiting(state), nextDue(state, job)]).toEqual([[20], 30]);
  });

  it('changes nothing once the lease is gone', () => {
    const { stored, state } = grantAndGiveBack({}, undefined, { leases: [] });
    expect(state).toBe(stored);
  });
});
