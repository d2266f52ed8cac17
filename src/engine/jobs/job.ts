import type { Calendars } from '../../schedule/calendars.js';
import type { Zone } from '../../schedule/zone.js';
import type { WaitGroup } from '../../time/wait-group.js';
import { type PromiseWithResolve, promiseWithResolve } from '../../time/waiting.js';
import { JobConfigError } from '../api/errors.js';
import type { RunReason, RunRecord, RunTrigger } from '../api/run-record.js';
import type { Run } from '../executor/run.js';
import type { Runtime } from '../executor/runtime.js';
import type { JobSpec } from '../options/job-spec.js';
import { DECORATOR_OF } from '../options/option-keys.js';
import type { Timing } from '../options/timing.js';
import { label } from '../report/log.js';
import { isFailure, iso, type StoredRecord, toStoredRecord } from '../report/records.js';
import type { Change, StateEntry, StateStore } from '../state/state-store.js';
import { type Lease, missedBetween, patch, type StoredState } from '../state/stored-state.js';
import { type LeaseTerms, requestAbort } from './transitions/lease.js';
import { whyNotRerun } from './transitions/rerun.js';

const NONE: readonly never[] = [];

export type Transition = (state: StoredState, now: number) => StoredState;

/** What every kind of job has in this process: its options, its state, and its runs. */
export abstract class Job {
  readonly entry: StateEntry;
  /** The schedule in force, which `reschedule` may have replaced. */
  timing: Timing;
  /** Whether the job was removed, or the app is closing. */
  isClosed: boolean;
  /** Whether the app has stopped its schedule in this process alone. */
  isStopped = false;

  protected isRemoved = false;
  private running: readonly Run[] = NONE;
  private readonly listener = this.stateChanged.bind(this);
  private nextRun: (PromiseWithResolve<StoredRecord> & { after: string | undefined }) | undefined;

  constructor(
    public spec: JobSpec,
    readonly runtime: Runtime,
    readonly store: StateStore,
  ) {
    this.timing = spec.timing;
    this.isClosed = runtime.isStopping;
    this.entry = store.open(spec.name, this.listener);
  }

  /** How many occurrences or payloads wait in this process. */
  abstract get pending(): number;

  /** Lets the job start runs by itself. Resolves when the boot need not wait for it any longer. */
  abstract start(): Promise<void>;

  /** Runs the job now, for `scheduledAt` if that is given, and resolves to the record. */
  abstract trigger(scheduledAt?: number): Promise<RunRecord>;

  /** Sets timers and starts work to fit the state. It is called after every change. */
  protected abstract plan(): void;

  get state(): StoredState {
    return this.entry.state;
  }

  /** The runs in progress in this process, oldest first. */
  get runs(): readonly Run[] {
    return this.running;
  }

  /** The runs in progress, in any process. */
  get leases(): readonly Lease[] {
    return this.state.leases;
  }

  /** Whether neither its options nor the app keep it from running by itself in this process. */
  get isEnabled(): boolean {
    return this.spec.policy.enabled && !this.isStopped;
  }

  get calendars(): Calendars {
    return this.runtime.calendars;
  }

  /** Why the job's state cannot be changed now, if it cannot. */
  get outage(): Error | undefined {
    return this.store.outage ?? this.entry.fault;
  }

  /** Where the job's work is counted, for the drain and for `whenIdle`. */
  get work(): WaitGroup {
    return this.runtime.work;
  }

  /** How many payloads were dropped. */
  get dropped(): number {
    return 0;
  }

  /** Whether it was removed, and has nothing left to do. */
  get isGone(): boolean {
    return this.isRemoved && this.runs.length === 0 && this.pending === 0;
  }

  /** The zone of the schedule in force. */
  get zone(): Zone {
    return this.timing.kind === 'cron' ? this.timing.zone : this.spec.zone;
  }

  /** The time on the clock that decides for this job. */
  now(): number {
    return this.store.timers.clock.now();
  }

  /** The starts of the next runs as far as they are known, as if the job were not paused. */
  upcoming(_count: number): number[] {
    return [];
  }

  /** The status of a job that is enabled, not paused and not running. */
  restingStatus(): 'idle' | 'finished' | 'disabled' {
    return 'idle';
  }

  async reschedule(_schedule: unknown): Promise<void> {
    const decorator = DECORATOR_OF[this.spec.declaration];
    throw new JobConfigError(`${label(this.spec)} is a ${decorator} job, and has no schedule.`);
  }

  /** What a pause does to the runs in progress. They go on, unless the job is a loop. */
  stopForPause(state: StoredState): StoredState {
    return state;
  }

  /** What a job has to note of a pause that is about to end. */
  beforeResume(state: StoredState): StoredState {
    return state;
  }

  /** Asks the holders of the runs in progress to abort them. */
  stopForCancel(state: StoredState): StoredState {
    return requestAbort(state, 'cancel');
  }

  /** Resolves when the state and the history hold every run that this process has reported. */
  async flushed(): Promise<void> {}

  /** The app has added the job with `add`, which starts it afresh if it had been removed. */
  noteAddition(_wasRemovedHere: boolean): void {}

  /** The app is about to remove the job, which is not the same as closing. */
  noteRemoval(): void {}

  update(change: Change): void {
    this.store.update(this.entry, change);
  }

