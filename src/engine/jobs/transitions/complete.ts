import type { RunOutcome, RunReason } from '../../api/run-record.js';
import { lostRecord } from '../../executor/lost-run.js';
import type { Policy } from '../../options/policy.js';
import { isFailure, type StoredRecord } from '../../report/records.js';
import type { Step } from '../../state/state-store.js';
import {
  BLANK_STATE,
  counted,
  type Lease,
  patch,
  RECENT_OUTCOMES,
  type StoredState,
} from '../../state/stored-state.js';
import { completeBackfillRun } from './backfill.js';
import { postLastRun, postSkip } from './outbox.js';
import { aheadOfBackfill, rerunAfter } from './rerun.js';

const RUN_OUTCOMES = ['succeeded', 'failed', 'timed-out', 'cancelled', 'lost'] as const;

/** Most jobs only ever succeed. They share these values of `recent`, so that a run makes no string. */
const SUCCESSES = Array.from({ length: RECENT_OUTCOMES + 1 }, (_, count) => 's'.repeat(count));

export interface Completion extends Step {
  /** The lease that was given up. Without one, the run had been rescued and its record is refused. */
  readonly lease: Lease | undefined;
  /** Whether this failure has paused the job. */
  readonly paused: boolean;
}

/** Gives up a run's lease, and counts its record. */
export function complete(
  state: StoredState,
  record: StoredRecord,
  policy: Policy,
  wasScheduled: boolean,
): Completion {
  const index = state.leases.findIndex(({ id }) => id === record.id);
  if (index < 0) return { state, records: undefined, lease: undefined, paused: false };
  const lease = state.leases[index];
  const leases = state.leases.length === 1 ? BLANK_STATE.leases : state.leases.toSpliced(index, 1);
  const { outcome, finishedAt } = record;
  if (outcome !== 'skipped') {
    let next = state.outbox
      ? postLastRun(countRun(postLastRun(state), record, policy, leases))
      : countRun(state, record, policy, leases);
    const rerun = policy.rerunAfterCrash ? rerunAfter(record, lease!) : undefined;
    const isOwnBackfill = record.trigger === 'backfill' && lease!.reruns === undefined;
    if (isOwnBackfill) next = completeBackfillRun(next, record, rerun);
    else if (rerun) next = patch(next, { reruns: aheadOfBackfill(state.reruns, rerun) });
    return { state: next, records: [record], lease, paused: next.paused !== state.paused };
  }
  const wasCounted = wasScheduled || (lease!.reruns === 0 && lease!.trigger === 'schedule');
  const scheduledRuns = Math.max(state.scheduledRuns - (wasCounted ? 1 : 0), 0);
  const ended = patch(state, { leases, scheduledRuns, endedAt: finishedAt, endedAs: outcome });
  const next = countSkip(ended, record.scheduledAt, record.reason!);
  return { state: next, records: undefined, lease, paused: false };
}

/** The completion of an earlier try, if the store holds it although it did not say so. */
export function storedCompletion(
  state: StoredState,
  record: StoredRecord,
  lastTry: Completion,
  now: number,
): Completion | undefined {
  if (!lastTry.lease || state.leases.some(({ id }) => id === record.id)) return undefined;
  // Only its holder can have removed a lease that has not run out.
  const isStored =
    state.lastRun?.id === record.id
      ? state.lastRun.outcome === record.outcome
      : now < lastTry.lease.expiresAt;
  return isStored ? { ...lastTry, state, records: undefined } : undefined;
}

/** Records as lost those of the suspected runs whose leases have run out. */
export function rescue(
  state: StoredState,
  suspects: ReadonlySet<string>,
  policy: Policy,
  now: number,
): Step & { readonly records: readonly StoredRecord[]; readonly paused: boolean } {
  const records = state.leases
    .filter(({ id, expiresAt }) => suspects.has(id) && expiresAt <= now)
    .map((lease) => lostRecord(lease, lease.attempt, now));
  const next = records.reduce((last, lost) => complete(last, lost, policy, false).state, state);
  return { state: next, records, paused: next.paused !== state.paused };
}

export function countSkip(state: StoredState, scheduledAt: number, reason: RunReason): StoredState {
  const counts = counted(state, 'skipped');
  return postSkip(patch(state, { counts, lastSkip: { scheduledAt, reason } }), scheduledAt, reason);
}

/** Counts a run that was not skipped. `leases` are those that remain. */
function countRun(
  state: StoredState,
  record: StoredRecord,
  policy: Policy,
  leases = state.leases,
): StoredState {
  const { outcome, startedAt, finishedAt } = record;
  const succeeded = outcome === 'succeeded';
  const recovered = succeeded || finishedAt - startedAt >= policy.healthyAfter;
  const failures = (recovered ? 0 : state.consecutiveFailures) + (isFailure(outcome) ? 1 : 0);
  const mustPause = isFailure(outcome) && failures >= (policy.pauseAfterFailures ?? Infinity);
  const next = patch(state);
  if (mustPause && !state.paused) {
    next.paused = 'failures';
    next.pausedAt = finishedAt;
  }
  next.leases = leases;
  next.counts = counted(state, outcome);
  next.consecutiveFailures = failures;
  next.lastRun = record;
  if (succeeded) next.lastSuccessAt = finishedAt;
  next.recent = withOutcome(state.recent, outcome);
  next.endedAt = finishedAt;
  next.endedAs = outcome;
  return next;
}

function withOutcome(recent: string, outcome: RunOutcome): string {
  const isUnbroken = outcome === 'succeeded' && recent === SUCCESSES[recent.length];
  if (isUnbroken) return SUCCESSES[recent.length + 1] ?? recent;
  return outcome[0] + recent.slice(0, RECENT_OUTCOMES - 1);
}

export function recentOutcomes({ recent }: StoredState): RunOutcome[] {
  return Array.from(recent, (initial) => RUN_OUTCOMES.find((word) => word[0] === initial)!);
}
