import { OVERLAP } from '../../options/overlap.js';
import type { JobSpec } from '../../options/job-spec.js';
import { hasTimetable, toSchedule } from '../../options/timing.js';
import type { StoredState, Version } from '../../state/stored-state.js';
import { showVersion } from '../../state/versions.js';
import { type JobInCode, readStored } from './in-force.js';
import { Timetable } from './timetable.js';

/** The timetable that the replicas of another version follow, if this process can work it out. */
export function timetableOf(
  version: Version,
  state: StoredState,
  { spec, calendars }: JobInCode,
): Timetable | undefined {
  const { override, options = {}, schedule = scheduleIn(version) } = version;
  const policy = { ...spec.policy, startAt: options.startAt, overlap: 'skip' } as const;
  const job = { spec: { ...spec, policy }, calendars };
  const timing = readStored(override ?? schedule, job);
  if (!timing || !hasTimetable(timing)) return undefined;
  // An interval that shifts counts from the last run of any version, so none can pass it by.
  if (override && timing.kind === 'every' && OVERLAP[spec.policy.overlap].shifts) return undefined;
  return new Timetable(job, timing, showVersion(state, [], version), options);
}

/** What a version has to store of its schedule, since its fingerprint does not tell. */
export function scheduleToStore({ timing, policy }: JobSpec): Version['schedule'] {
  if (timing.kind === 'every' && OVERLAP[policy.overlap].shifts) return null;
  const isPlain = timing.kind !== 'cron' || (timing.form === 'cron' && !timing.business);
  return isPlain ? undefined : toSchedule(timing);
}

/** Reads a fingerprint back. That of a schedule with no timetable gives one that is not valid. */
function scheduleIn({ code, zone }: Version): object {
  const [form, value] = code.split(' ');
  if (form === 'every') return { every: Number(value) };
  return form === 'at' ? { at: new Date(Number(value)) } : { cron: code, timeZone: zone };
}
