// The protocol of claims, and its invariants, are in docs/architecture.md.
import type { RunReason } from '../../api/run-record.js';
import { OVERLAP } from '../../options/overlap.js';
import type { Policy } from '../../options/policy.js';
import type { Step } from '../../state/state-store.js';
import { counted, type NewState, patch, type StoredState } from '../../state/stored-state.js';
import { isBackfillDue, takeBackfill } from './backfill.js';
import { countSkip } from './complete.js';
import { holdUp, holdsUp, isHeldUp, wouldHaveSkipped } from './held-up.js';
import { findLease, type Grant, type LeaseTerms, requestAbort, takeLease } from './lease.js';
import type { InstantOccurrence, Occurrence } from './occurrence.js';
import { isMadeSince, markMade } from './once.js';
import { isQueued, whyNotRerun } from './rerun.js';

export interface ClaimRequest {
  readonly occurrence: Occurrence;
  readonly policy: Policy;
  readonly terms: LeaseTerms;
  /** Whether the process holds a slot of the job's group, or needs none. */
  readonly hasSlot: boolean;
  /** Until this instant, a lease may belong to a run whose result an outage has held up. */
  readonly settlesAt: number;
}

export interface Claim extends Step {
  /**
   * `gone` means no longer due. `busy` means that it waits here for a run in progress, and
   * `deferred` that it waits in the state.
   */
  readonly verdict: 'granted' | 'skipped' | 'missed' | 'deferred' | 'gone' | 'busy' | 'no-slot';
  /** How many occurrences before this one were missed. */
  readonly missed: number;
  /** What `claimedThrough` was before the claim. */
  readonly claimedBefore: number;
  readonly grant: Grant | undefined;
}

/** Takes an occurrence, and a lease with it, if it is due and the overlap policy has room. */
export function claim(state: StoredState, request: ClaimRequest, now: number): Claim {
  const { occurrence, policy } = request;
  if (!isDue(state, occurrence, policy)) return notTaken(state, 'gone');
  if (occurrence.kind === 'rerun') {
    const { rerun } = occurrence;
    if (whyNotRerun(rerun, policy, now) && !isQueued(state, rerun, policy, now)) {
      return notTaken(take(state, occurrence, 1, now), 'missed');
    }
    if (wouldHaveSkipped(state, rerun, policy)) {
      const scheduledRuns = Math.max(state.scheduledRuns - 1, 0);
      return skip(patch(state, { scheduledRuns }), occurrence, policy, now);
    }
  } else if (
    occurrence.kind === 'instant' &&
    !isIdle(state) &&
    isHeldUp(state, occurrence, policy)
  ) {
    const missed = missedBefore(state, occurrence);
    const taken = take(state, occurrence, missed, now);
    return { ...notTaken(holdUp(taken, occurrence, policy, now), 'deferred'), missed };
  }
  const { maxRunning, whenBusy } = OVERLAP[policy.overlap];
  const isScheduled = occurrence.edition !== undefined;
  // A backlog runs in order, even where overlap is allowed.
  const room = occurrence.alwaysWaits && isScheduled ? 1 : maxRunning;
  if (state.leases.length < room) {
    if (!request.hasSlot) return withoutSlot(state, occurrence, policy, now);
    const missed = missedBefore(state, occurrence);
    const taken = take(state, occurrence, missed, now, request.terms.id);
    const { state: next, grant } = takeLease(state, occurrence, request.terms, now, taken);
    return { state: next, verdict: 'granted', missed, claimedBefore: state.claimedThrough, grant };
  }
  if (occurrence.alwaysWaits || whenBusy === 'wait' || state.leases.some(holdsUp)) {
    return notTaken(state, 'busy');
  }
  if (whenBusy === 'abort') return notTaken(requestAbort(state, 'replace'), 'busy');
  const isSkipped = causesSkips(state, request.settlesAt, now);
  return isSkipped ? skip(state, occurrence, policy, now) : notTaken(state, 'busy');
}

/** Nothing is skipped for a rerun, a backfill, a dead holder, or a result that an outage holds up. */
export function causesSkips({ leases }: StoredState, settlesAt: number, now: number): boolean {
  return (
    now >= settlesAt &&
    leases.some((lease) => lease.expiresAt > now && lease.trigger !== 'rerun' && !holdsUp(lease))
  );
}

