import { asleep } from '../../../time/work-tracker.js';
import type { RunRecord } from '../../api/run-record.js';
import type { Runtime } from '../../executor/runtime.js';
import type { JobSpec } from '../../options/job-spec.js';
import { toRunRecord } from '../../report/records.js';
import type { Change, StateStore } from '../../state/state-store.js';
import { Backfiller } from './backfiller.js';
import { endOf } from '../timetable/bounds.js';
import { versionOf } from '../timetable/in-force.js';
import { Job } from '../job.js';
import { register, type Registered } from '../transitions/register.js';
import { markOff } from '../transitions/switch-off.js';
import { Claimer } from './claimer.js';
import { withHandover } from './hand-over.js';
import { leaveToOthers, reportLeftOver, startAfreshIfRemoved } from './left-over.js';
import { isSameVersion, LocalSwitch } from './local-switch.js';
import type { Planner } from './planner.js';
import { plannerFor } from './planners.js';
import { requestRun } from './request.js';
import { Rerunner } from './rerunner.js';
import { readTimingInForce, rescheduleJob } from './reschedule.js';
import { Rescuer } from './rescuer.js';
import { firstRunError, runOnStart } from './run-on-start.js';
import { reportStart } from './schedule-warnings.js';
import { Upkeep } from './upkeep.js';

/** What a job that follows others, or is followed, tells and asks its chain. */
export interface ChainHooks {
  start(): void;
  changed(): void;
  /** Whether the jobs that come after it can take another result of a backfill. */
  hasRoom(): boolean;
}

/** A job that time makes due. Its planner says when, and its claimer claims and starts the run. */
export class ScheduledJob extends Job {
  /** Whether this process was the first to start the job. */
  isFirstSeen = false;
  chain: ChainHooks | undefined;

  private readonly claimer: Claimer;
  /** Only a job that replicas share has these parts. */
  private readonly shared: { rescuer: Rescuer; upkeep: Upkeep; isMarkedOff: boolean } | undefined;
  private rerunner: Rerunner | undefined;
  private backfiller: Backfiller | undefined;
  private planner: Planner | undefined;
  /** When this process started the job's schedule, if it has. */
  private startedAt: number | undefined;
  /** Whether the scheduler has started the job, even if that found it off. */
  private isLaunched = false;
  /** The latest change that puts the schedule in force here, and whether it has been stored. */
  private registration: Change<Registered> | undefined;
  private isRegistered = false;
  /** Only a job that the app has redefined has one. */
  private localSwitch: LocalSwitch | undefined;

  constructor(spec: JobSpec, runtime: Runtime, store: StateStore) {
    super(spec, runtime, store);
    this.claimer = new Claimer(this);
    if (!store.shared) return;
    this.entry.version = versionOf(spec);
    this.shared = { rescuer: new Rescuer(this), upkeep: new Upkeep(this), isMarkedOff: false };
  }

  get pending(): number {
    if (this.isClosed) return this.claimer.size;
    return this.claimer.countDue() + this.state.reruns.length;
  }

  get isStarted(): boolean {
    return this.isRegistered;
  }

  /** No other process could be waiting to start what falls due while a local job is stopped. */
  get owedFrom(): number {
    return this.isStopped && !this.shared
      ? this.now() + 1
      : (this.localSwitch?.owedFrom ?? -Infinity);
  }

  /** How long this process has had the job's schedule. */
  get age(): number {
    return this.startedAt === undefined ? 0 : this.now() - this.startedAt;
  }

  /** Resolves once the job is planned or the store is down, and a `runOnStart: 'wait'` has ended. */
  start(): Promise<void> {
    const { policy } = this.spec;
    if (!this.runtime.settings.enabled) return Promise.resolve();
    this.isLaunched = true;
    if (!policy.enabled) return this.startOff();
    this.chain?.start();
    if (this.isStopped) return Promise.resolve();
    return new Promise((resolve, reject) => {
      let appliedAt = 0;
      const registration: Change<Registered> = {
        apply: (state, now) => {
          appliedAt = now;
          return register(state, this, this.localSwitch?.atBoot(now) ?? now);
        },
        done: (result) => {
          if (!this.awaits(registration)) return resolve();
          reportStart(this, result);
          this.isFirstSeen = result.isFirst === true;
          resolve(this.begin(appliedAt));
        },
        failed: (error) => {
          if (policy.runOnStart === 'wait') reject(firstRunError(this, error));
          else resolve();
          return !this.isClosed;
        },
      };
      this.update((this.registration = registration));
    });
  }

  /**
   * Gives the job other options and switches it on or off, at once and in this process alone. A
   * change after the job's start owes nothing from before it. The name and the store must stay.
   */
  redefine(spec: JobSpec, isOn: boolean): void {
    const { spec: before, isEnabled: wasEnabled, isLaunched } = this;
    const localSwitch = (this.localSwitch ??= new LocalSwitch(this));
    const isSame =
      isSameVersion(before, spec) &&
      before.policy.initialDelay === spec.policy.initialDelay &&
      wasEnabled === (isOn && spec.policy.enabled);
    if (!isSame && wasEnabled && isLaunched) {
      localSwitch.off();
      this.claimer.spareClaimInFlight();
    }
    this.spec = spec;
    this.isStopped = !isOn;
    if (isSame) return;
    this.registration = undefined;
    this.isRegistered = false;
    this.dropPlanner();
    if (this.shared && (this.isEnabled || !isLaunched)) this.entry.version = versionOf(spec);
    if (this.isEnabled && isLaunched && !this.isClosed) this.switchOn(localSwitch);
    this.plan();
  }

