import type { ScheduleObject } from '../../schedule/schedule.js';
import type { JobCounts, RunProgress } from '../api/job-state.js';
import type { AbortKind, RunOutcome, RunReason } from '../api/run-record.js';
import type { RunIdentity, StoredRecord } from '../report/records.js';
import type { LeaderProgress, Outbox } from './chain-state.js';

// These shapes are what stores hold. A change that an earlier release would misread needs a new
// STORE_FORMAT and a migration. Times are epoch milliseconds on the store's clock.

/** A run's hold on its job. */
export interface Lease extends RunIdentity {
  readonly expiresAt: number;
  readonly attempt: number;
  readonly progress: RunProgress | null;
  readonly slow: boolean;
  /** Why the run's signal has fired, as its holder last published it. */
  readonly aborted: AbortKind | null;
  /** Why some replica has asked the holder to abort the run. */
  readonly mustAbort: AbortKind | null;
  /** Which rerun of its occurrence this is. */
  readonly reruns?: number | undefined;
  /** Set when a backfill has made this run late. */
  readonly heldUp?: true;
}

/** An occurrence that waits in the state: one to make again, one that is deferred, or a follower's. */
export interface Rerun {
  readonly id: string;
  readonly scheduledAt: number;
  /** When its catch-up window opens, if not at `scheduledAt`. */
  readonly since?: number | undefined;
  /** How often it has been started before. A deferred occurrence has 0. */
  readonly tries?: number;
  /** Set when it waits because of a backfill. */
  readonly heldUp?: true;
  /** Set when it follows a run of another job's backfill. */
  readonly backfill?: true;
}

/** A range of past occurrences that are run one by one. */
export interface Backfill {
  readonly id: string;
  readonly from: number;
  readonly to: number;
  /** The schedule that was in force when it began. */
  readonly schedule: ScheduleObject;
  /** The occurrence to start next, or `null` when all have been started. */
  readonly next: number | null;
  readonly count: number;
  readonly started: number;
  readonly failed: number;
  /** The run that was started last. */
  readonly runId: string | null;
  /** How often the occurrence at `next` has been started before. */
  readonly tries: number;
}

/** The options that decide which instants a schedule has. */
export interface ScheduleOptions {
  readonly initialDelay?: number | undefined;
  readonly startAt?: number | undefined;
  readonly endAt?: number | undefined;
  readonly endAfter?: number | undefined;
  readonly maxRuns?: number | undefined;
}

/** The schedule in force. */
export interface ScheduleFields {
  /** The schedule from `reschedule`. */
  readonly override: ScheduleObject | null;
  /** Rises with each new schedule. */
  readonly edition: number;
  /** When the schedule took effect. Intervals count from here. */
  readonly anchor: number;
  /** The options that the job was last started with. */
  readonly options: ScheduleOptions | undefined;
  /** The number of runs that count toward `maxRuns`. */
  readonly scheduledRuns: number;
}

/** The schedule that is in force for the replicas with one schedule in their code. */
export interface Version extends ScheduleFields {
  readonly code: string;
  readonly zone: string;
  /** When a replica with this code was first seen, and until when it is known to have been deployed. */
  readonly since: number;
  readonly seenAt: number;
  /** Set while `seenAt` comes from the boot of other code: when the version last showed itself. */
  readonly presumedFrom?: number | undefined;
  /** When it last wrote the entry. Earlier releases, which do not keep up `seenAt`, leave it out. */
  readonly wroteAt?: number;
  /** The schedule in code, if `code` does not spell it out. It is `null` if its instants move. */
  readonly schedule?: ScheduleObject | null | undefined;
  /** Its occurrences after `seenAt` that another version has passed. */
  readonly overtaken?: Overtaken | undefined;
  /** When the run of its `after` schedule was last made. */
  readonly madeAt?: number | undefined;
}

/** Some occurrences by their instants, and how many others there are. */
export interface Overtaken {
  readonly instants: readonly number[];
  readonly others: number;
}

