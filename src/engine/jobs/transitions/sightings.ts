// A version's `seenAt` says until when its occurrences are owed. One that is alone need not keep it
// up, since whoever boots next takes it to have been deployed until then.
import { DAY, HOUR, SECOND } from '../../../time/duration.js';
import { patch, type StoredState, type Version } from '../../state/stored-state.js';
import {
  hasSeveralVersions,
  ownVersion,
  rivalsOf,
  updateVersion,
  versionsOf,
} from '../../state/versions.js';
import { type JobInCode, timetableInForce } from '../timetable/in-force.js';
import { scheduleToStore } from '../timetable/other-versions.js';

/** Versions that run side by side answer each other this often. */
export const ANSWER_AFTER = 15 * SECOND;
/** A version that has been silent for longer is taken to be gone. */
export const GONE_AFTER = 3 * ANSWER_AFTER;
const CONFIRM_AFTER = 12 * HOUR;
/** Until then, a rollback finds its schedule as it left it. */
const FORGET_AFTER = 2 * DAY;

/**
 * The schedule that was seen last has been deployed until this boot, also through downtime. In the
 * middle of a deploy nobody can tell which one has stayed, and each keeps up its own `seenAt`.
 */
export function noteTakeover(state: StoredState, now: number): StoredState {
  const { offSince = now, removedAt = now } = state;
  const versions = versionsOf(state);
  const last = versions.reduce((a, b) => (isSeenLater(b, a) ? b : a));
  const isInDeploy = versions.some(
    ({ edition, seenAt }) => edition !== last.edition && now - seenAt <= GONE_AFTER,
  );
  // An earlier release may have any of the versions, and does not say which.
  const isKnown = versions.length === 1 || versions.some(({ wroteAt }) => wroteAt === state.seenAt);
  if (isInDeploy || !isKnown) return state;
  const seenAt = Math.max(last.seenAt, Math.min(now, offSince, removedAt));
  const presumed = { seenAt, presumedFrom: confirmedAt(last) };
  // Versions that share a reschedule do not answer each other, so the last write tells which stayed.
  const stayed =
    versions.find(({ edition, wroteAt }) => edition === last.edition && wroteAt === state.seenAt) ??
    last;
  return updateVersion(state, stayed, presumed);
}

/** When a replica last showed that it had this version. */
export function confirmedAt({ presumedFrom, seenAt }: Version): number {
  return Math.min(presumedFrom ?? seenAt, seenAt);
}

/** The version shown is deployed from now on. */
export function noteBoot(state: StoredState, { spec }: JobInCode, now: number): StoredState {
  const schedule = scheduleToStore(spec);
  const own = ownVersion(state);
  const isAlone = !hasSeveralVersions(state);
  if (isAlone && (schedule === undefined) === (own?.schedule === undefined)) return state;
  // A replica of this version that is cut off from the store may still come to adopt these.
  const instants = own?.overtaken?.instants.filter((instant) => now - instant < HOUR) ?? [];
  const overtaken = instants.length > 0 ? { instants, others: 0 } : undefined;
  const booted = { since: own?.since ?? now, seenAt: now, presumedFrom: undefined };
  return updateVersion(state, state, { ...booted, schedule, overtaken });
}

/** When a replica has to show that its version is still deployed. */
export function confirmAt(state: StoredState, job: JobInCode): number {
  const own = ownVersion(state);
  if (!own || !hasSeveralVersions(state)) return Infinity;
  const [rival] = rivalsOf(state);
  const at = own.seenAt + (rival && rival.seenAt >= own.seenAt ? ANSWER_AFTER : CONFIRM_AFTER);
  const from = Math.max(confirmedAt(own), state.claimedThrough);
  const goneAt = rival && !state.paused ? rival.seenAt + GONE_AFTER : -Infinity;
  // An occurrence that has to wait must be known as owed, in case this replica dies meanwhile.
  const due = from < goneAt ? (timetableInForce(state, job)?.next(from) ?? Infinity) : Infinity;
  return due <= goneAt ? Math.min(due, at) : at;
}

/** Notes that the version shown is still deployed, and forgets those that it has outlasted. */
export function confirmVersion(state: StoredState, job: JobInCode, now: number): StoredState {
  if (now < confirmAt(state, job)) return state;
  const own = ownVersion(state)!;
  const versions = state
    .versions!.map((version) =>
      version === own ? { ...own, seenAt: now, presumedFrom: undefined } : version,
    )
    .filter(({ seenAt }) => now - Math.max(seenAt, own.since) <= FORGET_AFTER);
  return patch(state, { versions });
}

function isSeenLater(a: Version, b: Version): boolean {
  return a.seenAt === b.seenAt ? confirmedAt(a) >= confirmedAt(b) : a.seenAt > b.seenAt;
}
