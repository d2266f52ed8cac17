import { CORRECTION } from '../../../time/timers.js';
import {
  fingerprint,
  isSameTiming,
  repeats,
  type Timing,
  toSchedule,
} from '../../options/timing.js';
import {
  patch,
  type ScheduleFields,
  type StoredState,
  type Version,
} from '../../state/stored-state.js';
import { isVersion, scheduleFields, versionsOf } from '../../state/versions.js';
import { AT_TOLERANCE } from '../timetable/timetable.js';
import { type JobInCode, readStored, timingInForce, versionOf } from '../timetable/in-force.js';
import { defer } from './defer.js';
import { skipTimeOff } from './switch-off.js';
import { joinVersion, nextEdition } from './version-changes.js';

/** Puts another schedule in force, for every version. The one that is in force changes nothing. */
export function reschedule(
  state: StoredState,
  job: JobInCode,
  timing: Timing,
  now: number,
): StoredState {
  const override = toSchedule(timing);
  const isKnown = state.code === '' || isVersion(state, versionOf(job.spec));
  // `after` counts from each call, so it is a new schedule each time.
  const isInForce =
    (isKnown || state.override !== null) &&
    timing.kind !== 'after' &&
    isSameTiming(timing, timingInForce(state, job));

  let next = state;
  if (!isInForce) next = patch(begin(settleDue(state, job, now), timing, now), { override });
  else if (!holdsForAll(state)) next = patch(keepBeat(state, timing), { override });
  // The caller's own version must not count as new code later, which would replace this.
  return isKnown ? next : joinVersion(next, job.spec, now);
}

/** Puts each version's schedule in code back in force. One that has it already keeps its instants. */
export function resetSchedule(state: StoredState, job: JobInCode, now: number): StoredState {
  if (state.override === null && versionsOf(state).every(({ override }) => !override)) return state;
  const { timing } = job.spec;
  const isInForce = isSameTiming(timing, timingInForce(state, job));
  let next = isInForce ? state : begin(settleDue(state, job, now), timing, now);
  if (isInForce && repeats(timing) && versionsOf(state).length > 1) {
    // A release that knows no versions starts its cron schedule from `claimedThrough`.
    next = settleDue(state, job, now);
    next = patch(next, { claimedThrough: Math.max(next.claimedThrough, now) });
  }
  // Their schedules differ from now on, so no two versions may share an edition.
  let edition = next.edition;
  const reset = (from: ScheduleFields, keepsInstants: boolean): ScheduleFields => ({
    override: null,
    edition: (edition = nextEdition(patch(next, { edition }))),
    anchor: keepsInstants ? from.anchor : now,
    scheduledRuns: keepsInstants ? from.scheduledRuns : 0,
    // The first run comes one period from now, since `initialDelay` belongs to the start of the app.
    options: { ...from.options, initialDelay: undefined },
  });
  const own = state.override ? reset(next, true) : scheduleFields(next);
  const versions = versionsOf(state).map((each) => {
    if (isVersion(each, state)) return { ...each, ...own };
    if (!each.override) return each;
    const override = readStored(each.override, job);
    return {
      ...each,
      ...reset(each, override !== undefined && fingerprint(override) === each.code),
    };
  });
  return patch(next, { ...own, versions });
}

/** Leaves no occurrence up to now open, so that none vanishes when the schedule moves on. */
export function settleDue(state: StoredState, job: JobInCode, now: number): StoredState {
  return defer(skipTimeOff(state, job, now), job, now, now);
}

/** Starts a schedule from now. */
export function begin(state: StoredState, { kind }: Timing, now: number): StoredState {
  let claimedThrough = now - 1 - (kind === 'at' ? AT_TOLERANCE : 0);
  if (kind === 'cron') claimedThrough = Math.max(state.claimedThrough, now);
  if (kind === 'every') claimedThrough = Math.max(state.claimedThrough, now - 1);
  const edition = nextEdition(state);
  return patch(state, { edition, anchor: now, endedAt: null, scheduledRuns: 0, claimedThrough });
}

/** Frees the instants that a clock which was far ahead has marked as past. */
export function rewind(state: StoredState, timing: Timing, now: number): StoredState {
  const next = patch(state, {
    anchor: Math.min(state.anchor, now),
    versions: state.versions?.map((each) => rewindVersion(each, now)),
    endedAt: state.endedAt === null ? null : Math.min(state.endedAt, now),
    claimedThrough: repeats(timing) ? Math.min(state.claimedThrough, now) : state.claimedThrough,
    pausedAt: state.pausedAt && Math.min(state.pausedAt, now),
    offSince: state.offSince && Math.min(state.offSince, now),
  });
  const step = state.seenAt - now;
  if (step <= CORRECTION) return next;
  // Leases move back with the clock, or that of a dead holder would never run out.
  const leases = state.leases.map((lease) => ({ ...lease, expiresAt: lease.expiresAt - step }));
  return patch(next, { leases, seenAt: now });
}

function rewindVersion(version: Version, now: number): Version {
  const { anchor, since, seenAt, madeAt, overtaken } = version;
  return {
    ...version,
    anchor: Math.min(anchor, now),
    since: Math.min(since, now),
    seenAt: Math.min(seenAt, now - 1),
    madeAt: madeAt && Math.min(madeAt, now),
    overtaken: overtaken?.instants.some((instant) => instant > now) ? undefined : overtaken,
  };
}

function holdsForAll({ versions = [], override, edition }: StoredState): boolean {
  if (override === null) return versions.length <= 1;
  return versions.every((version) => version.edition === edition);
}

/** A new edition with the same instants. A rescheduled interval has no `initialDelay`. */
function keepBeat(state: StoredState, timing: Timing): StoredState {
  const delay = state.override === null ? state.options?.initialDelay : undefined;
  const shift = timing.kind === 'every' && delay !== undefined ? delay - timing.period : 0;
  // A release that knows no versions would catch up on a cron schedule from before its anchor.
  const claimedThrough = Math.max(state.claimedThrough, timing.kind === 'cron' ? state.anchor : 0);
  return patch(state, {
    edition: nextEdition(state),
    anchor: state.anchor + shift,
    claimedThrough,
  });
}
