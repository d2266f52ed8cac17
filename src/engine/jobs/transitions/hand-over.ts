// All versions of a job share `claimedThrough`, so one that moves it also passes the instants of
// the others. It settles those that fell due while their version was known to be deployed. Later
// ones are noted as `overtaken`, and count only if a replica of that version is there to adopt them.
import { MAX_PARALLEL, OVERLAP } from '../../options/overlap.js';
import type { Policy } from '../../options/policy.js';
import type { Step } from '../../state/state-store.js';
import {
  counted,
  missedBetween,
  type Overtaken,
  patch,
  type ScheduleFields,
  type StoredState,
  type Version,
} from '../../state/stored-state.js';
import { isVersion, ownVersion, updateVersions, versionsOf } from '../../state/versions.js';
import { type JobInCode, timetableInForce, timingInForce } from '../timetable/in-force.js';
import { LATE_LIMIT, type Timetable } from '../timetable/timetable.js';
import { withDeferred } from './defer.js';
import { passedInstants, runsLeft, sizeOf } from './passed-instants.js';
import { confirmedAt } from './sightings.js';

const MAX_OVERTAKEN = 20;

export interface Handover extends Step {
  /** How many occurrences of other versions it has counted as missed. */
  readonly missed: number;
}

/** Accounts for the instants of other versions that a transition from `before` has passed. */
export function handOver(
  before: StoredState,
  after: StoredState,
  job: JobInCode,
  now: number,
): Handover {
  const passed = passedInstants(before, after, job, now);
  if (passed.length === 0) return { state: after, missed: 0 };
  if (after.code === '') {
    // A job that starts afresh has nothing to catch up on, and no counts.
    return { state: after, missed: passed.reduce((sum, { owed }) => sum + sizeOf(owed), 0) };
  }
  let state = after;
  for (const { version, timetable, owed, later } of passed) {
    const policy = policyFor(owed, after, job);
    const runs = instantsToRun(owed.instants, timetable, policy, now, confirmedAt(version));
    state = settle(state, version, owed, runs);
    if (sizeOf(later) === 0) continue;
    state = updateVersions(state, (each) =>
      isAmong(each, version, before)
        ? { overtaken: withOvertaken(each.overtaken, later) }
        : undefined,
    );
  }
  return { state, missed: missedBetween(after, state) };
}

/** A replica takes on the instants of its own version that another has passed after `since`. */
export function adoptOvertaken(
  state: StoredState,
  job: JobInCode,
  since: number,
  now: number,
): StoredState {
  const overtaken = ownVersion(state)?.overtaken;
  if (!overtaken) return state;
  const isOwed = (instant: number): boolean =>
    instant > since && instant >= (job.owedFrom ?? -Infinity);
  const adopted = { instants: overtaken.instants.filter(isOwed), others: overtaken.others };
  if (sizeOf(adopted) === 0) return state;
  const runs = instantsToRun(adopted.instants, timetableInForce(state, job), job.spec.policy, now);
  return updateVersions(settle(state, state, adopted, runs), (each) => {
    if (!each.overtaken) return undefined;
    const instants = each.overtaken.instants.filter((at) => !adopted.instants.includes(at));
    const left = { instants, others: each.edition === state.edition ? 0 : each.overtaken.others };
    return { overtaken: sizeOf(left) > 0 ? left : undefined };
  });
}

/** A new schedule catches up on the old one's latest occurrence only if it has that instant too. */
function policyFor({ instants }: Overtaken, state: StoredState, job: JobInCode): Policy {
  const { policy } = job.spec;
  const timing = timingInForce(state, job);
  const last = instants.at(-1);
  const hasIt = timing.kind === 'cron' && last && timing.recurrence.next(last - 1) === last;
  return policy.catchUp === 'latest' && !hasIt ? { ...policy, catchUp: 'none' } : policy;
}

/** Those that are on time, are to be caught up, or were seen to be waiting up to `waitedUntil`. */
function instantsToRun(
  instants: readonly number[],
  timetable: Timetable | undefined,
  { overlap, catchUp, catchUpWindow }: Policy,
  now: number,
  waitedUntil = -Infinity,
): readonly number[] {
  const wanted = instants.filter(
    (instant) =>
      now - (timetable?.startOf(instant) ?? instant) <= LATE_LIMIT ||
      (now - instant <= catchUpWindow && (catchUp !== 'none' || instant <= waitedUntil)),
  );
  const isBacklog = OVERLAP[overlap].keepsBacklog && wanted.some((each) => each <= waitedUntil);
  return catchUp === 'all' || isBacklog ? wanted : wanted.slice(-1);
}

/** The `runs` wait in the state and count toward the version's `maxRuns`. The others are missed. */
function settle(
  state: StoredState,
  version: ScheduleFields,
  due: Overtaken,
  runs: readonly number[],
): StoredState {
  const left = runsLeft(version);
  const kept = runs.slice(0, Math.max(Math.min(left, MAX_PARALLEL - state.reruns.length), 0));
  const missed = kept.length >= left ? 0 : sizeOf(due) - kept.length;
  const next = patch(withDeferred(state, kept), { counts: counted(state, 'missed', missed) });
  if (version.edition === state.edition) return next;
  return updateVersions(patch(next, { scheduledRuns: state.scheduledRuns }), (each) =>
    each.edition === version.edition
      ? { scheduledRuns: each.scheduledRuns + kept.length }
      : undefined,
  );
}

/** Whether it followed the same schedule as `version`, before the transition. */
function isAmong(each: Version, version: Version, before: StoredState): boolean {
  return versionsOf(before).some((old) => isVersion(old, each) && old.edition === version.edition);
}

function withOvertaken(earlier: Overtaken | undefined, added: Overtaken): Overtaken {
  const all = [...(earlier?.instants ?? []), ...added.instants];
  const instants = all.slice(-MAX_OVERTAKEN);
  const others = (earlier?.others ?? 0) + added.others + all.length - instants.length;
  return { instants, others };
}
