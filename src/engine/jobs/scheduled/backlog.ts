import { OVERLAP } from '../../options/overlap.js';
import { rivalsOf } from '../../state/versions.js';
import type { Job, Transition } from '../job.js';
import { defer } from '../transitions/defer.js';
import type { Occurrence } from '../transitions/occurrence.js';

/**
 * Only a replica with the same schedule can work out which occurrences are queued. They are
 * therefore written into the state whenever code with another schedule may be the next to go on.
 */
export function storeBacklog(job: Job, queue: readonly Occurrence[]): void {
  const { state, spec, isClosed } = job;
  if (!job.store.shared || !OVERLAP[spec.policy.overlap].keepsBacklog) return;
  const isWaiting = state.leases.length > 0 || queue.length > 1;
  if (!isClosed && !state.paused && !(isWaiting && rivalsOf(state).length > 0)) return;
  const since = queue.find(({ kind }) => kind === 'instant')?.scheduledAt;
  const through = job.now();
  const store: Transition = (latest, now) => defer(latest, job, through, now, since);
  if (store(state, through) !== state) job.updateEventually(store);
}
