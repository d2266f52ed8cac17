import { counted, patch, type StoredState } from '../../state/stored-state.js';
import { rivalsOf } from '../../state/versions.js';
import { timetableInForce, type JobInCode } from '../timetable/in-force.js';
import { withDeferred } from './defer.js';
import { whyNotRerun } from './rerun.js';
import { settleDue } from './schedule.js';

export function pause(state: StoredState, now: number): StoredState {
  return state.paused ? state : patch(state, { paused: 'user', pausedAt: now });
}

/** What was due before the pause runs. What fell due in it was not missed, and is not caught up. */
export function resume(paused: StoredState, job: JobInCode, now: number): StoredState {
  if (!paused.paused) return paused;
  const timetable = timetableInForce(paused, job);
  let state = paused;
  if (timetable?.repeats) {
    state = settleDue(missOutdated(paused, job, now), job, now);
    state = patch(state, { claimedThrough: Math.max(state.claimedThrough, now) });
  } else if (timetable) {
    // An `at` job has no later occurrence, so its one run is made however long the pause was.
    const instant = timetable.next(paused.claimedThrough) ?? Infinity;
    if (instant <= now) {
      state = patch(withDeferred(paused, [instant], now), { claimedThrough: instant });
    }
  }
  // The schedules of other versions may repeat, and must not catch up on the pause either.
  if (rivalsOf(state).length > 0)
    state = patch(state, { claimedThrough: Math.max(state.claimedThrough, now) });
  const consecutiveFailures = paused.paused === 'failures' ? 0 : paused.consecutiveFailures;
  return patch(state, { paused: null, pausedAt: undefined, consecutiveFailures });
}

/** Deferred occurrences that the pause has outlasted are counted together, for one log line. */
function missOutdated(state: StoredState, { spec }: JobInCode, now: number): StoredState {
  const reruns = state.reruns.filter(
    (rerun) => rerun.tries !== 0 || !whyNotRerun(rerun, spec.policy, now),
  );
  return patch(state, {
    reruns,
    counts: counted(state, 'missed', state.reruns.length - reruns.length),
  });
}
