import type { StoredState } from '../stored-state.js';

type Check = (value: unknown) => boolean;

const number: Check = (value) => typeof value === 'number';
const text: Check = (value) => typeof value === 'string';

function orNull(check: Check): Check {
  return (value) => value === null || check(value);
}

function optional(check: Check): Check {
  return (value) => value === undefined || check(value);
}

function objectWith(fields: Record<string, Check>): Check {
  const checks = Object.entries(fields);
  return (value) =>
    typeof value === 'object' &&
    value !== null &&
    checks.every(([name, check]) => check(Reflect.get(value, name)));
}

function listOf(fields: Record<string, Check>): Check {
  const check = objectWith(fields);
  return (value) => Array.isArray(value) && value.every(check);
}

const run = { id: text, scheduledAt: number, startedAt: number };

/** The fields that would make the engine throw, or stop a job unseen, if they held something else. */
const SHAPES: Partial<Record<keyof StoredState, Check>> = {
  seenAt: number,
  code: text,
  edition: number,
  anchor: number,
  claimedThrough: number,
  token: number,
  scheduledRuns: number,
  consecutiveFailures: number,
  recent: text,
  counts: objectWith({ succeeded: number, missed: number }),
  leases: listOf({ ...run, expiresAt: number }),
  reruns: listOf({ id: text, scheduledAt: number }),
  backfill: objectWith({ from: number, to: number, next: orNull(number), started: number }),
  outbox: objectWith({
    seq: number,
    followers: listOf({ name: text, results: listOf({ seq: number, scheduledAt: number }) }),
  }),
  leaders: listOf({ name: text, seq: number, succeeded: Array.isArray }),
  versions: listOf({
    code: text,
    edition: number,
    anchor: number,
    scheduledRuns: number,
    overtaken: optional(objectWith({ instants: Array.isArray, others: number })),
  }),
  lastRun: orNull(objectWith({ ...run, finishedAt: number })),
  lastSkip: orNull(objectWith({ scheduledAt: number })),
  lastSuccessAt: orNull(number),
  endedAt: orNull(number),
  checkpoint: orNull(text),
  task: objectWith({
    pauses: optional(listOf({ 0: number, 1: number })),
    tallies: optional(Array.isArray),
  }),
};

export function hasRightShape(field: string, value: unknown): boolean {
  return SHAPES[field as keyof StoredState]?.(value) ?? true;
}
