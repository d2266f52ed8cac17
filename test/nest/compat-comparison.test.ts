import { Cron, ScheduleModule as RealModule } from '@nestjs/schedule';
import fc from 'fast-check';
import { ScheduleModule } from 'nestjs-scheduled/compat';
import { MemoryJobStore, TestClock } from 'nestjs-scheduled/testing';
import { expect, it, vi } from 'vitest';
import { provider, START } from '../support/app.js';
import {
  type AnyModule,
  bootFaked,
  CronJob,
  CronTime,
  isActive,
  passAsync,
} from '../support/compat.js';

const every = (seconds: number) => `*/${seconds} * * * * *`;

const steps = fc.array(
  fc.record({
    call: fc.constantFrom('start', 'start', 'stop', 'setTime', 'delete', 'add', 'add started'),
    period: fc.constantFrom(1, 2, 3, 10),
    seconds: fc.constantFrom(0, 0, 1, 2, 7),
  }),
  { minLength: 8, maxLength: 16 },
);
type Steps = typeof steps extends fc.Arbitrary<infer Value> ? Value : never;

/** What an app sees that makes these calls on each of its replicas, between two seconds. */
async function play(module: AnyModule, script: Steps, replicas = 1) {
  const clock = replicas > 1 ? new TestClock(START) : undefined;
  const options = clock && { clock, store: new MemoryJobStore(clock) };
  const wait = async (seconds: number) => {
    await clock?.advance(seconds * 1000);
    await passAsync(seconds);
  };
  const calls: number[] = [];
  const count = () => void calls.push(((clock ?? Date).now() - START) / 1000);
  const apps: Awaited<ReturnType<typeof bootFaked>>[] = [];
  while (apps.length < replicas) {
    const job = provider(Cron(every(2), { name: 'job' }), count);
    apps.push(await bootFaked(module, [job], options));
  }
  const seen: unknown[] = [];
  await wait(0.5);
  for (const { call, period, seconds } of script) {
    const [first, ...others] = apps.map(({ registry }) => {
      try {
        if (call === 'delete') return registry.deleteCronJob('job');
        if (call.startsWith('add') && !registry.doesExist('cron', 'job')) {
          registry.addCronJob('job', new CronJob(every(period), count, null, call !== 'add'));
        }
        const job = registry.getCronJob('job');
        if (call === 'setTime') job.setTime(new CronTime(every(period)));
        if (call === 'start' || call === 'stop') void job[call]();
        return [isActive(job), job.nextDate().toISO()];
      } catch (error) {
        return (error as Error).message;
      }
    });
    for (const other of others) expect(other).toEqual(first);
    seen.push(first);
    if (seconds > 0) await wait(seconds);
  }
  for (const { app } of apps) await app.close();
  vi.useRealTimers();
  return { seen, calls };
}

/** Each leaves a stopped schedule for another, which must owe nothing for the time of the stop. */
const SWITCHES: [Steps[number]['call'], Steps[number]['period'], Steps[number]['seconds']][][] = [
  [
    ['delete', 2, 7],
    ['add started', 3, 2],
  ],
  [
    ['stop', 2, 7],
    ['start', 2, 0],
    ['delete', 2, 1],
    ['add started', 10, 2],
  ],
  [
    ['stop', 2, 7],
    ['start', 2, 0],
    ['stop', 2, 7],
    ['delete', 2, 7],
    ['add started', 10, 7],
  ],
];

it.each([
  ['one process', (script: Steps) => play(ScheduleModule, script)],
  ['two replicas', (script: Steps) => play(ScheduleModule, script, 2)],
])('any series of calls does in %s what it does under @nestjs/schedule', async (_, playOurs) => {
  const property = fc.asyncProperty(steps, async (script) => {
    expect(await playOurs(script)).toEqual(await play(RealModule, script));
  });
  await fc.assert(property, {
    seed: 16,
    numRuns: 20 + SWITCHES.length,
    endOnFailure: true,
    examples: SWITCHES.map((script): [Steps] => [
      script.map(([call, period, seconds]) => ({ call, period, seconds })),
    ]),
  });
});

/** The forms of one field, among them some that only the `cron` package allows. */
function field(least: number, most: number, ...names: string[]) {
  const number = fc.integer({ min: least, max: most }).map(String);
  const value = names.length > 0 ? fc.oneof(number, fc.constantFrom(...names)) : number;
  const range = fc.tuple(value, value).map((ends) => ends.join('-'));
  const base = fc.oneof(value, range, fc.constantFrom('*', `${least}-${most}`));
  const stepped = fc.tuple(base, fc.integer({ min: 1, max: most + 5 })).map((two) => two.join('/'));
  const list = fc.array(fc.oneof(base, stepped), { minLength: 1, maxLength: 2 });
  return fc.oneof(fc.constant('*'), list.map(String));
}

it('an added CronJob has the next dates that the cron package gives it', async () => {
  const { registry } = await bootFaked(ScheduleModule);
  const days = [field(1, 28), field(1, 12, 'jan', 'DEC'), field(0, 7, 'sun', 'SAT')];
  const property = fc.property(fc.tuple(field(0, 59), field(0, 23), ...days), (fields) => {
    let job: InstanceType<typeof CronJob>;
    try {
      job = new CronJob(fields.join(' '), () => {}, null, false, 'UTC');
    } catch {
      return fc.pre(false);
    }
    const theirs = job.nextDates(4).map(Number);
    registry.addCronJob('job', job);
    expect(job.nextDates(4).map(Number)).toEqual(theirs);
    registry.deleteCronJob('job');
  });
  fc.assert(property, { seed: 16, numRuns: 150, endOnFailure: true });
});
