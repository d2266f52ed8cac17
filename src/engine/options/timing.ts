import type { Calendars, CronContext, ParsedCron } from '../../schedule/calendars.js';
import { parseInstant } from '../../schedule/instant.js';
import { parsePeriod } from '../../schedule/period.js';
import { NEEDS_CALENDAR, NEEDS_DAYS, readDayOffPolicy } from '../../schedule/read-calendar.js';
import { SCHEDULE_FORMS, type ScheduleObject } from '../../schedule/schedule.js';
import { hash } from '../../text/hash.js';
import { InvalidValue } from '../../text/invalid-value.js';
import { formatDuration, parseDuration } from '../../time/duration.js';
import type { JobKind } from '../api/job-state.js';
import type { RestartPolicy } from './backoff.js';
import type { OptionReader } from './option-reader.js';
import type { InboxSpec } from './shaping.js';
import type { TaskSpec } from './task.js';
import { flag } from './values.js';

const MAX_LEADERS = 100;

export type TimetableTiming = ParsedCron | { readonly kind: 'at'; readonly instant: number };

export interface DelayTiming {
  readonly kind: 'fixedDelay' | 'after';
  readonly delay: number;
}

export interface LoopTiming {
  readonly kind: 'background';
  readonly restart: RestartPolicy;
}

export type UntimedTiming =
  { readonly kind: 'manual' } | { readonly kind: 'follows'; readonly leaders: readonly string[] };

/** What makes a job due. */
export type Timing =
  TimetableTiming | DelayTiming | UntimedTiming | LoopTiming | InboxSpec | TaskSpec;

/** Whether it is an endless series of instants. */
export function repeats({ kind }: Timing): boolean {
  return kind === 'cron' || kind === 'every';
}

export function hasTimetable(timing: Timing): timing is TimetableTiming {
  return repeats(timing) || timing.kind === 'at';
}

/** Whether it is a schedule that time has no part in. */
export function isUntimed({ kind }: Timing): boolean {
  return kind === 'manual' || kind === 'follows';
}

/** Whether two timings are the same schedule, however each is spelt. */
export function isSameTiming(a: Timing, b: Timing): boolean {
  if (a.kind !== 'cron' || b.kind !== 'cron') return fingerprint(a) === fingerprint(b);
  if (a.zone.id !== b.zone.id) return false;
  return fingerprint(a) === fingerprint(b) || (a.recurrence.equals?.(b.recurrence) ?? false);
}

export function readTiming(
  options: OptionReader,
  calendars: Calendars,
  context: CronContext,
  allowed = SCHEDULE_FORMS,
): Timing | undefined {
  const forms = allowed.filter((form) => options.has(form));
  if (forms.length > 1) {
    options.complain(`it has ${forms.join(' and ')}. A job has one schedule, so keep one.`);
    return undefined;
  }
  const form = forms[0] ?? allowed.find((key) => key in options.given);
  if (form === undefined || !options.has(form)) {
    const fix = `Give one of ${allowed.join(', ')}.`;
    const fault = `There is no schedule; perhaps a variable is unset. ${fix}`;
    options.refuse(form ?? 'cron', fault);
    return undefined;
  }
  const timing = options.required(form, (value): Timing => {
    switch (form) {
      case 'cron':
      case 'rrule':
        return calendars[form](
          value,
          options.has('startAt') ? { ...context, startAt: options.given.startAt } : context,
        );
      case 'every':
        return { kind: form, period: parsePeriod(value) };
      case 'fixedDelay':
        return { kind: form, delay: parsePeriod(value) };
      case 'at':
        return { kind: form, instant: parseInstant(value, context.zone ?? context.defaultZone) };
      case 'after':
        return { kind: form, delay: parseDuration(value) };
      case 'follows':
        return { kind: form, leaders: readLeaders(value) };
      case 'manual':
        if (flag(value)) return { kind: form };
        throw new InvalidValue('Give true, or another schedule in its place.');
    }
  });
  return timing && onCalendar(timing, options, calendars);
}

function readLeaders(value: unknown): string[] {
  const names = [value].flat();
  const areNames = names.every((name): name is string => typeof name === 'string');
  if (areNames && names.length > 0 && names.length <= MAX_LEADERS) return [...new Set(names)];
  throw new InvalidValue('Give the name of a job, such as "Class.method", or a list of up to 100.');
}

function onCalendar(
  timing: Timing,
  options: OptionReader,
  calendars: Calendars,
): Timing | undefined {
  if (!options.has('calendar')) {
    if (options.has('onDayOff')) options.refuse('onDayOff', NEEDS_CALENDAR);
    return timing;
  }
  const onDayOff = options.optional('onDayOff', readDayOffPolicy) ?? 'skip';
  return options.required('calendar', (name) => {
    if (timing.kind !== 'cron') throw new InvalidValue(NEEDS_DAYS);
    return calendars.onCalendar(timing, name, onDayOff);
  });
}

/** The kind of job that users see. */
export function kindOf(timing: Timing): JobKind {
  return timing.kind === 'cron' ? timing.form : timing.kind;
}

/** A timing in the plain form that `reschedule` takes. */
export function toSchedule(timing: Timing): ScheduleObject | null {
  switch (timing.kind) {
    case 'cron': {
      const { form, expression, zone, business } = timing;
      const text = form === 'cron' ? { cron: expression } : { rrule: expression };
      return { ...text, timeZone: zone.name, ...business };
    }
    case 'every':
      return { every: formatDuration(timing.period) };
    case 'fixedDelay':
      return { fixedDelay: formatDuration(timing.delay) };
    case 'at':
      return { at: new Date(timing.instant).toISOString() };
    case 'after':
      return { after: formatDuration(timing.delay) };
    case 'follows':
      return { follows: timing.leaders.length === 1 ? timing.leaders[0]! : [...timing.leaders] };
    case 'manual':
      return { manual: true };
    default:
      return null;
  }
}

/** Text that differs when the schedule does. It is stored, so its form must stay. */
export function fingerprint(timing: Timing): string {
  switch (timing.kind) {
    case 'cron': {
      const { expression, business } = timing;
      // A rule may be long, and the state holds this text more than once.
      const text = timing.form === 'cron' ? expression : `rrule ${hash(expression)}`;
      return business ? `${text} ${business.onDayOff} ${business.calendar}` : text;
    }
    case 'every':
      return `every ${timing.period}`;
    case 'fixedDelay':
    case 'after':
      return `${timing.kind} ${timing.delay}`;
    case 'at':
      return `at ${timing.instant}`;
    case 'follows':
      return `follows ${hash(JSON.stringify(timing.leaders.toSorted()))}`;
    default:
      return timing.kind;
  }
}
