import { show } from '../../../text/show.js';
import { formatDuration } from '../../../time/duration.js';
import { NOTICEABLE_STEP } from '../../../time/timers.js';
import type { Timing } from '../../options/timing.js';
import { label } from '../../report/log.js';
import { iso } from '../../report/records.js';
import type { StoredState } from '../../state/stored-state.js';
import { rivalsOf } from '../../state/versions.js';
import { readStored } from '../timetable/in-force.js';
import { AT_TOLERANCE } from '../timetable/timetable.js';
import type { Job } from '../job.js';
import type { Registered } from '../transitions/register.js';

/** `isNew` says that the schedule has just taken effect, so a past instant was never due. */
export function warnOfSchedule(job: Job, timing: Timing, isNew: boolean): void {
  const { spec, runtime } = job;
  if (timing.kind === 'cron') {
    for (const warning of timing.warnings) {
      runtime.log.warn(`${label(spec)}, cron ${show(timing.expression)}: ${warning}`);
    }
  } else if (timing.kind === 'at' && isNew && timing.instant < job.state.anchor - AT_TOLERANCE) {
    runtime.log.warn(
      `${label(spec)} never runs, since its instant ${iso(timing.instant)} has passed.`,
    );
  }
}

/** Says what a start has found in the job's state that keeps an expected run from happening. */
export function reportStart(job: Job, registered: Registered): void {
  const { state, isNew, replaced, offSince, missed = 0 } = registered;
  const { spec, runtime } = job;
  warnOfSchedule(job, spec.timing, isNew);
  runtime.report.missedInDeploy(spec.name, missed);
  if (replaced) {
    runtime.log.warn(
      `${label(spec)} has a new schedule in code, which replaces its reschedule ${show(replaced)}.`,
    );
  }
  if (isNew) warnOfUnreadableRival(job, state);
  if (offSince !== undefined) {
    runtime.log.log(
      `${label(spec)} has been switched off since ${iso(offSince)}. That time is not caught up.`,
    );
  }
  const ahead = state.lastRun ? state.lastRun.startedAt - job.now() : 0;
  if (ahead > NOTICEABLE_STEP && !isNew && state.claimedThrough > job.now()) {
    runtime.log.warn(
      `${label(spec)} last ran ${formatDuration(ahead)} in the future, so the clock has gone ` +
        'back. No instant runs twice, so it waits until the clock has caught up.',
    );
  }
}

/** New code can neither run nor count the occurrences of a schedule whose calendar it lacks. */
function warnOfUnreadableRival(job: Job, state: StoredState): void {
  const [rival] = rivalsOf(state);
  const schedule = rival?.override ?? rival?.schedule;
  if (!schedule || !('calendar' in schedule) || readStored(schedule, job)) return;
  job.runtime.log.warn(
    `${label(job.spec)} had the calendar ${show(schedule.calendar)} before this deploy. Without ` +
      'it, occurrences that the old code has left are neither run nor counted. Keep it in ' +
      '`calendars` for one more deploy.',
  );
}
