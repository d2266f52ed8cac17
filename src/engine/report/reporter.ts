import { type Observable, Subject } from 'rxjs';
import { countOf } from '../../text/count-of.js';
import { show } from '../../text/show.js';
import type { Clock } from '../../time/clock.js';
import type { JobEvent, JobEventDetails } from '../api/job-event.js';
import type { CatchUpPolicy } from '../api/job-options.js';
import type { ScheduledModuleOptions } from '../api/module-options.js';
import { describeError, loggedStack, summary } from './describe-error.js';
import { guard, GuardedObservable } from './guard.js';
import { label, type Log, withRunId } from './log.js';
import { isFailure, iso, type StoredRecord, toRunRecord } from './records.js';
import { TroubleLog } from './trouble-log.js';

/** Tells the log, `onError` and the subscribers of one application what happens to its jobs. */
export class Reporter {
  readonly events: Observable<JobEvent>;
  readonly trouble: TroubleLog;

  private readonly subject = new Subject<JobEvent>();
  private readonly backlog: JobEvent[] = [];

  constructor(
    private readonly clock: Clock,
    private readonly log: Log,
    private readonly onError: ScheduledModuleOptions['onError'],
  ) {
    this.trouble = new TroubleLog(clock, log);
    this.events = new GuardedObservable(this.subject, (error) =>
      this.fault('A subscriber to job events', error),
    );
  }

  /** Whether an event is worth building. */
  get isObserved(): boolean {
    return this.subject.observed;
  }

  emit<Type extends keyof JobEventDetails>(
    type: Type,
    job: string,
    details: JobEventDetails[Type],
  ): void {
    if (!this.isObserved) return;
    const event = { type, job, at: iso(this.clock.now()), ...details } as JobEvent;
    // An event that a subscriber causes waits its turn, so that all subscribers see one order.
    if (this.backlog.push(event) > 1) return;
    for (const next of this.backlog) this.subject.next(next);
    this.backlog.length = 0;
  }

  /** Reports a run that has ended, or a skip. `whatNext` ends the log line of a failure. */
  ended(
    name: string,
    record: StoredRecord,
    thrown: unknown,
    whatNext: string,
    isLast = false,
  ): void {
    if (record.outcome === 'succeeded') {
      this.trouble.succeeded(name);
    } else if (isFailure(record.outcome)) {
      this.trouble.failed(name, record, whatNext, isLast);
      this.callOnError(name, record, thrown);
    } else if (record.reason === 'overlap') {
      this.log.debug(`${label({ name })} is busy, so it skips ${iso(record.scheduledAt)}.`);
    }
    if (!this.isObserved) return;
    const type = record.outcome === 'skipped' ? 'skipped' : 'finished';
    this.emit(type, name, { record: toRunRecord(name, record) });
  }

  /** Reports a run that the shutdown ended after an error. Nobody else will hear of that error. */
  cutShort(name: string, record: StoredRecord, thrown: unknown, isRerun: boolean): void {
    const what = `${label({ name })} ends with the app, after an error (${summary(record.error!)}).`;
    const next = isRerun ? 'Another process makes the run again.' : 'It is not tried again.';
    this.log.warn(withRunId(`${what} ${next}`, record.id));
    if (!isRerun) this.callOnError(name, record, thrown);
  }

  /** Reports occurrences that `catchUp` leaves out. */
  missed(name: string, count: number, catchUp: CatchUpPolicy): void {
    // Each claim calls this, so the text is built only when it is needed.
    if (count === 0) return;
    const why = `in a stall, a suspend or downtime. With catchUp ${show(catchUp)}, they are not run`;
    this.reportMissed(name, count, why);
  }

  /** Reports occurrences that were due, and that a change of the job leaves no way to run. */
  notStarted(name: string, count: number): void {
    const why = 'that had not started when the job was paused, changed, removed or closed';
    this.reportMissed(name, count, why);
  }

  missedInDeploy(name: string, count: number): void {
    const why = 'that no replica started before a deploy changed its schedule or options';
    this.reportMissed(name, count, why);
  }

  /** Logs an error from a user's callback, which must not disturb anything else. */
  fault(source: string, thrown: unknown, runId?: string): void {
    const error = describeError(thrown);
    const message = `${source} threw, which changes nothing else: ${summary(error)}`;
    this.log.error(runId ? withRunId(message, runId) : message, loggedStack(error));
  }

  close(): void {
    this.subject.complete();
  }

  private reportMissed(name: string, count: number, why: string): void {
    if (count <= 0) return;
    this.log.warn(`${label({ name })} missed ${countOf(count, 'occurrence')} ${why}.`);
    this.emit('missed', name, { count });
  }

  private callOnError(name: string, record: StoredRecord, thrown: unknown): void {
    guard(
      () => this.onError?.(thrown, toRunRecord(name, record)),
      (fault) => this.fault(`${label({ name })}: onError`, fault, record.id),
    );
  }
}
