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
  const end = before.paused ? (before.pausedAt ?? from) : now;
  const own = runsLeft(before) > 0 ? timetableInForce(before, job) : undefined;
  const settled = new Set<number>();
  const isOpen = (instant: number): boolean =>
    !settled.has(instant) && own?.next(instant - 1) !== instant;
  const passed: Passed[] = [];
  // The version that was seen last comes first, since an instant that two have is settled once.
  for (const version of rivalsOf(before)) {
    const isReplaced = !versionsOf(after).some(({ edition }) => edition === version.edition);
    const through = Math.min(isReplaced ? now : after.claimedThrough, end);
    const timetable = through > from && runsLeft(version) > 0 && timetableOf(version, before, job);
    if (!timetable) continue;
    const seenAt = Math.max(from, Math.min(version.seenAt, through));
    const owed = listInstants(timetable, from, seenAt, isOpen);
    for (const instant of owed.instants) settled.add(instant);
    const later = listInstants(timetable, seenAt, through, isOpen);
    if (sizeOf(owed) + sizeOf(later) > 0) passed.push({ version, timetable, owed, later });
  }
  return passed;
}

function listInstants(
  timetable: Timetable,
  after: number,
  through: number,
  isOpen: (instant: number) => boolean,
): Overtaken {
  const instants: number[] = [];
  let last = after;
  for (let looked = 0; looked < MAX_PARALLEL; looked++) {
    const next = timetable.next(last);
    if (next === null || next > through) return { instants, others: 0 };
    if (isOpen(next)) instants.push(next);
    last = next;
  }
  return { instants, others: timetable.count(last, through) };
}

export function runsLeft({ options, scheduledRuns }: ScheduleFields): number {
  return (options?.maxRuns ?? Infinity) - scheduledRuns;
}

export function sizeOf({ instants, others }: Overtaken): number {
  return instants.length + others;
}
