import type { Policy } from '../../options/policy.js';
import { patch, type ScheduleOptions, type StoredState } from '../../state/stored-state.js';
import { rivalsOf } from '../../state/versions.js';
import { endOf } from '../timetable/bounds.js';
import { type JobInCode, timetableInForce } from '../timetable/in-force.js';
import { defer } from './defer.js';

const NO_OPTIONS: ScheduleOptions = {};

/** Wider bounds hold from now on. `initialDelay` stays, since it has placed the interval's instants. */
export function withOptions(state: StoredState, job: JobInCode, now: number): StoredState {
  const { policy } = job.spec;
  const old = state.options;
  if (!old) {
    return patch(state, {
      options: { ...optionsOf(policy), initialDelay: delaySoFar(state, job) },
    });
  }
  const { startAt, endAt, endAfter, maxRuns } = policy;
  const hasSameEnd = old.endAt === endAt && old.endAfter === endAfter && old.maxRuns === maxRuns;
  if (old.startAt === startAt && hasSameEnd) return state;
  const next = patch(settleEnded(state, job, old, now), {
    options: { ...old, startAt, endAt, endAfter, maxRuns },
  });
  const timetable = timetableInForce(state, job, old);
  if (!timetable?.repeats) return next;
  const hadEnded = next.scheduledRuns >= (old.maxRuns ?? Infinity);
  const firstOwed = (hadEnded ? null : timetable.next(next.claimedThrough)) ?? Infinity;
  const claimedThrough = Math.max(next.claimedThrough, Math.min(firstOwed, now) - 1);
  return patch(next, { claimedThrough });
}

/** If the old bounds ended the job during downtime, what fell due before that is all that is owed. */
function settleEnded(
  state: StoredState,
  job: JobInCode,
  old: ScheduleOptions,
  now: number,
): StoredState {
  const { spec, calendars, owedFrom = -Infinity } = job;
  const endAt = Math.min(endOf(old, state.anchor), endOf(spec.policy, state.anchor));
  const maxRuns = Math.min(old.maxRuns ?? Infinity, spec.policy.maxRuns ?? Infinity);
  const policy = { ...spec.policy, endAt, endAfter: undefined, maxRuns };
  const settled = defer(state, { spec: { ...spec, policy }, calendars, owedFrom }, now, now);
  return endAt < now || settled.scheduledRuns >= maxRuns ? settled : state;
}

/** A release that stored no options shows by its last run where an interval's instants lie. */
function delaySoFar(state: StoredState, { spec }: JobInCode): number | undefined {
  const { lastRun, anchor } = state;
  const { timing, policy } = spec;
  if (timing.kind !== 'every' || lastRun?.trigger !== 'schedule') return policy.initialDelay;
  // A run from the time of another version, such as a canary, may be on that one's schedule.
  const since = Math.max(
    anchor,
    ...rivalsOf(state).map(({ wroteAt, seenAt }) => wroteAt ?? seenAt),
  );
  return lastRun.scheduledAt > since ? lastRun.scheduledAt - anchor : policy.initialDelay;
}

export function optionsOf({
  initialDelay,
  startAt,
  endAt,
  endAfter,
  maxRuns,
}: Policy): ScheduleOptions {
  const isNone = (initialDelay ?? startAt ?? endAt ?? endAfter ?? maxRuns) === undefined;
  return isNone ? NO_OPTIONS : { initialDelay, startAt, endAt, endAfter, maxRuns };
}
