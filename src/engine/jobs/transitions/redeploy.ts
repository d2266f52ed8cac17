import { counted, patch, type StoredState } from '../../state/stored-state.js';
import { rivalsOf, updateVersions, versionsOf } from '../../state/versions.js';
import { endOf } from '../timetable/bounds.js';
import { type JobInCode, timetableInForce } from '../timetable/in-force.js';
import { LATE_LIMIT } from '../timetable/timetable.js';
import { runsLeft } from './passed-instants.js';
import { GONE_AFTER } from './sightings.js';

/**
 * New code that returns after older code has outlasted it, as after a canary, is no rollback. Its
 * cron schedule counts from now, since the older one has served the time between.
 */
export function redeploy(state: StoredState, job: JobInCode, now: number): StoredState {
  const [rival] = rivalsOf(state);
  const { timing, policy } = job.spec;
  if (!rival || timing.kind !== 'cron' || state.override || policy.endAfter) return state;
  const own = versionsOf(state).filter(({ edition }) => edition === state.edition);
  const seenAt = Math.max(...own.map((version) => version.seenAt));
  const isNewer = own.every(({ since }) => since > rival.since);
  const owesAny = (timetableInForce(state, job)?.next(state.claimedThrough) ?? Infinity) <= seenAt;
  if (!isNewer || owesAny || rival.seenAt - seenAt <= GONE_AFTER) return state;
  return updateVersions(patch(state, { anchor: now }), ({ edition }) =>
    edition === state.edition ? { overtaken: undefined } : undefined,
  );
}

/** Counts the overdue run of a `fixedDelay` schedule that new code is about to replace. */
export function missOverdueDelay(state: StoredState, now: number): StoredState {
  const { code, override, paused, leases, endedAt, offSince, options } = state;
  const [form, delay] = code.split(' ');
  if (form !== 'fixedDelay' || override || paused || leases.length > 0) return state;
  const hasRun = endedAt !== null && endedAt >= state.anchor;
  const due = hasRun
    ? endedAt + Number(delay)
    : Math.max(state.anchor + (options?.initialDelay ?? Number(delay)), options?.startAt ?? 0);
  const end = Math.min(now - LATE_LIMIT, offSince ?? now, endOf(options ?? {}, state.anchor));
  const isOverdue = due < end && runsLeft(state) > 0;
  return isOverdue ? patch(state, { counts: counted(state, 'missed') }) : state;
}