  /** Stores a transition. Resolves to the state before it, and rejects in an outage. */
  transact(transition: Transition): Promise<StoredState> {
    return new Promise((resolve, reject) => {
      // The copy forces a write, since a cached state that shows nothing to do may be stale.
      const write: Transition = (state, now) => patch(transition(state, now));
      this.submitChange(write, resolve, (error) => (reject(error), false));
    });
  }

  /** Stores a transition that nobody waits for, after an outage if need be. */
  updateEventually(transition: Transition, onDone?: () => void): void {
    this.submitChange(transition, onDone, () => true);
  }

  leaseTerms(now: number): LeaseTerms {
    const { runtime, store } = this;
    return {
      id: runtime.ids.next(),
      instance: runtime.settings.instanceId,
      expiresAt: store.leaseEnd(now),
      tokenFloor: store.tokenFloor(now),
      // A lease in this process's memory never runs out, so it is not worth a look at the clock.
      leasedAt: store.shared ? runtime.clock.monotonic() : 0,
    };
  }

  /** The record of something that did not become a run. */
  skipRecord(trigger: RunTrigger, reason: RunReason, scheduledAt = this.now()): StoredRecord {
    const { ids, settings } = this.runtime;
    const startedAt = this.now();
    const identity = {
      id: ids.next(),
      trigger,
      instance: settings.instanceId,
      scheduledAt,
      startedAt,
    };
    return toStoredRecord(identity, { outcome: 'skipped', reason }, 0, startedAt);
  }

  reportEnd(record: StoredRecord, thrown?: unknown, whatNext?: string): void {
    const { spec, store, state } = this;
    const { report } = this.runtime;
    if (record.reason === 'shutdown' && record.error) {
      report.cutShort(spec.name, record, thrown, spec.policy.rerunAfterCrash && store.shared);
    }
    if (isFailure(record.outcome)) store.archive.addFailure(this.entry, record);
    whatNext ??= isFailure(record.outcome) ? this.whatComesNext() : '';
    report.ended(spec.name, record, thrown, whatNext, state.paused === 'failures');
    if (record.reason === 'overlap' && state.leases[0]) {
      report.trouble.skippedBehind(spec.name, state.leases[0]);
    }
  }

  startRun(run: Run): void {
    this.work.add();
    this.running = this.running.length === 0 ? [run] : [...this.running, run];
    run.start();
  }

  runEnded(run: Run): void {
    const { running } = this;
    this.running = running.length === 1 ? NONE : running.toSpliced(running.indexOf(run), 1);
    this.releaseIfRemoved();
  }

  /** The next record of a run that ends, on any replica. */
  whenNextRunEnds(): Promise<StoredRecord> {
    this.nextRun ??= { ...promiseWithResolve<StoredRecord>(), after: this.state.lastRun?.id };
    const { promise } = this.nextRun;
    if (this.runtime.phase === 'closed') this.endWaits();
    return promise;
  }

  /** Takes the job out of this process. A run in progress goes on to its end. */
  remove(): void {
    this.isRemoved = this.isClosed = true;
    this.releaseIfRemoved();
    this.plan();
    this.endWaits();
  }

  /** The drain begins: nothing new is claimed, and runs in progress are told to finish up. */
  windDown(): void {
    this.isClosed = true;
    for (const run of this.runs) run.windDown();
    this.plan();
  }

  /** The grace period of the drain is over, so work that has not started never will. */
  dropPending(): void {}

  endWaits(): void {
    this.nextRun?.resolve(this.skipRecord('schedule', this.isRemoved ? 'remove' : 'shutdown'));
    this.nextRun = undefined;
  }

  protected releaseIfRemoved(): void {
    if (this.isRemoved && this.runs.length === 0) this.store.release(this.entry, this.listener);
  }

  /** A sentence on the next run, for the log line of a failure. */
  protected describeNextRun(): string {
    const [next] = this.upcoming(1);
    return next === undefined ? 'No further run is planned.' : `It runs next at ${iso(next)}.`;
  }

  private submitChange(
    transition: Transition,
    onDone: ((before: StoredState) => void) | undefined,
    failed: Change['failed'],
  ): void {
    const change: Change<{ state: StoredState; before: StoredState; missed: number }> = {
      apply(before, now) {
        const state = transition(before, now);
        return { state, before, missed: missedBetween(before, state) };
      },
      done: ({ before, missed }) => {
        this.runtime.report.notStarted(this.spec.name, missed);
        onDone?.(before);
      },
      failed,
    };
    this.update(change);
  }

  private stateChanged(): void {
    const { leases, lastRun } = this.state;
    if (leases.some((lease) => lease.mustAbort)) {
      const requests = new Map(leases.map((lease) => [lease.id, lease.mustAbort]));
      for (const run of this.runs) {
        const kind = requests.get(run.claim.identity.id);
        if (kind) run.abort(kind);
      }
    }
    if (this.nextRun && lastRun && lastRun.id !== this.nextRun.after) {
      this.nextRun.resolve(lastRun);
      this.nextRun = undefined;
    }
    this.plan();
  }

  private whatComesNext(): string {
    const { paused, consecutiveFailures, reruns } = this.state;
    if (this.isClosed) return 'It does not run again in this process.';
    if (paused === 'failures') {
      return `It is paused after ${consecutiveFailures} failures in a row, until it is resumed.`;
    }
    if (paused) return 'It is paused until it is resumed.';
    const isRerun = reruns.some((rerun) => !whyNotRerun(rerun, this.spec.policy, this.now()));
    return isRerun ? 'It runs again now.' : this.describeNextRun();
  }
}