/** The claim of an earlier try, if the store holds it although it did not say so. */
export function storedClaim(state: StoredState, lastTry: Claim): Claim | undefined {
  return lastTry.grant && findLease(state, lastTry.grant.lease.id) && { ...lastTry, state };
}

/** Takes an occurrence, and counts it as skipped. */
export function skip(
  state: StoredState,
  occurrence: Occurrence,
  policy: Policy,
  now: number,
  reason: RunReason = 'overlap',
): Claim {
  if (!isDue(state, occurrence, policy)) return notTaken(state, 'gone');
  const missed = missedBefore(state, occurrence);
  const next = countSkip(take(state, occurrence, missed, now), occurrence.scheduledAt, reason);
  return { ...notTaken(next, 'skipped'), missed };
}

/** Takes an instant that is too late to run, and counts it and all before it as missed. */
export function miss(state: StoredState, occurrence: InstantOccurrence, policy: Policy): Claim {
  if (!isDue(state, occurrence, policy)) return notTaken(state, 'gone');
  const missed = missedBefore(state, occurrence) + 1;
  return { ...notTaken(take(state, occurrence, missed, 0), 'missed'), missed };
}

/** Whether this edition of the schedule may start runs. */
export function isInForce(state: StoredState, edition: number, { maxRuns }: Policy): boolean {
  return state.edition === edition && !state.paused && state.scheduledRuns < (maxRuns ?? Infinity);
}

export function notTaken(state: StoredState, verdict: Claim['verdict']): Claim {
  return { state, verdict, missed: 0, claimedBefore: state.claimedThrough, grant: undefined };
}

function isIdle({ leases, reruns }: StoredState): boolean {
  return leases.length === 0 && reruns.length === 0;
}

function withoutSlot(
  state: StoredState,
  occurrence: Occurrence,
  policy: Policy,
  now: number,
): Claim {
  const isRepeat = occurrence.kind === 'repeat';
  if (policy.whenGroupFull === 'wait' || (occurrence.alwaysWaits && !isRepeat))
    return notTaken(state, 'no-slot');
  const skipped = skip(state, occurrence, policy, now, 'group-full');
  if (!isRepeat) return skipped;
  // A fixed delay counts anew from the skip, as it does from one by `skipIf`.
  const ended = { token: state.token + 1, endedAt: now, endedAs: 'skipped' } as const;
  return { ...skipped, state: patch(skipped.state, ended) };
}

/** Whether the occurrence is still wanted, and no replica has taken it. */
function isDue(state: StoredState, occurrence: Occurrence, policy: Policy): boolean {
  if (occurrence.edition !== undefined && !isInForce(state, occurrence.edition, policy))
    return false;
  switch (occurrence.kind) {
    case 'instant':
      return state.claimedThrough < occurrence.scheduledAt;
    case 'repeat':
      return state.token === occurrence.token;
    case 'once':
      return !isMadeSince(state, occurrence.origin);
    case 'rerun':
      // What follows a backfill gives way to whatever has since been put ahead of it.
      if (occurrence.rerun.backfill && state.reruns[0]?.id !== occurrence.rerun.id) return false;
      // `maxRuns` has no say, since the first run of this occurrence has been counted already.
      return !state.paused && state.reruns.some(({ id }) => id === occurrence.rerun.id);
    case 'backfill':
      return isBackfillDue(state, occurrence, policy);
    case 'request':
      return !state.paused || occurrence.trigger === 'manual';
  }
}

/** A copy of the state in which the occurrence is taken, and so no longer due on any replica. */
function take(
  state: StoredState,
  occurrence: Occurrence,
  missed: number,
  now: number,
  runId: string | null = null,
): NewState {
  const next = patch(state);
  if (missed > 0) next.counts = counted(state, 'missed', missed);
  switch (occurrence.kind) {
    case 'instant':
      next.claimedThrough = occurrence.scheduledAt;
      break;
    case 'once':
      Object.assign(next, markMade(state, Math.max(now, occurrence.origin + 1)));
      break;
    case 'rerun':
      next.reruns = state.reruns.filter(({ id }) => id !== occurrence.rerun.id);
      break;
    case 'backfill':
      next.backfill = takeBackfill(state.backfill!, occurrence, runId);
  }
  return next;
}

function missedBefore({ claimedThrough }: StoredState, occurrence: Occurrence): number {
  if (occurrence.kind !== 'instant' || claimedThrough >= occurrence.follows) return 0;
  return occurrence.timetable.count(claimedThrough, occurrence.scheduledAt - 1);
}
