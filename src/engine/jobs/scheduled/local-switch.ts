import { HOUR } from '../../../time/duration.js';
import type { JobSpec } from '../../options/job-spec.js';
import { repeats } from '../../options/timing.js';
import { missedBetween, type StoredState } from '../../state/stored-state.js';
import { isVersion } from '../../state/versions.js';
import { type JobInCode, versionOf } from '../timetable/in-force.js';
import type { Job } from '../job.js';
import { handOver } from '../transitions/hand-over.js';
import { endInitialDelay, keepDue, passOver } from '../transitions/local-switch.js';
import { register, type Registered } from '../transitions/register.js';
import { markLeft } from '../transitions/version-changes.js';

/** Apps stop and start a job in order to change it. A stop as short as this loses no occurrence. */
const BRIEF_STOP = 100;

export interface Registration {
  /** Whether the schedule differs from the one that this process followed last. */
  readonly isChange: boolean;
  readonly apply: (state: StoredState, now: number) => Registered;
}

export function isSameVersion(first: JobSpec, second: JobSpec): boolean {
  return isVersion(versionOf(first), versionOf(second));
}

/** Remembers when the app has switched a job off and on in this process, and so what is owed. */
export class LocalSwitch {
  /** Earlier occurrences fell due while this process did not follow their schedule. */
  owedFrom = -Infinity;
  private last: (JobInCode & { readonly until: number }) | undefined;

  private readonly createdAt: number;

  constructor(private readonly job: Job) {
    this.createdAt = job.now();
  }

  /** From when the schedule counts that the boot finds. A date may pass while the boot goes on. */
  atBoot(now: number): number {
    return this.job.spec.timing.kind === 'at' ? recently(this.createdAt, now) : now;
  }

  /** The process stops following the job's present schedule. */
  off(): void {
    const { spec, calendars } = this.job;
    this.last = { spec, calendars, owedFrom: this.owedFrom, until: this.job.now() };
  }

  /** The process follows the job's present schedule from now on. */
  on(): Registration {
    const { last, job } = this;
    const { spec, calendars, store } = job;
    const calledAt = job.now();
    const isBrief = last !== undefined && calledAt - last.until <= BRIEF_STOP;
    const isChange = !last || !isSameVersion(last.spec, spec);
    const endsDelay = last?.spec.policy.initialDelay && !spec.policy.initialDelay;
    if (isChange || !isBrief) this.owedFrom = repeats(spec.timing) ? calledAt + 1 : -Infinity;
    const next = { spec, calendars, owedFrom: this.owedFrom };

    const apply = (stored: StoredState, now: number): Registered => {
      // The schedule counts from the call, or an occurrence could pass while the write is under way.
      const from = recently(calledAt, now);
      let state = endsDelay ? endInitialDelay(stored, from) : stored;
      if (isChange && isBrief) state = keepDue(state, last, from);
      const registered = register(state, next, from, 'switch');
      state = handOver(state, registered.state, next, from).state;
      if (isChange && last) state = markLeft(state, versionOf(last.spec));
      // After an outage, the other replicas are about to catch up.
      if (now >= store.settlesAt) state = passOver(state, next, now);
      return { ...registered, state, missed: missedBetween(stored, state) };
    };
    return { isChange, apply };
  }
}

/** An instant from much longer ago would look like a clock that has gone back. */
function recently(instant: number, now: number): number {
  return Math.max(Math.min(instant, now), now - HOUR);
}
