import { BLANK_STATE, missedBetween, patch, type StoredState } from '../../state/stored-state.js';
import { isVersion } from '../../state/versions.js';
import { type JobInCode, versionOf } from '../timetable/in-force.js';
import { settleDue } from './schedule.js';
import { nextEdition } from './version-changes.js';

/** A process removes the job. What is due waits for any replica that still has it. */
export function markRemoved(state: StoredState, job: JobInCode, now: number): StoredState {
  return patch(settleDue(state, job, now), { removedAt: now });
}

/** A replica that still has the job takes the mark away. */
export function clearRemoval(state: StoredState): StoredState {
  return state.removedAt === undefined ? state : patch(state, { removedAt: undefined });
}

/** A release that knows no mark leaves it in place, so a later run counts as taking it away. */
export function isRemoved({ removedAt, lastRun }: StoredState): boolean {
  return removedAt !== undefined && (lastRun?.startedAt ?? 0) <= removedAt;
}

/** How many due occurrences a fresh start drops. Other replicas may have kept the job meanwhile. */
export function countDropped(state: StoredState, job: JobInCode, now: number): number {
  const isKept = !isRemoved(state) && isVersion(state, versionOf(job.spec));
  const settled = isKept ? settleDue(state, job, now) : state;
  return settled.reruns.length + missedBetween(state, settled);
}

/** The state of a job that is added after its removal. It keeps what its earlier runs have left. */
export function startAfresh(state: StoredState): StoredState {
  const { seenAt, writes, restoredAt, claimedThrough, token, leases, checkpoint } = state;
  const { lastRun, lastSuccessAt, recent, offTierAt, outbox } = state;
  return patch(BLANK_STATE, {
    seenAt,
    writes,
    restoredAt,
    edition: nextEdition(state),
    anchor: state.anchor,
    claimedThrough,
    token,
    leases,
    checkpoint,
    lastRun,
    lastSuccessAt,
    recent,
    offTierAt,
    outbox,
  });
}
