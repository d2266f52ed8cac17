import { SECOND } from '../../../time/duration.js';
import { backoffAfter } from '../../options/backoff.js';
import type { DelayTiming, LoopTiming } from '../../options/timing.js';
import { isFailure } from '../../report/records.js';
import { endOf } from '../timetable/bounds.js';
import { jitterOf } from '../timetable/jitter.js';
import type { Occurrence } from '../transitions/occurrence.js';
import { isMadeSince } from '../transitions/once.js';
import { Planner } from './planner.js';

/** Plans a job that is due a while after its start, or after the end of its last run. */
abstract class DelayPlanner<Form extends DelayTiming | LoopTiming> extends Planner<Form> {
  private isOnWallClock = false;

  plan(): void {
    const { job } = this;
    const basis = this.currentWait();
    if (!this.isActive || basis === null) return this.disarm();
    if (basis === this.basis) return;
    this.disarm();
    this.basis = basis;
    const due = this.dueAt();
    if (due === null) return;
    const start = this.startOf(due);
    // A pause may withdraw the offer and end again before this planner has seen it.
    const onWithdrawn = (): void => {
      if (this.timer || this.basis !== basis) return;
      this.disarm();
      this.plan();
    };
    const offer = (): void => {
      const moved = this.afterClockStep(start, job.runtime.clock.monotonic()) - start;
      this.timer = undefined;
      this.claimer.offer(Object.assign(this.occurrence(due + moved, basis), { onWithdrawn }));
    };
    const fire = (): void =>
      job.store.waitForTurn ? this.inTurn(basis, () => this.turnGap, 0, offer) : offer();
    const keepAlive = !job.spec.compat?.unref;
    this.isOnWallClock = due === job.spec.policy.startAt;
    this.timer = this.isOnWallClock
      ? job.store.timers.at(start, fire, keepAlive)
      : job.runtime.timers.after(Math.max(start - job.now(), 0), fire, keepAlive);
  }

  upcoming(): number[] {
    const due = this.currentWait() === null ? null : this.dueAt();
    if (due === null) return [];
    const start = this.startOf(due);
    return [
      this.timer && !this.isOnWallClock ? this.afterClockStep(start, this.timer.time) : start,
    ];
  }

  /** When the next run is due, `startAt` and `endAt` aside. */
  protected abstract unboundedDueAt(): number | null;

  /** A number that changes when the wait begins anew, or `null` when there is no wait now. */
  protected currentWait(): number | null {
    const { leases, token } = this.job.state;
    return leases.length > 0 ? null : token;
  }

  protected occurrence(scheduledAt: number, token: number): Occurrence {
    const { edition } = this;
    return { kind: 'repeat', trigger: 'schedule', scheduledAt, alwaysWaits: true, edition, token };
  }

  /** Jitter stays below this. */
  protected get gap(): number {
    return Infinity;
  }

  /** Replicas take turns only at a job whose runs are far enough apart. */
  protected get turnGap(): number {
    return this.gap;
  }

  /** A wait counts from this process's start, or from the call of `reschedule`. */
  protected get origin(): number {
    const { override, anchor } = this.job.state;
    return override ? anchor : Math.max(this.startedAt ?? anchor, anchor);
  }

  protected get initialDelay(): number | undefined {
    return this.job.state.override ? undefined : this.job.spec.policy.initialDelay;
  }

  /** A wait does not get longer when the clock has stepped back since it began. */
  protected endOfWait(start: number, wait: number): number {
    return Math.min(start, this.job.now()) + wait;
  }

  protected dueAt(): number | null {
    const { startAt = -Infinity } = this.job.spec.policy;
    const endAt = endOf(this.job.spec.policy, this.job.state.anchor);
    const unbounded = this.unboundedDueAt();
    const due = unbounded === null ? null : Math.max(unbounded, startAt);
    return due !== null && Math.max(due, this.job.now()) <= endAt ? due : null;
  }

  private startOf(due: number): number {
    const { name, policy } = this.job.spec;
    return due + jitterOf(name, due, policy.jitter, this.gap);
  }

  /** The wait is on monotonic time, so its end moves on this process's clock when that steps. */
  private afterClockStep(planned: number, deadline: number): number {
    const { job } = this;
    const actual = Math.round(job.now() + deadline - job.runtime.clock.monotonic());
    return Math.abs(actual - planned) > SECOND && !job.store.shared ? actual : planned;
  }
}

/** Plans `fixedDelay`, whose wait goes on across restarts. */
export class FixedDelayPlanner extends DelayPlanner<DelayTiming> {
  protected override get gap(): number {
    return this.timing.delay;
  }

  protected unboundedDueAt(): number {
    const { endedAt, anchor } = this.job.state;
    const { startAt = -Infinity } = this.job.spec.policy;
    // A run from before the schedule took effect belongs to another version's.
    if (endedAt !== null && endedAt >= anchor) return this.endOfWait(endedAt, this.timing.delay);
    return startAt >= anchor
      ? startAt
      : this.endOfWait(anchor, this.initialDelay ?? this.timing.delay);
  }
}

/** Plans the one run of `after`. Other runs of the job do not move it. */
export class AfterPlanner extends DelayPlanner<DelayTiming> {
  /** Each replica has an instant of its own, so there is none to leave to another. */
  protected override get turnGap(): number {
    return 0;
  }

  protected override currentWait(): number | null {
    return this.dueAt() === null ? null : 0;
  }

  protected override occurrence(scheduledAt: number): Occurrence {
    const { edition, origin } = this;
    return { kind: 'once', trigger: 'schedule', scheduledAt, alwaysWaits: false, edition, origin };
  }

  protected unboundedDueAt(): number | null {
    if (isMadeSince(this.job.state, this.origin)) return null;
    return this.endOfWait(this.origin, Math.max(this.timing.delay, this.initialDelay ?? 0));
  }
}

/** Plans the start of a loop, and its restarts after a failure. */
export class LoopPlanner extends DelayPlanner<LoopTiming> {
  private readonly tokenAtStart = this.job.state.token;
  /** A loop that had returned before this process started is started again. */
  private readonly successesAtStart =
    this.startedAt === undefined ? 0 : this.job.state.counts.succeeded;

  protected override occurrence(scheduledAt: number, token: number): Occurrence {
    const trigger = token === this.tokenAtStart ? 'start' : 'restart';
    return { ...super.occurrence(scheduledAt, token), trigger };
  }

  protected unboundedDueAt(): number | null {
    const { endedAs, endedAt, counts, consecutiveFailures } = this.job.state;
    if (endedAs === 'succeeded' && counts.succeeded > this.successesAtStart) return null;
    const waits = isFailure(endedAs) || endedAs === 'skipped';
    const backoff = waits ? backoffAfter(consecutiveFailures, this.timing.restart) : 0;
    const firstStart = this.endOfWait(this.origin, this.initialDelay ?? 0);
    return Math.max(this.endOfWait(endedAt ?? 0, backoff), firstStart);
  }
}
