import { latestIn } from '../../../schedule/grid.js';
import { MAX_PARALLEL, OVERLAP } from '../../options/overlap.js';
import type { Policy } from '../../options/policy.js';
import { counted, patch, type Rerun, type StoredState } from '../../state/stored-state.js';
import { type Timetable, LATE_LIMIT } from '../timetable/timetable.js';
import { timetableInForce, type JobInCode } from '../timetable/in-force.js';

/**
 * Settles the occurrences that fell due up to `through` and that no replica has taken, so that the
 * schedule can move on. Those that would have run wait in the state, and the others are missed.
 * From `queuedSince` on, they are known to have been queued, and the catch-up window has no say.
 */
export function defer(
  state: StoredState,
  job: JobInCode,
  through: number,
  now: number,
  queuedSince = Infinity,
): StoredState {
  const { policy } = job.spec;
  const timetable = timetableInForce(state, job);
  // The one run of an `at` job is not left out for a pause.
  const end =
    state.paused && timetable?.repeats ? Math.min(through, state.pausedAt ?? -Infinity) : through;
  const runsLeft = (policy.maxRuns ?? Infinity) - state.scheduledRuns;
  const due = end > state.claimedThrough ? timetable?.count(state.claimedThrough, end) : 0;
  if (!timetable || !due || runsLeft <= 0) return state;

  const room = Math.min(runsLeft, MAX_PARALLEL - state.reruns.length);
  const oldest = Math.min(now - policy.catchUpWindow, queuedSince);
  const kept = instantsToRun(state, timetable, policy, { end, oldest, room });
  const missed = kept.length === runsLeft ? 0 : due - kept.length;
  return patch(withDeferred(state, kept), {
    claimedThrough: end,
    counts: counted(state, 'missed', missed),
  });
}

/** They count toward `maxRuns` at once. `since` is when their catch-up window opens. */
export function withDeferred(
  state: StoredState,
  instants: readonly number[],
  since?: number,
): StoredState {
  const deferred = instants.map((scheduledAt): Rerun => ({
    id: `due-${scheduledAt}`,
    scheduledAt,
    since,
    tries: 0,
  }));
  // Those of different versions may be deferred out of turn.
  const waiting = [...state.reruns.filter(isDeferred), ...deferred];
  waiting.sort((a, b) => a.scheduledAt - b.scheduledAt);
  return patch(state, {
    reruns: [...state.reruns, ...deferred].map((each) =>
      isDeferred(each) ? waiting.shift()! : each,
    ),
    scheduledRuns: state.scheduledRuns + instants.length,
  });
}

function isDeferred({ id }: Rerun): boolean {
  return id.startsWith('due-');
}

function instantsToRun(
  { claimedThrough, leases, endedAt }: StoredState,
  timetable: Timetable,
  policy: Policy,
  { end, oldest, room }: { end: number; oldest: number; room: number },
): number[] {
  const from = Math.max(claimedThrough, oldest - 1);
  const first = timetable.next(from);
  if (first === null || first > end || room <= 0) return [];
  const wasQueued = leases.length > 0 || (endedAt ?? 0) >= first || policy.group !== undefined;
  if (policy.catchUp === 'all' || (wasQueued && OVERLAP[policy.overlap].maxWaiting > 1)) {
    const instants: number[] = [];
    let next: number | null = first;
    for (; next !== null && next <= end && instants.length < room; next = timetable.next(next)) {
      instants.push(next);
    }
    return instants;
  }
  const last = latestIn(timetable, from, end)!;
  const isMissed = policy.catchUp === 'none' && end - timetable.startOf(last) > LATE_LIMIT;
  return isMissed && !wasQueued ? [] : [last];
}
