import { countOf } from '../../text/count-of.js';
import { truncate } from '../../text/show.js';
import { DAY, type Duration, HOUR, MINUTE, parseDuration, SECOND } from '../../time/duration.js';
import type { ScheduleObject } from '../schedule.js';
import { cronWords } from './cron-words.js';

const MAX_RULE_LENGTH = 200;

const UNITS = Object.entries({
  day: DAY,
  hour: HOUR,
  minute: MINUTE,
  second: SECOND,
  millisecond: 1,
});

/** A schedule in English, or else its expression. It must be in the form that a job's state has. */
export function scheduleWords(schedule: ScheduleObject): string {
  const { cron, rrule, every, fixedDelay, after } = schedule;
  if (cron !== undefined) return (cronWords(cron) ?? cron) + calendarWords(schedule);
  if (rrule !== undefined) {
    return truncate(rrule.replaceAll('\n', ' '), MAX_RULE_LENGTH) + calendarWords(schedule);
  }
  if (schedule.follows) return `After ${[schedule.follows].flat().join(' and ')}`;
  if (schedule.manual) return 'Only when triggered';
  if (every !== undefined) return `Every ${length(every).replace(/^1 (?=\w+$)/, '')}`;
  if (fixedDelay !== undefined) return `${length(fixedDelay)} after each run`;
  return after === undefined ? 'Once, at a set time' : `Once, ${length(after)} after the start`;
}

function calendarWords({ calendar, onDayOff = 'skip' }: ScheduleObject): string {
  if (calendar === undefined) return '';
  if (onDayOff === 'skip') return `, except on days off (${calendar})`;
  return `, moved from a day off to the ${onDayOff} working day (${calendar})`;
}

function length(duration: Duration): string {
  let rest = parseDuration(duration);
  const parts: string[] = [];
  for (const [unit, size] of UNITS) {
    const count = Math.floor(rest / size);
    if (count > 0) parts.push(countOf(count, unit));
    rest %= size;
  }
  return parts.join(' ') || '0 seconds';
}
