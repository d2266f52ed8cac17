import { OVERLAP } from '../../options/overlap.js';
import type { Policy } from '../../options/policy.js';
import { counted, patch, type StoredState } from '../../state/stored-state.js';
import { rivalsOf } from '../../state/versions.js';
import { giveBackBackfill } from './backfill.js';
import type { Claim } from './claim.js';
import { withDeferred } from './defer.js';
import { findLease, withoutLease } from './lease.js';
import type { Occurrence } from './occurrence.js';
import { markMade } from './once.js';

/** Undoes a claim whose run must not start, so that its occurrence is due again. */
export function giveBack(
  state: StoredState,
  granted: Claim,
  occurrence: Occurrence,
  policy: Policy,
): StoredState {
  const { id, scheduledAt } = granted.grant!.lease;
  if (!findLease(state, id)) return state;
  const next = patch(state, { leases: withoutLease(state, id) });
  if (occurrence.kind === 'request') return next;
  if (occurrence.kind === 'backfill') return giveBackBackfill(next, granted.grant!.lease);
  if (occurrence.kind === 'rerun')
    return patch(next, { reruns: [occurrence.rerun, ...state.reruns] });
  if (
    occurrence.kind === 'instant' &&
    occurrence.timetable.repeats &&
    runsEveryOccurrence(policy)
  ) {
    // Other replicas may have gone on to later instants, which would make this one missed.
    return patch(next, { reruns: [...state.reruns, { id, scheduledAt }] });
  }
  const scheduledRuns = Math.max(state.scheduledRuns - 1, 0);
  if (occurrence.kind === 'repeat') return patch(next, { scheduledRuns });
  if (occurrence.kind === 'once')
    return patch(next, { scheduledRuns, ...markMade(state, occurrence.origin) });
  // Instants of other versions must not become due again, and a removal counts only those that wait.
  if (rivalsOf(state).length > 0 || state.removedAt !== undefined)
    return withDeferred(patch(next, { scheduledRuns }), [scheduledAt]);
  const isOvertaken = state.claimedThrough !== scheduledAt;
  if (isOvertaken) return patch(next, { scheduledRuns, counts: counted(state, 'missed') });
  const counts = counted(state, 'missed', -granted.missed);
  return patch(next, { scheduledRuns, counts, claimedThrough: granted.claimedBefore });
}

function runsEveryOccurrence({ rerunAfterCrash, catchUp, overlap }: Policy): boolean {
  return rerunAfterCrash || catchUp === 'all' || OVERLAP[overlap].keepsBacklog;
}
