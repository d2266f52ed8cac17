import type { AbortKind, RunTrigger } from '../../api/run-record.js';
import type { RunStatus } from '../../executor/claimed-run.js';
import type { Step } from '../../state/state-store.js';
import { type Lease, patch, type StoredState } from '../../state/stored-state.js';
import type { Occurrence } from './occurrence.js';

/** What the claiming process puts into a lease. */
export interface LeaseTerms {
  readonly id: string;
  readonly instance: string;
  readonly expiresAt: number;
  readonly tokenFloor: number;
  /** The monotonic time of the request. */
  readonly leasedAt: number;
}

export interface Grant {
  readonly lease: Lease;
  readonly token: number;
  readonly leasedAt: number;
}

type Leased = Pick<Occurrence, 'trigger' | 'scheduledAt' | 'edition' | 'rerun'>;

/**
 * In the first large burst, all leases are alive at once. V8 would conclude that an object literal
 * here is long-lived, and from then on only a full collection would free one. It never does that
 * for a class, or for the array that `toSpliced` makes.
 */
class NewLease implements Lease {
  readonly id: string;
  readonly trigger: RunTrigger;
  readonly instance: string;
  readonly scheduledAt: number;
  readonly startedAt: number;
  readonly expiresAt: number;
  readonly attempt = 1;
  readonly progress = null;
  readonly slow = false;
  readonly aborted = null;
  readonly mustAbort = null;
  readonly reruns: number | undefined;
  declare readonly heldUp?: true;

  constructor({ trigger, scheduledAt, rerun }: Leased, terms: LeaseTerms, now: number) {
    this.id = terms.id;
    this.trigger = trigger;
    this.instance = terms.instance;
    this.scheduledAt = scheduledAt;
    this.startedAt = now;
    this.expiresAt = terms.expiresAt;
    this.reruns = rerun && (rerun.tries ?? 1);
    if (rerun?.heldUp) this.heldUp = true;
  }
}

/** Adds a lease with the next fencing token. It fills in `next`, a new copy of the state. */
export function takeLease(
  state: StoredState,
  occurrence: Leased,
  terms: LeaseTerms,
  now: number,
  next = patch(state),
): Step & { readonly grant: Grant } {
  const token = Math.max(state.token, terms.tokenFloor) + 1;
  const lease = new NewLease(occurrence, terms, now);
  next.token = token;
  next.leases = state.leases.toSpliced(state.leases.length, 0, lease);
  if (occurrence.edition !== undefined) next.scheduledRuns++;
  return { state: next, grant: { lease, token, leasedAt: terms.leasedAt } };
}

export function findLease(state: StoredState, id: string): Lease | undefined {
  return state.leases.find((lease) => lease.id === id);
}

export function withoutLease(state: StoredState, id: string): readonly Lease[] {
  return state.leases.filter((lease) => lease.id !== id);
}

/** Extends a lease and publishes its run's status. A lease that is gone stays gone. */
export function renew(
  state: StoredState,
  id: string,
  status: RunStatus,
  expiresAt: number,
): StoredState {
  if (!findLease(state, id)) return state;
  const extend = (lease: Lease): Lease =>
    lease.id === id ? { ...lease, ...status, expiresAt } : lease;
  return patch(state, { leases: state.leases.map(extend) });
}

/** Only a run that still holds its lease can save. */
export function saveCheckpoint(state: StoredState, id: string, checkpoint: string): StoredState {
  return findLease(state, id) ? patch(state, { checkpoint }) : state;
}

/** Asks the holders of all leases to abort. The first reason that a holder was given stays. */
export function requestAbort(state: StoredState, kind: AbortKind): StoredState {
  if (state.leases.every((lease) => lease.mustAbort)) return state;
  const leases = state.leases.map((lease) => ({ ...lease, mustAbort: lease.mustAbort ?? kind }));
  return patch(state, { leases });
}
