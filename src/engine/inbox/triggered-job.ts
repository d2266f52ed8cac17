import { countOf } from '../../text/count-of.js';
import { asleep } from '../../time/work-tracker.js';
import type { RunRecord } from '../api/run-record.js';
import type { Submission, SubmitOptions } from '../api/triggered-options.js';
import { Context } from '../executor/context.js';
import { isInsideRun } from '../executor/inside-run.js';
import { Job } from '../jobs/job.js';
import type { InboxSpec } from '../options/shaping.js';
import { label } from '../report/log.js';
import { toRunRecord } from '../report/records.js';
import { Inbox } from './inbox.js';

/** A `@Triggered` job. Its runs come from the payloads in its inbox. */
export class TriggeredJob extends Job {
  readonly inbox = new Inbox(this, this.spec.timing as InboxSpec);

  get pending(): number {
    return this.inbox.pending;
  }

  override get dropped(): number {
    return this.inbox.dropped;
  }

  async start(): Promise<void> {
    this.inbox.start();
  }

  submit(payload: unknown, options: SubmitOptions | undefined): Submission | Promise<Submission> {
    return this.inbox.submit(payload, () => Context.isLive(options?.from) || isInsideRun());
  }

  /** Runs all that is pending, and resolves to the last record. */
  async trigger(): Promise<RunRecord> {
    const record = await asleep(this.runtime.clock, this.inbox.flush());
    return record ?? toRunRecord(this.spec.name, this.skipRecord('manual', 'nothing-pending'));
  }

  override remove(): void {
    super.remove();
    this.inbox.clear('remove');
  }

  override windDown(): void {
    super.windDown();
    if (this.runtime.phase === 'draining') this.inbox.drain();
  }

  override dropPending(): void {
    const count = this.inbox.clear('shutdown');
    if (count === 0) return;
    this.runtime.log.error(
      `${label(this.spec)} drops ${countOf(count, 'payload')} that it could not ` +
        'handle before the app closed. Raise shutdownGrace, or lower capacity.',
    );
  }

  protected plan(): void {
    this.inbox.plan();
  }

  protected override describeNextRun(): string {
    return 'It runs next for the next payload.';
  }
}
