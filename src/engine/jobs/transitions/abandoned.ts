import { patch, type StoredState } from '../../state/stored-state.js';
import { ownVersion, rivalsOf } from '../../state/versions.js';
import type { JobInCode } from '../timetable/in-force.js';
import { timetableOf } from '../timetable/other-versions.js';
import { LATE_LIMIT } from '../timetable/timetable.js';
import { defer } from './defer.js';
import { ANSWER_AFTER } from './sightings.js';

/** A version that is still deployed has taken its occurrence by then, or has been seen again. */
const ABANDONED_AFTER = ANSWER_AFTER + LATE_LIMIT;

/** When `settleAbandoned` has something to do, as far as this state shows. */
export function abandonedAt(state: StoredState, job: JobInCode): number {
  return Math.min(...openOccurrences(state, job).map(({ abandonedAt }) => abandonedAt));
}

/** Passes what a version that has gone left due, so that it does not wait for this one's next run. */
export function settleAbandoned(state: StoredState, job: JobInCode, now: number): StoredState {
  const abandoned = openOccurrences(state, job).find(({ abandonedAt }) => abandonedAt <= now);
  if (!abandoned) return state;
  const { through } = abandoned;
  return patch(defer(state, job, through, now), { claimedThrough: through });
}

function openOccurrences(
  state: StoredState,
  job: JobInCode,
): { through: number; abandonedAt: number }[] {
  if (state.paused || state.leases.length > 0) return [];
  return rivalsOf(state).flatMap((version) => {
    const { seenAt } = version;
    const timetable = seenAt > state.claimedThrough && timetableOf(version, state, job);
    const first = timetable ? timetable.next(state.claimedThrough) : null;
    if (!timetable || first === null || first > seenAt) return [];
    const start = Math.max(timetable.startOf(first), seenAt);
    const readyAt = (ownVersion(state)?.since ?? 0) + (job.spec.policy.initialDelay ?? 0);
    return { through: seenAt, abandonedAt: Math.max(start + ABANDONED_AFTER, readyAt) };
  });
}