  override update(change: Change): void {
    super.update(this.shared ? withHandover(change, this) : change);
  }

  async trigger(scheduledAt?: number): Promise<RunRecord> {
    const answer = requestRun(this, this.claimer, 'manual', false, scheduledAt);
    const { record, thrown } = await asleep(this.runtime.clock, answer);
    if (!record) throw thrown;
    return toRunRecord(this.spec.name, record);
  }

  override reschedule(given: unknown): Promise<void> {
    if (this.spec.declaration !== 'scheduled') return super.reschedule(given);
    return rescheduleJob(this, given);
  }

  override upcoming(count: number): number[] {
    const { maxRuns = Infinity } = this.spec.policy;
    const runsLeft = maxRuns - this.state.scheduledRuns;
    if (runsLeft <= 0 || !this.isEnabled || this.state.code === '') return [];
    return this.currentPlanner().upcoming(Math.min(count, runsLeft));
  }

  override restingStatus(): 'idle' | 'finished' | 'disabled' {
    // A replica that runs no jobs still shows those that others have started.
    if (this.state.code === '') return this.runtime.settings.enabled ? 'idle' : 'disabled';
    const hasMore = this.upcoming(1).length > 0 || this.state.reruns.length > 0;
    return hasMore || this.awaitsStarts || this.state.backfill ? 'idle' : 'finished';
  }

  override noteAddition(wasRemovedHere: boolean): void {
    if (this.shared) startAfreshIfRemoved(this, wasRemovedHere);
  }

  override noteRemoval(): void {
    if (this.shared) leaveToOthers(this);
    else reportLeftOver(this);
  }

  override windDown(): void {
    if (!this.shared && !this.isClosed) reportLeftOver(this);
    super.windDown();
  }

  planBackfill(): void {
    if (!this.state.backfill || !this.isStarted || this.chain?.hasRoom() === false) return;
    (this.backfiller ??= new Backfiller(this, this.claimer)).plan();
  }

  protected plan(): void {
    const { shared, claimer, isRegistered } = this;
    if (shared) {
      // Until a redefined job is registered, its state may show the version that it had before.
      if (isRegistered || !this.localSwitch) shared.upkeep.checkZone(this.startedAt);
      if (isRegistered || (shared.isMarkedOff && !this.spec.policy.enabled)) shared.upkeep.check();
      shared.rescuer.abortRescued();
      shared.rescuer.endRevived();
      shared.rescuer.watchLeases();
    }
    if (isRegistered && this.state.reruns.length > 0) {
      (this.rerunner ??= new Rerunner(this, claimer)).offerNext();
    }
    this.currentPlanner().plan();
    if (claimer.size > 0) claimer.claimNext();
    this.chain?.changed();
    this.planBackfill();
  }

  protected override describeNextRun(): string {
    const { kind } = this.timing;
    if (kind === 'follows') return 'It runs next after the jobs that it follows.';
    return kind === 'manual' ? 'It runs next when it is triggered.' : super.describeNextRun();
  }

  /** Whether something other than time may still start it. */
  private get awaitsStarts(): boolean {
    const { maxRuns = Infinity } = this.spec.policy;
    if (this.timing.kind !== 'follows') return this.timing.kind === 'manual';
    return (
      this.state.scheduledRuns < maxRuns && this.now() <= endOf(this.spec.policy, this.state.anchor)
    );
  }

  private awaits(registration: Change<Registered>): boolean {
    return this.registration === registration && !this.isClosed;
  }

  private begin(now: number): Promise<void> | undefined {
    const isFirst = this.startedAt === undefined;
    const firstRun = isFirst ? runOnStart(this, this.claimer, now) : undefined;
    // The wait of `after` begins anew with each start, whereas an `initialDelay` does not.
    if (isFirst || this.spec.timing.kind === 'after') this.startedAt = now;
    this.registration = undefined;
    this.isRegistered = true;
    this.dropPlanner();
    this.plan();
    return firstRun;
  }

  private switchOn(localSwitch: LocalSwitch): void {
    const { isChange, apply } = localSwitch.on();
    const registration: Change<Registered> = {
      apply,
      done: (result) => {
        if (!this.awaits(registration)) return;
        if (isChange) reportStart(this, result);
        // No boot is waiting for it, and the run has reported its own failure.
        this.begin(this.now())?.catch(() => {});
      },
      failed: () => this.awaits(registration) || (isChange && !this.isClosed),
    };
    this.registration = registration;
    this.store.updateAtOnce(this.entry, registration);
  }

  private dropPlanner(): void {
    this.planner?.retire();
    this.planner = undefined;
  }

  private startOff(): Promise<void> {
    const { shared } = this;
    return new Promise((resolve) => {
      if (!shared) return resolve();
      this.update({
        apply: (state, now) => ({ state: markOff(state, now) }),
        done: () => {
          shared.isMarkedOff = true;
          this.plan();
          resolve();
        },
        failed: () => (resolve(), !this.isClosed),
      });
    });
  }

  /** Each edition of the schedule gets a planner of its own. */
  protected currentPlanner(): Planner {
    if (this.planner?.edition === this.state.edition) return this.planner;
    this.dropPlanner();
    this.timing = readTimingInForce(this);
    const startedAt = this.isRegistered ? this.startedAt : undefined;
    return (this.planner = plannerFor(this, this.claimer, startedAt));
  }
}

/** Whether replicas take turns at the job, and its state in the store has its leases. */
export function isSharedSchedule(job: Job): job is ScheduledJob {
  return job instanceof ScheduledJob && job.store.shared;
}
