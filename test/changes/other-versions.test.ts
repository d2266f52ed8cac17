import { Scheduled } from 'nestjs-scheduled';
import { describe, expect, it } from 'vitest';
import { cluster, firstForever, type Replica } from '../replicas/support/cluster.js';
import { at, JOB } from '../support/app.js';

const missedOn = (...replicas: Replica[]) =>
  replicas.flatMap((replica) => replica.eventsOf('missed')).map(({ count }) => count);

describe('an occurrence of old code that waits when new code makes a later run', () => {
  const newCode = (options: object) => ({ job: Scheduled('12 * * * * *', options) });
  const JITTER = { jitter: '50s', overlap: 'allow' } as const;

  it('runs even if the new code knows nothing of its jitter', async () => {
    const { start, clock, dues } = cluster(Scheduled('10 * * * * *', JITTER));
    await start('old');
    await start('new', { job: Scheduled('16 * * * * *', { overlap: 'allow' }) });
    await clock.advance('65s');
    expect(dues()).toEqual([16, 10]);
  });

  it.each(['stays', 'closes', 'is killed'])(
    'runs after its jitter, if the old code %s',
    async (fate) => {
      const { start, clock, dues } = cluster(Scheduled('10 * * * * *', JITTER));
      const old = await start('old');
      expect(Date.parse((await old.state()).nextRunAt!)).toBeGreaterThan(Date.parse(at(13)));
      await start('new', newCode({ overlap: 'allow' }));
      await clock.advance('11s');
      if (fate === 'closes') await old.app.close();
      if (fate === 'is killed') old.crash();
      await clock.advance('55s');
      expect(dues()).toEqual([12, 10]);
    },
  );

  it('is left to its own replica, whose jitter the new code does not know', async () => {
    const { start, clock, starts } = cluster(Scheduled('10 0 * * * *', { jitter: '10m' }));
    const old = await start('old');
    const planned = Date.parse((await old.state()).nextRunAt!);
    expect(planned).toBeGreaterThan(Date.parse(at(31)));
    await start('new', { job: Scheduled('@hourly') });
    await clock.advance('11m');
    expect(starts).toMatchObject([{ due: 10, by: 'old' }]);
  });

  it("runs once the job is free, under 'queue'", async () => {
    const options = { overlap: 'queue' } as const;
    const { start, clock, dues } = cluster(Scheduled('5,10 * * * * *', options), (run, index) =>
      index === 0 ? run.sleep('30s') : null,
    );
    const old = await start('old', { leaseDuration: '10s' });
    await clock.advance('11s');
    old.crash();
    await start('new', newCode(options));
    await clock.advance('40s');
    expect(dues()).toEqual([5, 12, 10]);
  });

  it('runs when its replica can reach the store again', async () => {
    const { start, clock, dues } = cluster(Scheduled('10 * * * * *'));
    const old = await start('old');
    await start('new', newCode({}));
    await clock.advance('5s');
    old.link.cut();
    await clock.advance('15s');
    old.link.restore();
    await clock.advance('30s');
    expect(dues()).toEqual([12, 10]);
  });

  it('counts toward the maxRuns of its own schedule alone', async () => {
    const { start, clock, dues } = cluster(Scheduled('10 * * * * *', { ...JITTER, maxRuns: 1 }));
    await start('old');
    await start('new', newCode({ overlap: 'allow', maxRuns: 2 }));
    await clock.advance('5m');
    expect(dues()).toEqual([12, 10, 72]);
  });
});

