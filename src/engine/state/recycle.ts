// A new state for each run would live until the job's next run, so V8 would copy it twice and then
// collect it as old. That is a fifth of the CPU of a run. So the object that a claim has replaced,
// which nothing holds any longer, takes in the state that the end of the run leaves. Its
// counts are reused in the same way, unless they are the blank ones, which all jobs share.
import type { JobCounts } from '../api/job-state.js';
import { BLANK_STATE, type NewState, type StoredState } from './stored-state.js';

interface Recycling {
  readonly state: StoredState;
  /** The state from before the runs in progress. */
  spare: NewState | undefined;
}

/** Gives `next`, or an older object with the same fields, to keep as the entry's state. */
export function recycle(entry: Recycling, next: StoredState): StoredState {
  const { state, spare } = entry;
  const wasIdle = state.leases.length === 0;
  if (wasIdle === (next.leases.length === 0)) return next;
  entry.spare = wasIdle && state !== BLANK_STATE ? state : undefined;
  return !wasIdle && spare ? overwrite(spare, next) : next;
}

function overwrite(target: NewState, source: StoredState): StoredState {
  target.seenAt = source.seenAt;
  target.writes = source.writes;
  target.restoredAt = source.restoredAt;
  target.code = source.code;
  target.zone = source.zone;
  target.versions = source.versions;
  target.options = source.options;
  target.override = source.override;
  target.edition = source.edition;
  target.anchor = source.anchor;
  target.claimedThrough = source.claimedThrough;
  target.paused = source.paused;
  target.pausedAt = source.pausedAt;
  target.removedAt = source.removedAt;
  target.offSince = source.offSince;
  target.offTierAt = source.offTierAt;
  target.token = source.token;
  target.leases = source.leases;
  target.reruns = source.reruns;
  target.backfill = source.backfill;
  target.outbox = source.outbox;
  target.leaders = source.leaders;
  target.scheduledRuns = source.scheduledRuns;
  target.counts =
    target.counts === BLANK_STATE.counts
      ? source.counts
      : overwriteCounts(target.counts, source.counts);
  target.consecutiveFailures = source.consecutiveFailures;
  target.lastRun = source.lastRun;
  target.lastSuccessAt = source.lastSuccessAt;
  target.lastSkip = source.lastSkip;
  target.recent = source.recent;
  target.endedAt = source.endedAt;
  target.endedAs = source.endedAs;
  target.checkpoint = source.checkpoint;
  target.task = source.task;
  target.unknownFields = source.unknownFields;
  return target;
}

function overwriteCounts(target: JobCounts, source: Readonly<JobCounts>): JobCounts {
  target.succeeded = source.succeeded;
  target.failed = source.failed;
  target['timed-out'] = source['timed-out'];
  target.cancelled = source.cancelled;
  target.skipped = source.skipped;
  target.lost = source.lost;
  target.missed = source.missed;
  target.dropped = source.dropped;
  return target;
}
