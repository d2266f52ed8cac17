// What docs/changing-schedules.md promises, worked out without the engine. Times are milliseconds.

export interface Schedule {
  /** Ways to write it, which all mean the same. */
  spellings: ({ cron: string } | { every: string | number })[];
  period: number;
  /** A cron schedule's place in its period. An interval counts from when it took effect. */
  offset?: number;
}

interface Version {
  inForce: Schedule;
  anchor: number;
  /** The last time at which the model knew a replica to have this code. */
  seenAt: number;
}

/** For this long after its last replica, a version counts as part of a deploy. */
const DEPLOY = 45_000;

/** Lists the instants that fall due as a cluster is deployed to and given commands. */
export class Model {
  /** Each of these must be accounted for exactly once. */
  readonly owed = new Set<number>();
  /** Instants of code that no replica had at the time. A rollback may catch up on them. */
  readonly optional = new Set<number>();
  /** The spans in which two schedules were in force, or one took over from another in a deploy. */
  readonly handovers: { from: number; to: number }[] = [];
  isPaused = false;

  private readonly versions = new Map<Schedule, Version>();
  private readonly pauses: { from: number; to: number }[] = [];
  private stoppedAt: number | undefined;
  private lastCodes: Schedule[] = [];

  constructor(
    private now: number,
    private readonly endAt: number,
  ) {}

  inForce(code: Schedule): Schedule {
    return this.versions.get(code)!.inForce;
  }

  /** Time passes while the job is deployed with these schedules in code. */
  pass(duration: number, codes: readonly Schedule[]): void {
    const span = { from: this.now, to: (this.now += duration) };
    if (this.isPaused) this.pauses.push(span);
    const versions = codes.map((code) => this.versions.get(code)!);
    for (const version of versions) {
      for (const instant of this.instantsOf(version, span.from)) this.owed.add(instant);
      version.seenAt = this.now;
    }
    const recent = [...codes, ...this.lastCodes].flatMap((code) => this.versions.get(code) ?? []);
    if (new Set(recent.map(({ inForce }) => inForce)).size > 1) {
      // A deploy that stops the old code first begins with that stop.
      const from = this.stoppedAt ?? span.from;
      const last = this.handovers.at(-1);
      if (last?.to === from && this.stoppedAt === undefined) last.to = span.to;
      else this.handovers.push({ from, to: span.to });
    }
    this.stoppedAt = codes.length === 0 ? (this.stoppedAt ?? span.from) : undefined;
    if (codes.length > 0) this.lastCodes = [...codes];
  }

  boot(code: Schedule): void {
    const alike = [...this.versions.values()].find(({ inForce }) => inForce === code);
    const fresh = { inForce: code, anchor: this.now, seenAt: this.now };
    const version = this.versions.get(code) ?? { ...(alike ?? fresh) };
    this.endDowntime();
    this.versions.set(code, version);
    for (const instant of this.instantsOf(version, version.seenAt)) this.optional.add(instant);
  }

  /** A replica with `code` puts `schedule` in force for every version. */
  reschedule(code: Schedule, schedule: Schedule): void {
    this.noteOptional();
    const own = this.versions.get(code)!;
    const anchor = own.inForce === schedule ? own.anchor : this.now;
    for (const version of this.versions.values()) {
      Object.assign(version, { inForce: schedule, anchor });
    }
  }

  resetSchedule(): void {
    this.noteOptional();
    for (const [code, version] of this.versions) {
      if (version.inForce !== code) Object.assign(version, { inForce: code, anchor: this.now });
    }
  }

  /** An `add` after a `remove`. */
  startAfresh(code: Schedule): void {
    this.versions.clear();
    this.stoppedAt = undefined;
    this.isPaused = false;
    this.boot(code);
  }

  /** Code that comes back soon may catch up on the schedule that it had before a command. */
  private noteOptional(): void {
    for (const version of this.versions.values()) {
      for (const instant of this.instantsOf(version, version.seenAt)) this.optional.add(instant);
    }
  }

  /** Code that was deployed alone stays so through downtime. After a deploy, either code may have. */
  private endDowntime(): void {
    const { stoppedAt, now } = this;
    if (stoppedAt === undefined) return;
    const recent = [...this.versions.values()].filter(({ seenAt }) => stoppedAt - seenAt <= DEPLOY);
    for (const version of recent) {
      const instants = recent.length === 1 ? this.owed : this.optional;
      for (const instant of this.instantsOf(version, version.seenAt)) instants.add(instant);
      if (recent.length === 1) version.seenAt = now;
    }
  }

  private instantsOf({ inForce: { period, offset }, anchor }: Version, from: number): number[] {
    const origin = offset ?? anchor;
    const first = origin + (Math.floor((Math.max(from, anchor) - origin) / period) + 1) * period;
    const instants: number[] = [];
    for (let instant = first; instant <= Math.min(this.now, this.endAt); instant += period) {
      if (!this.pauses.some(({ from, to }) => from < instant && instant <= to)) {
        instants.push(instant);
      }
    }
    return instants;
  }
}