describe('occurrences of old code that fall due while no replica is up', () => {
  const calendars = { daily: { holidays: [] } };

  async function deployAfterDowntime(schedule: object, options = {}, downtime = '150s') {
    const all = cluster(Scheduled({ ...schedule, ...options } as never), undefined, { calendars });
    (await all.start('old')).crash();
    await all.clock.advance(downtime);
    const next = await all.start('new', { job: Scheduled('@yearly', options) });
    await all.clock.advance('25s');
    return { ...all, next };
  }

  it.each([
    [{ cron: '* * * * *' }, [60, 120]],
    [{ every: '70s' }, [70, 140]],
    [{ every: '100s', initialDelay: '10s' }, [10, 110]],
    [{ at: at(90) }, [90]],
    [{ rrule: 'FREQ=MINUTELY;BYSECOND=0' }, [60, 120]],
    [{ cron: '* * * * *', calendar: 'daily' }, [60, 120]],
    [{ cron: '* * * * *', maxRuns: 1 }, [60]],
    [{ cron: '* * * * *', endAt: at(100) }, [60]],
  ])("are run under catchUp 'all', for %j", async (schedule, expected) => {
    const { dues, next } = await deployAfterDowntime(schedule, { catchUp: 'all' });
    expect(dues()).toEqual(expected);
    expect(missedOn(next)).toEqual([]);
  });

  it('are otherwise counted as missed, with a warning, well before the next run', async () => {
    const { dues, next, logged } = await deployAfterDowntime({ cron: '* * * * *' });
    expect(dues()).toEqual([]);
    expect(missedOn(next)).toEqual([2]);
    expect((await next.state()).counts.missed).toBe(2);
    expect(logged('warn')).toEqual([expect.stringContaining('missed 2 occurrences')]);
  });

  it.each([
    [{}, 'had the calendar "daily" before this deploy'],
    [calendars, 'missed 2 occurrences'],
  ])('get a warning when the new code has the calendars %j', async (kept, warning) => {
    const code = Scheduled('* * * * *', { calendar: 'daily' });
    const { start, clock, logged } = cluster(code, undefined, { calendars });
    (await start('old')).crash();
    await clock.advance('150s');
    await start('new', { job: Scheduled('@yearly'), calendars: kept });
    await clock.advance('25s');
    expect(logged('warn')).toEqual([expect.stringContaining(warning)]);
  });

  it('are counted after a canary that shared a reschedule has gone', async () => {
    const { start, clock } = cluster(Scheduled('*/5 * * * * *'));
    const old = await start('old');
    const canary = await start('canary', { job: Scheduled('@daily') });
    await old.registry.reschedule(JOB, '*/10 * * * * *');
    await canary.app.close();
    await clock.advance('11s');
    old.crash();
    await clock.advance('8s');
    const restarted = await start('restarted');
    await restarted.registry.reschedule(JOB, null);
    await clock.advance('32s');
    restarted.crash();
    await clock.advance('10s');
    const next = await start('new', { job: Scheduled('@yearly') });
    await clock.advance('25s');
    expect(missedOn(next)).toEqual([2]);
  });

  it('are not run by a rollback once they have been counted', async () => {
    const { start, clock, dues, next } = await deployAfterDowntime({ cron: '* * * * *' });
    await next.app.close();
    await start('rollback');
    await clock.advance('20s');
    expect(dues()).toEqual([180]);
  });

  it.each([
    ['@hourly', []],
    ['* * * * MON-FRI', [120]],
  ])("under 'latest' have their last run only if %j has it too", async (cron, expected) => {
    const { start, clock, dues } = cluster(Scheduled('* * * * *'));
    await (await start('old')).app.close();
    await clock.advance('150s');
    const next = await start('new', { job: Scheduled(cron) });
    await clock.advance('25s');
    expect([dues(), missedOn(next)]).toEqual([expected, [2 - expected.length]]);
  });

  it('are not taken to have waited for a run that was cut off', async () => {
    const options = { catchUp: 'none', overlap: 'allow' } as const;
    const { start, clock, dues } = cluster(Scheduled('* * * * *', options), firstForever);
    const old = await start('old');
    await clock.advance('61s');
    old.crash();
    await clock.advance('269s');
    const next = await start('new', { job: Scheduled('@yearly', options) });
    await clock.advance('25s');
    expect([dues(), missedOn(next)]).toEqual([[60], [4]]);
  });

  it('run within catchUpWindow, however many came before it', async () => {
    const options = { catchUp: 'all', catchUpWindow: '100s' };
    const { dues, next } = await deployAfterDowntime({ every: '1m' }, options, '1d');
    expect([dues(), missedOn(next)]).toEqual([[86_340, 86_400], [1438]]);
  });

  it('wait for the initialDelay of the new code', async () => {
    const options = { catchUp: 'all', initialDelay: '40s' };
    const { clock, froms } = await deployAfterDowntime({ cron: '* * * * *' }, options);
    await clock.advance('1m');
    expect(froms()).toEqual([190, 190]);
  });

  it.each([
    ['100s', [1]],
    ['200s', []],
  ])('include the run of a fixedDelay of %s if it is overdue', async (fixedDelay, missed) => {
    const { next } = await deployAfterDowntime({ fixedDelay });
    expect(missedOn(next)).toEqual(missed);
  });

  it.each([{ endAt: at(100) }, { maxRuns: 1 }])('end at %j, which new code lifts', async (end) => {
    const { start, clock, dues } = cluster(Scheduled('* * * * *', { catchUp: 'all', ...end }));
    await (await start('old')).app.close();
    await clock.advance('200s');
    await start('new', { job: Scheduled('* * * * *', { catchUp: 'all' }) });
    await clock.advance('1m');
    expect(dues()).toEqual([60, 240]);
  });

  it.each([{ cron: '@hourly' }, { fixedDelay: '1h' }, { manual: true }, { at: at(9999) }])(
    'are not owed for a pause that new code with %j ends',
    async (schedule) => {
      const { start, clock, dues } = cluster(Scheduled('* * * * *'));
      const old = await start('old');
      await old.registry.pause(JOB);
      await old.app.close();
      await clock.advance('150s');
      const next = await start('new', { job: Scheduled(schedule as never) });
      await next.registry.resume(JOB);
      await clock.advance('1m');
      expect([dues(), missedOn(next)]).toEqual([[], []]);
    },
  );
});

