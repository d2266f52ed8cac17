// One process can stop a job, start it again, or give it another schedule, without a word to the
// others. Another schedule is another version of the job, as it would be after a deploy.
import { patch, type StoredState } from '../../state/stored-state.js';
import { isVersion, showVersion, versionsOf } from '../../state/versions.js';
import { LATE_LIMIT } from '../timetable/timetable.js';
import { timetableInForce, type JobInCode, versionOf } from '../timetable/in-force.js';
import { defer } from './defer.js';
import { handOver } from './hand-over.js';

/** Keeps the occurrence that is due under the schedule which this process is about to leave. */
export function keepDue(state: StoredState, before: JobInCode, now: number): StoredState {
  const versions = versionsOf(state);
  const own = versions.find((version) => isVersion(version, versionOf(before.spec)));
  if (!own) return state;
  const shown = showVersion(state, versions, own);
  const deferred = defer(shown, before, now, now);
  return deferred === shown ? state : handOver(shown, deferred, before, now).state;
}

/**
 * Passes over what no replica has run while the job was stopped here, so that the next boot does
 * not catch it up. An occurrence that another replica may still be waiting to start is left to it.
 */
export function passOver(state: StoredState, job: JobInCode, now: number): StoredState {
  const { spec, calendars, owedFrom = -Infinity } = job;
  const through = Math.min(owedFrom, now - LATE_LIMIT - spec.policy.jitter) - 1;
  const mayBeWaiting = state.paused || state.leases.length > 0 || spec.policy.group !== undefined;
  if (through <= state.claimedThrough || mayBeWaiting) return state;
  const first =
    timetableInForce(state, { spec, calendars })?.next(state.claimedThrough) ?? Infinity;
  if (first > through) return state;
  return handOver(state, patch(state, { claimedThrough: through }), job, now).state;
}

/** Ends an `initialDelay` early. It shows as instants that are settled although they lie ahead. */
export function endInitialDelay(state: StoredState, now: number): StoredState {
  const hasRun = state.lastRun !== null || state.leases.length > 0;
  return hasRun || state.claimedThrough <= now ? state : patch(state, { claimedThrough: now });
}
