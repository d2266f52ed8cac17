// All versions of a job share `claimedThrough`, so one that moves it also passes the instants of
// the others. It settles those that fell due while their version was known to be deployed. Later
// ones are noted as `overtaken`, and count only if a replica of that version is there to adopt them.
import { MAX_PARALLEL, OVERLAP } from '../../options/overlap.js';
import type { Policy } from '../../options/policy.js';
import type { Step } from '../../state/state-store.js';
import {
  counted,
  type Overtaken,
  patch,
  type ScheduleFields,
  type StoredState,
  type Version,
} from '../../state/stored-state.js';
import { isVersion, ownVersion, updateVersions, versionsOf } from '../../state/versions.js';
import { type JobInCode, timetableInForce } from '../timetable/in-force.js';
import { LATE_LIMIT, type Timetable } from '../timetable/timetable.js';
import { withDeferred } from './defer.js';
import { passedInstants, runsLeft, sizeOf } from './passed-instants.js';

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
  const { policy } = job.spec;
  // A new schedule does not make up for the old one, unless every occurrence has to be made.
  const catchUp = policy.catchUp === 'all' ? 'all' : 'none';
  let state = after;
  for (const { version, timetable, owed, later } of passed) {
    const runs = instantsToRun(before, owed, timetable, { ...policy, catchUp }, now);
    state = settle(state, version, owed, runs);
    if (sizeOf(later) === 0) continue;
    state = updateVersions(state, (each) =>
      isAmong(each, version, before)
        ? { overtaken: withOvertaken(each.overtaken, later) }
        : undefined,
    );
  }
  return { state, missed: state.counts.missed - after.counts.missed };
}

/** A replica takes on the instants of its own version that another has passed. */
export function adoptOvertaken(state: StoredState, job: JobInCode, now: number): StoredState {
  const overtaken = ownVersion(state)?.overtaken;
  if (!overtaken) return state;
  const timetable = timetableInForce(state, job);
  const runs = instantsToRun(state, overtaken, timetable, job.spec.policy, now);
  return updateVersions(settle(state, state, overtaken, runs), (each) => {
    if (!each.overtaken) return undefined;
    const instants = each.overtaken.instants.filter((at) => !overtaken.instants.includes(at));
    const left = { instants, others: each.edition === state.edition ? 0 : each.overtaken.others };
    return { overtaken: sizeOf(left) > 0 ? left : undefined };
  });
}

/** Those that the job's policies would run, had they been waiting in a process. */
function instantsToRun(
  { leases, endedAt }: StoredState,
  { instants }: Overtaken,
  timetable: Timetable | undefined,
  { overlap, catchUp, catchUpWindow, group }: Policy,
  now: number,
): readonly number[] {
  const busyUntil = Math.max(endedAt ?? 0, ...leases.map(({ expiresAt }) => expiresAt));
  const isWaiting = (instant: number): boolean =>
    now - (timetable?.startOf(instant) ?? instant) <= LATE_LIMIT ||
    (now - instant <= catchUpWindow &&
      (catchUp !== 'none' || busyUntil >= instant || group !== undefined));
  const waiting = instants.filter(isWaiting);
  const keepsAll =
    catchUp === 'all' || (OVERLAP[overlap].maxWaiting > 1 && busyUntil >= waiting[0]!);
  return keepsAll ? waiting : waiting.slice(-1);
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
