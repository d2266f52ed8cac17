import type { ScheduleObject } from '../../../schedule/schedule.js';
import { CORRECTION } from '../../../time/timers.js';
import { fingerprint, isSameTiming } from '../../options/timing.js';
import type { Step } from '../../state/state-store.js';
import { missedBetween, patch, type StoredState, type Version } from '../../state/stored-state.js';
import { hasSeveralVersions, isVersion, showVersion, versionsOf } from '../../state/versions.js';
import { type JobInCode, readStored, timingInForce, versionOf } from '../timetable/in-force.js';
import { optionsOf, withOptions } from './stored-options.js';
import { missOverdueDelay, redeploy } from './redeploy.js';
import { begin, rewind } from './schedule.js';
import { noteBoot, noteTakeover } from './sightings.js';
import { skipTimeOff } from './switch-off.js';
import { joinVersion, nextEdition, rejoin } from './version-changes.js';

export interface Registered extends Step {
  /** Whether the schedule takes effect only now. */
  readonly isNew: boolean;
  /** Whether the job has no past under this name. */
  readonly isFirst?: boolean;
  /** The reschedule that this code does not follow. */
  readonly replaced?: ScheduleObject | null;
  /** Since when the job was off, if occurrences were passed over for that. */
  readonly offSince?: number | undefined;
  /** How many occurrences from before it were counted as missed. */
  readonly missed?: number;
}

/**
 * A process starts the job. That changes nothing for replicas whose code is different. Only a boot
 * takes over from the last version, since a process that switches may have had that one stopped.
 */
export function register(
  stored: StoredState,
  job: JobInCode,
  now: number,
  cause: 'boot' | 'switch' = 'boot',
): Registered {
  const { spec } = job;
  const state = stored.seenAt - now > CORRECTION ? rewind(stored, spec.timing, now) : stored;
  const registered =
    state.code === ''
      ? registerFirst(state, job, now)
      : registerAgain(state, job, now, cause === 'boot');
  const missed = missedBetween(stored, registered.state);
  return { ...registered, state: noteBoot(registered.state, job, now), missed };
}

function registerAgain(
  found: StoredState,
  job: JobInCode,
  now: number,
  isBoot: boolean,
): Registered {
  const { spec } = job;
  const id = versionOf(spec);
  const isAlone = isVersion(found, id) && !hasSeveralVersions(found);
  const state = isBoot && !isAlone ? noteTakeover(found, now) : found;
  if (isVersion(state, id)) return carryOn(redeploy(state, job, now), job, now);

  const versions = versionsOf(state);
  const own = versions.find((version) => isVersion(version, id));
  if (own) return carryOn(redeploy(showVersion(state, versions, own), job, now), job, now);
  const alike = versions.findLast((version) => hasSameSchedule(version, job));
  if (alike) return carryOn(joinVersion(state, spec, now, alike), job, now);

  const options = optionsOf(spec.policy);
  const edition = nextEdition(state);
  const schedule = { edition, override: null, anchor: now, options, scheduledRuns: 0 };
  const next = patch(joinVersion(missOverdueDelay(state, now), spec, now, schedule), {
    offSince: state.offSince && now,
  });
  const differs = fingerprint(timingInForce(state, job)) !== state.code;
  return { state: next, isNew: true, replaced: differs ? state.override : null };
}

function registerFirst(state: StoredState, { spec }: JobInCode, now: number): Registered {
  const { timing, policy } = spec;
  const known: Partial<StoredState> = {
    code: fingerprint(timing),
    zone: spec.zone.id,
    options: optionsOf(policy),
    offSince: undefined,
  };
  // A process that runs no jobs may have rescheduled this one before any other started it.
  if (state.override) return { state: patch(state, known), isNew: false };
  const next = patch(begin(state, timing, now), known);
  let { claimedThrough } = next;
  if (timing.kind === 'cron' && policy.initialDelay) claimedThrough = now + policy.initialDelay - 1;
  // A job that was removed and added again may have made its one run a moment ago.
  if (timing.kind === 'at' && hasRun(state, timing.instant)) claimedThrough = now;
  const isFinal = claimedThrough === next.claimedThrough;
  const isFirst = state.token === 0;
  return { state: isFinal ? next : patch(next, { claimedThrough }), isNew: true, isFirst };
}

/** The schedule goes on where it was, without the time in which it was not meant to run. */
function carryOn(before: StoredState, job: JobInCode, now: number): Registered {
  const { offSince } = before;
  const state = withOptions(rejoin(before, now), job, now);
  if (offSince === undefined) return { state, isNew: false };
  const skipped = skipTimeOff(state, job, now);
  const next = patch(skipped, { offSince: now });
  return { state: next, isNew: false, offSince: skipped === state ? undefined : offSince };
}

/** Whether this code has the version's reschedule, or its cron text in another spelling. */
function hasSameSchedule({ override, code, zone }: Version, job: JobInCode): boolean {
  const { timing } = job.spec;
  const isCron = timing.kind === 'cron' && timing.zone.id === zone;
  return [override, isCron && { cron: code }].some((schedule) => {
    const stored = schedule && readStored(schedule, job);
    return stored && isSameTiming(stored, timing);
  });
}

function hasRun({ lastRun, leases }: StoredState, instant: number): boolean {
  return [lastRun, ...leases].some((run) => run?.scheduledAt === instant);
}
