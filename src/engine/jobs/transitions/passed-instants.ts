import { MAX_PARALLEL } from '../../options/overlap.js';
import type { Overtaken, ScheduleFields, StoredState, Version } from '../../state/stored-state.js';
import { rivalsOf, versionsOf } from '../../state/versions.js';
import { type JobInCode, timetableInForce } from '../timetable/in-force.js';
import { timetableOf } from '../timetable/other-versions.js';
import type { Timetable } from '../timetable/timetable.js';

/** The instants of a version up to its `seenAt`, and those after it. */
interface Passed {
  readonly version: Version;
  readonly timetable: Timetable;
  readonly owed: Overtaken;
  readonly later: Overtaken;
}

/** What a transition has passed of other versions, apart from instants that its own has too. */
export function passedInstants(
  before: StoredState,
  after: StoredState,
  job: JobInCode,
  now: number,
): Passed[] {
  const from = before.claimedThrough;
  const pausedAt = before.paused ? (before.pausedAt ?? from) : now;
  const oldest = now - job.spec.policy.catchUpWindow;
  const own = runsLeft(before) > 0 ? timetableInForce(before, job) : undefined;
  const settled = new Set<number>();
  const isOpen = (instant: number): boolean =>
    !settled.has(instant) && own?.next(instant - 1) !== instant;
  const passed: Passed[] = [];
  // The version that was seen last comes first, since an instant that two have is settled once.
  for (const version of rivalsOf(before)) {
    const isReplaced = !versionsOf(after).some(({ edition }) => edition === version.edition);
    const end = Math.min(isReplaced ? now : after.claimedThrough, now);
    const timetable = end > from && runsLeft(version) > 0 && timetableOf(version, before, job);
    if (!timetable) continue;
    // A pause leaves out what falls due in it, except the one run of an `at` job.
    const through = timetable.repeats ? Math.min(end, pausedAt) : end;
    // A version from before this process switched the job on may be its own, which it had stopped.
    const isVouchedFor = version.seenAt >= (job.owedFrom ?? -Infinity);
    const seenAt = isVouchedFor ? Math.max(from, Math.min(version.seenAt, through)) : from;
    const owed = listInstants(timetable, from, seenAt, oldest, isOpen);
    for (const instant of owed.instants) settled.add(instant);
    const later = listInstants(timetable, seenAt, through, oldest, isOpen);
    if (sizeOf(owed) + sizeOf(later) > 0) passed.push({ version, timetable, owed, later });
  }
  return passed;
}

/** Of more than can wait, those before `oldest` and the last ones are only counted. */
function listInstants(
  timetable: Timetable,
  after: number,
  through: number,
  oldest: number,
  isOpen: (instant: number) => boolean,
): Overtaken {
  const instants: number[] = [];
  if (through <= after) return { instants, others: 0 };
  const isTooMany = oldest > after && timetable.count(after, through) > MAX_PARALLEL;
  let last = isTooMany ? Math.min(oldest - 1, through) : after;
  const others = last > after ? timetable.count(after, last) : 0;
  for (let looked = 0; looked < MAX_PARALLEL; looked++) {
    const next = timetable.next(last);
    if (next === null || next > through) return { instants, others };
    if (isOpen(next)) instants.push(next);
    last = next;
  }
  return { instants, others: others + timetable.count(last, through) };
}

export function runsLeft({ options, scheduledRuns }: ScheduleFields): number {
  return (options?.maxRuns ?? Infinity) - scheduledRuns;
}

export function sizeOf({ instants, others }: Overtaken): number {
  return instants.length + others;
}
