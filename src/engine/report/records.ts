import { randomBytes } from 'node:crypto';
import type { RunOutcome, RunReason, RunRecord } from '../api/run-record.js';
import { describeError } from './describe-error.js';
import type { StoredLog } from './run-log.js';

/** JSON leaves a symbol out, so a log is never copied into a job's state with its last record. */
export const LOG = Symbol('log');

type Times = 'scheduledAt' | 'startedAt' | 'finishedAt';

/** A record as stores hold it, with its times in epoch milliseconds. */
export type StoredRecord = Omit<RunRecord, 'job' | Times> &
  Record<Times, number> & { [LOG]?: StoredLog | undefined };

/** The part of a record that is known when the run is claimed. */
export type RunIdentity = Readonly<
  Pick<StoredRecord, 'id' | 'key' | 'trigger' | 'instance' | 'scheduledAt' | 'startedAt'>
>;

/** How an attempt or a run ended. `thrown` is present, even as `undefined`, after an error. */
export interface Ending {
  readonly outcome: RunOutcome;
  readonly reason: RunReason | null;
  readonly thrown?: unknown;
}

const TWO_DIGITS = Array.from({ length: 100 }, (_, index) => String(index).padStart(2, '0'));

/** Makes the ids of runs, which no other process repeats. */
export class RunIds {
  private readonly prefix = `${randomBytes(6).toString('hex')}-`;
  private last = 0;
  /** Each hundred ids share all but their last two digits, so that the history keeps less. */
  private stem = '';

  next(): string {
    const count = ++this.last;
    if (count < 100) return this.prefix + count;
    if (count % 100 === 0) this.stem = this.prefix + count / 100;
    return this.stem + TWO_DIGITS[count % 100]!;
  }

  isOwn(id: string): boolean {
    return id.startsWith(this.prefix);
  }
}

export function isFailure(outcome: RunOutcome | null): boolean {
  return outcome === 'failed' || outcome === 'timed-out' || outcome === 'lost';
}

export function iso(instant: number): string {
  return new Date(instant).toISOString();
}

/** Only the runs of a task have a key. Those of other jobs do not get the field at all. */
export function withKey<Target extends object>(
  target: Target,
  { key }: Pick<RunIdentity, 'key'>,
): Target & { key?: string } {
  const keyed: Target & { key?: string } = target;
  if (key !== undefined) keyed.key = key;
  return keyed;
}

export function toStoredRecord(
  run: RunIdentity,
  ending: Ending,
  attempts: number,
  now: number,
): StoredRecord {
  const record = {
    id: run.id,
    trigger: run.trigger,
    instance: run.instance,
    scheduledAt: run.scheduledAt,
    startedAt: run.startedAt,
    finishedAt: Math.max(now, run.startedAt),
    attempts: ending.outcome === 'skipped' ? 0 : attempts,
    outcome: ending.outcome,
    reason: ending.reason,
    error: 'thrown' in ending ? describeError(ending.thrown) : null,
  };
  return withKey(record, run);
}

export function toRunRecord(job: string, record: StoredRecord): RunRecord {
  const shown = {
    id: record.id,
    job,
    trigger: record.trigger,
    instance: record.instance,
    scheduledAt: iso(record.scheduledAt),
    startedAt: iso(record.startedAt),
    finishedAt: iso(record.finishedAt),
    attempts: record.attempts,
    outcome: record.outcome,
    reason: record.reason,
    error: record.error && { ...record.error },
  };
  return withKey(shown, record);
}