describe('a one-off that falls due in a pause', () => {
  it.each(['a deploy', 'a reschedule'])('runs at resume, after %s', async (change) => {
    const { start, clock, dues } = cluster(Scheduled({ at: at(20) }));
    const old = await start('old');
    const next = change === 'a deploy' ? await start('new', { job: Scheduled('@yearly') }) : old;
    await next.registry.pause(JOB);
    await clock.advance('40s');
    if (next === old) await old.registry.reschedule(JOB, '@yearly');
    await next.registry.resume(JOB);
    await clock.advance('40s');
    expect(dues()).toEqual([20]);
  });
});

describe('code that has gone', () => {
  it.each(['closes', 'is killed'])('is owed nothing after it %s', async (fate) => {
    const options = { catchUp: 'all' } as const;
    const { start, clock, dues } = cluster(Scheduled('* * * * *', options));
    const old = await start('old');
    const canary = await start('canary', { job: Scheduled('30 * * * * *', options) });
    await clock.advance('40s');
    if (fate === 'closes') await canary.app.close();
    else canary.crash();
    await clock.advance('2m');
    const next = await start('restarted');
    await clock.advance('1m');
    expect(dues()).toEqual([30, 60, 120, 180]);
    expect(missedOn(old, next)).toEqual([]);
  });

  it('costs no writes between runs', async () => {
    const { start, clock, store } = cluster(Scheduled('@yearly'));
    const old = await start('old');
    await start('new', { job: Scheduled('@monthly') });
    await old.app.close();
    await clock.advance('1m');
    const before = await store.read([JOB]);
    await clock.advance('10m');
    expect(before).toHaveLength(1);
    expect(await store.read([JOB])).toEqual(before);
  });
});

describe('the run of an after schedule', () => {
  const AFTER = { job: Scheduled({ after: '25s' }) };

  it('is made once by new replicas, although old code runs during its wait', async () => {
    const { start, clock, dues } = cluster(Scheduled({ every: '10s' }));
    await start('old');
    await start('a', AFTER);
    await start('b', AFTER);
    await clock.advance('45s');
    expect(dues()).toEqual([10, 20, 25, 30, 40]);
  });

  it('is made by old code, although new code runs during its wait', async () => {
    const { start, clock, dues } = cluster(Scheduled({ every: '10s' }));
    await start('old', AFTER);
    await start('new');
    await clock.advance('35s');
    expect(dues()).toEqual([10, 20, 25, 30]);
  });

  it('is made after a claim in doubt, when code that has gone had such a schedule too', async () => {
    const { start, clock, dues } = cluster(Scheduled('@yearly'));
    await (await start('old', AFTER)).app.close();
    const next = await start('new');
    await clock.advance('1m');
    await next.registry.reschedule(JOB, { after: '5s' });
    await clock.advance(4999);
    next.link.loseNextReply();
    await clock.advance('2s');
    next.link.restore();
    await clock.advance('1m');
    expect(dues()).toEqual([65]);
  });

  it('is made again after a restart, as it is without other code', async () => {
    const { start, clock, dues } = cluster(Scheduled({ every: '20s' }));
    await start('old');
    const first = await start('a', AFTER);
    await clock.advance('30s');
    await first.app.close();
    await start('b', AFTER);
    await clock.advance('29s');
    expect(dues()).toEqual([20, 25, 40, 55]);
  });
});