/** All that is known of a job, apart from its history. Earlier releases lack what may be `undefined`. */
export interface StoredState extends ScheduleFields {
  /** When it was last written, and how often it has been. */
  readonly seenAt: number;
  readonly writes: number | undefined;
  /** When a replica last wrote it back to a store that had lost data. */
  readonly restoredAt: number | undefined;
  /** The fingerprint of the schedule in code; empty until a process has started the job. */
  readonly code: string;
  readonly zone: string;
  readonly versions: readonly Version[] | undefined;
  /** Every occurrence up to this instant has been run, skipped or missed. */
  readonly claimedThrough: number;
  readonly paused: 'user' | 'failures' | null;
  readonly pausedAt: number | undefined;
  /** When a process removed the job, unless another has shown since that it still has it. */
  readonly removedAt: number | undefined;
  /** Since when the job may be off everywhere, and when a tier that always has it off was seen. */
  readonly offSince: number | undefined;
  readonly offTierAt: number | undefined;
  /** The last fencing token. */
  readonly token: number;
  readonly leases: readonly Lease[];
  readonly reruns: readonly Rerun[];
  readonly backfill: Backfill | undefined;
  /** A job that others follow has an outbox, and one that follows others has leaders. */
  readonly outbox: Outbox | undefined;
  readonly leaders: readonly LeaderProgress[] | undefined;
  readonly counts: Readonly<JobCounts>;
  readonly consecutiveFailures: number;
  readonly lastRun: StoredRecord | null;
  readonly lastSuccessAt: number | null;
  readonly lastSkip: { readonly scheduledAt: number; readonly reason: RunReason } | null;
  /** The initials of the last outcomes, newest first. */
  readonly recent: string;
  /** When and how this schedule's last lease ended, even if `skipIf` turned its run down. */
  readonly endedAt: number | null;
  readonly endedAs: RunOutcome | null;
  /** JSON text. */
  readonly checkpoint: string | null;
  /** Only a task has this. */
  readonly task: StoredTask | undefined;
  /** What a later release has added to the entry. It is written back as it was read. */
  readonly unknownFields: object | undefined;
}

/** What replicas share of a task as a whole. Its schedules are rows of the task store. */
export interface StoredTask {
  /** The options that a process needs to store schedules, if it knows the task by name alone. */
  readonly options?: { timeZone: string; jitter: number; minInterval: number };
  /** How often `cancel` has been called, and when last. */
  readonly cancels?: { count: number; at: number };
  /** The last pauses that have ended. */
  readonly pauses?: readonly (readonly [from: number, to: number])[];
  /** The ids of the last tallies, so that one whose write went unanswered is not added twice. */
  readonly tallies?: readonly string[];
}

/** How many outcomes `recent` holds. */
export const RECENT_OUTCOMES = 20;

/** A state that nothing else has seen yet. Setting its fields is faster than giving `patch` them. */
export type NewState = { -readonly [Field in keyof StoredState]: StoredState[Field] };

export const BLANK_STATE: StoredState = {
  seenAt: 0,
  writes: undefined,
  restoredAt: undefined,
  code: '',
  zone: '',
  versions: undefined,
  options: undefined,
  override: null,
  edition: 0,
  anchor: 0,
  claimedThrough: 0,
  paused: null,
  pausedAt: undefined,
  removedAt: undefined,
  offSince: undefined,
  offTierAt: undefined,
  token: 0,
  leases: [],
  reruns: [],
  backfill: undefined,
  outbox: undefined,
  leaders: undefined,
  scheduledRuns: 0,
  counts: {
    succeeded: 0,
    failed: 0,
    'timed-out': 0,
    cancelled: 0,
    skipped: 0,
    lost: 0,
    missed: 0,
    dropped: 0,
  },
  consecutiveFailures: 0,
  lastRun: null,
  lastSuccessAt: null,
  lastSkip: null,
  recent: '',
  endedAt: null,
  endedAs: null,
  checkpoint: null,
  task: undefined,
  unknownFields: undefined,
};

/** A copy of a state with these changes. A spread costs about ten times as much on Node 20. */
export function patch(state: StoredState, changes?: Partial<StoredState>): NewState {
  const copy: NewState = {
    seenAt: state.seenAt,
    writes: state.writes,
    restoredAt: state.restoredAt,
    code: state.code,
    zone: state.zone,
    versions: state.versions,
    options: state.options,
    override: state.override,
    edition: state.edition,
    anchor: state.anchor,
    claimedThrough: state.claimedThrough,
    paused: state.paused,
    pausedAt: state.pausedAt,
    removedAt: state.removedAt,
    offSince: state.offSince,
    offTierAt: state.offTierAt,
    token: state.token,
    leases: state.leases,
    reruns: state.reruns,
    backfill: state.backfill,
    outbox: state.outbox,
    leaders: state.leaders,
    scheduledRuns: state.scheduledRuns,
    counts: state.counts,
    consecutiveFailures: state.consecutiveFailures,
    lastRun: state.lastRun,
    lastSuccessAt: state.lastSuccessAt,
    lastSkip: state.lastSkip,
    recent: state.recent,
    endedAt: state.endedAt,
    endedAs: state.endedAs,
    checkpoint: state.checkpoint,
    task: state.task,
    unknownFields: state.unknownFields,
  };
  return changes ? Object.assign(copy, changes) : copy;
}

/** The state's counts, with `amount` added to one of them. */
export function counted({ counts }: StoredState, what: keyof JobCounts, amount = 1): JobCounts {
  // V8 would take a literal here for long-lived, since the counts of each job's first run are.
  const copy = { ...counts };
  copy[what] += amount;
  return copy;
}

/** How many occurrences were counted as missed on the way from one state to the other. */
export function missedBetween(before: StoredState, after: StoredState): number {
  return after.counts.missed - before.counts.missed;
}
