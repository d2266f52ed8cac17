import type { Timer } from '../../../time/timer-queue.js';
import type { TimetableTiming } from '../../options/timing.js';
import type { Change } from '../../state/state-store.js';
import { Timetable, LATE_LIMIT } from '../timetable/timetable.js';
import { type Claim, miss, notTaken } from '../transitions/claim.js';
import type { InstantOccurrence } from '../transitions/occurrence.js';
import { catchUp, type Choice } from './catch-up.js';
import { Planner } from './planner.js';

/** This is a class, as `NewLease` is, so that V8 does not take offers for long-lived. */
class InstantOffer implements InstantOccurrence {
  readonly kind = 'instant';
  readonly trigger = 'schedule';

  constructor(
    readonly scheduledAt: number,
    readonly alwaysWaits: boolean,
    readonly edition: number,
    readonly timetable: Timetable,
    readonly follows: number,
    readonly onLeft: () => void,
  ) {}
}

/** Plans a cron, `every` or `at` job, from the last instant that any replica has claimed. */
export class TimetablePlanner extends Planner<TimetableTiming> {
  protected cachedTimetable: Timetable | undefined;
  /** All occurrences use one timer, since the collector would have to copy each new one. */
  private alarm: Timer | undefined;
  /** The instant that the timer is set for. */
  private planned = NaN;
  /** How many of its occurrences are with the claimer, and the last of them. */
  private outstanding = 0;
  private offeredThrough = NaN;
  private isInBacklog = false;

  plan(): void {
    const { job, timetable } = this;
    if (!this.isActive || this.isInBacklog) return this.disarm();
    const from = this.handledThrough();
    if (from === this.basis) return;
    this.disarm();
    this.basis = from;
    const next = timetable.next(from);
    if (next === null) return;
    this.planned = next;
    const start = this.startOf(next);
    const keepAlive = !job.spec.compat?.unref;
    this.timer = this.alarm =
      this.alarm?.reset(start, keepAlive) ?? job.store.timers.at(start, this.fire, keepAlive);
  }

  upcoming(count: number): number[] {
    const { job, timetable } = this;
    const { claimedThrough, leases } = job.state;
    const starts: number[] = [];
    // What waits behind a run in progress is not overdue.
    let instant = timetable.next(
      leases.length > 0 ? Math.max(claimedThrough, job.now()) : claimedThrough,
    );
    for (; instant !== null && starts.length < count; instant = timetable.next(instant)) {
      starts.push(this.startOf(instant));
    }
    return starts;
  }

  private get timetable(): Timetable {
    const { state } = this.job;
    if (this.cachedTimetable?.anchor === state.anchor) return this.cachedTimetable;
    this.basis = NaN;
    return (this.cachedTimetable = new Timetable(this.job, this.timing, state));
  }

  private readonly fire = (): void => {
    const { job, planned } = this;
    if (!job.store.waitForTurn) return this.offerPlanned(0);
    const start = this.startOf(planned);
    const gap = (): number => {
      const next = this.timetable.next(planned);
      return next === null ? Infinity : this.startOf(next) - start;
    };
    this.inTurn(planned, gap, job.now() - start, (wait) => this.offerPlanned(wait));
  };

  private offerPlanned(wait: number): void {
    this.disarm();
    this.offerFrom(this.planned, wait);
    this.plan();
  }

  /** Hands the claimer the occurrence to deal with next, given the `first` that is due. */
  private offerFrom(first: number, wait = 0): void {
    const { instant, action } = this.choose(first, wait);
    const follows = instant === first ? this.handledThrough() : NaN;
    const { edition, timetable, offerLeft } = this;
    const offer = new InstantOffer(
      instant,
      action === 'backlog',
      edition,
      timetable,
      follows,
      offerLeft,
    );
    this.outstanding++;
    this.offeredThrough = instant;
    this.isInBacklog = action === 'backlog';
    if (action === 'miss') this.miss(offer);
    else this.claimer.offer(offer);
  }

  /** The `wait` for another replica does not count as lateness. */
  private choose(first: number, wait: number): Choice {
    const { job, timetable, isInBacklog } = this;
    const now = job.now();
    const last = timetable.lastStarted(first, now);
    const lateLimit = (job.spec.compat?.lateLimit ?? LATE_LIMIT) + wait;
    const isOnTime = last === first && now - timetable.startOf(first) <= lateLimit;
    if (isOnTime && !isInBacklog) return { instant: first, action: 'run' };
    const isQueued = isInBacklog || this.isBusy(now);
    return catchUp(timetable, job.spec.policy, { first, last, now, lateLimit, isQueued });
  }

  /** Another replica that works through its queue holds no lease between two runs. */
  private isBusy(now: number): boolean {
    const { leases, reruns, endedAt } = this.job.state;
    if (leases.length > 0 || reruns.length > 0) return true;
    return this.job.store.shared && endedAt !== null && now - endedAt <= LATE_LIMIT;
  }

  private readonly offerLeft = (): void => {
    this.outstanding--;
    if (this.isInBacklog && this.outstanding === 0) {
      const { job, timetable } = this;
      const next = this.isActive ? timetable.next(this.handledThrough()) : null;
      if (next !== null && timetable.startOf(next) <= job.now()) this.offerFrom(next);
      else this.isInBacklog = false;
    }
    this.plan();
  };

  private miss(occurrence: InstantOccurrence): void {
    const { job } = this;
    const { name, policy } = job.spec;
    const change: Change<Claim> = {
      apply: (state) => (job.isClosed ? notTaken(state, 'gone') : miss(state, occurrence, policy)),
      done: ({ missed }) => {
        job.runtime.report.missed(name, missed, policy.catchUp);
        this.offerLeft();
      },
      failed: () => (this.offerLeft(), false),
    };
    job.update(change);
  }

  private handledThrough(): number {
    const { claimedThrough } = this.job.state;
    return this.outstanding > 0 ? Math.max(claimedThrough, this.offeredThrough) : claimedThrough;
  }

  /** No run starts within `initialDelay` of this process's start. An interval has it built in. */
  private startOf(instant: number): number {
    const start = this.timetable.startOf(instant);
    const { initialDelay } = this.job.spec.policy;
    if (!initialDelay || this.timing.kind === 'every' || this.startedAt === undefined) return start;
    return Math.max(start, this.startedAt + initialDelay);
  }
}
