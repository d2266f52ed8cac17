import { LAST_INSTANT } from './limits.js';
import type { Recurrence } from './recurrence.js';

/** `first`, `first + period`, and so on. */
export function grid(first: number, period: number): Recurrence {
  return new Grid(first, period);
}

export function once(instant: number): Recurrence {
  return within(grid(instant, 1), instant, instant);
}

/** The instants from `startAt` to `endAt`, both included. Either may be infinite. */
export function within(recurrence: Recurrence, startAt: number, endAt: number): Recurrence {
  if (startAt === -Infinity && endAt === Infinity) return recurrence;
  return new Window(recurrence, Math.ceil(startAt) - 1, endAt);
}

/** The instants that do not lie in `(after, until]`. */
export function without(recurrence: Recurrence, after: number, until: number): Recurrence {
  return {
    next(instant) {
      const next = recurrence.next(instant);
      return next !== null && next > after && next <= until ? recurrence.next(until) : next;
    },
    count: (from, to) =>
      recurrence.count(from, Math.min(to, after)) + recurrence.count(Math.max(from, until), to),
  };
}

/** The last instant in `(after, until]`, or `null` when there is none. */
export function latestIn(recurrence: Recurrence, after: number, until: number): number | null {
  const first = nextIn(recurrence, after, until);
  if (first === null) return null;
  let latest = nextIn(recurrence, first, until);
  if (latest === null) return first;

  let ceiling = Math.min(Math.floor(until), LAST_INSTANT);
  while (latest < ceiling) {
    const middle = Math.floor((latest + ceiling) / 2);
    const later = nextIn(recurrence, middle, until);
    if (later === null) ceiling = middle;
    else latest = later;
  }
  return latest;
}

function nextIn(recurrence: Recurrence, after: number, until: number): number | null {
  const next = recurrence.next(after);
  return next !== null && next <= until ? next : null;
}

class Grid implements Recurrence {
  constructor(
    private readonly first: number,
    private readonly period: number,
  ) {}

  next(after: number): number {
    return this.first + this.countUpTo(after) * this.period;
  }

  count(after: number, until: number): number {
    return until > after ? this.countUpTo(until) - this.countUpTo(after) : 0;
  }

  private countUpTo(instant: number): number {
    return instant < this.first ? 0 : Math.floor((instant - this.first) / this.period) + 1;
  }
}

class Window implements Recurrence {
  constructor(
    private readonly inner: Recurrence,
    private readonly after: number,
    private readonly until: number,
  ) {}

  next(after: number): number | null {
    if (after >= this.until) return null;
    const next = this.inner.next(Math.max(after, this.after));
    return next !== null && next <= this.until ? next : null;
  }

  count(after: number, until: number): number {
    return this.inner.count(Math.max(after, this.after), Math.min(until, this.until));
  }
}
