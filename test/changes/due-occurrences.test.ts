import { Scheduled } from 'nestjs-scheduled';
import { describe, expect, it } from 'vitest';
import { cluster, DAY } from '../replicas/support/cluster.js';
import { at, bootJob, JOB } from '../support/app.js';
import { withAndWithoutStore } from './support.js';

const longFirst = (duration: string) => (run, index) => (index === 0 ? run.sleep(duration) : null);
const thorough = Scheduled('* * * * *', { overlap: 'queue-all', catchUp: 'all' });

describe.each(withAndWithoutStore)('an occurrence that has fallen due, %s', (_, bootOne) => {
  it('runs after a pause, and only those within the pause are left out', async () => {
    const job = await bootOne(thorough, longFirst('4m'));
    await job.clock.advance('4m30s');
    await job.registry.pause(JOB);
    await job.clock.advance('3m');
    await job.registry.resume(JOB);
    await job.clock.advance('1m');
    expect(job.dues()).toEqual([60, 120, 180, 240, 480]);
    expect(job.runs.map(({ trigger }) => trigger)).toEqual(Array(5).fill('schedule'));
    expect((await job.state()).counts).toMatchObject({ succeeded: 5, missed: 0, skipped: 0 });
  });

  it('runs after a pause that failures have caused', async () => {
    const options = { overlap: 'queue-all', pauseAfterFailures: 1 } as const;
    const job = await bootOne(Scheduled('* * * * *', options), async (run, index) => {
      if (index > 0) return;
      await run.sleep('150s');
      throw new Error('No luck');
    });
    await job.clock.advance('10m30s');
    await job.registry.resume(JOB);
    await job.clock.advance('1s');
    expect(job.dues()).toEqual([60, 120, 180]);
  });

  it('is counted as missed when the pause outlasts the catch-up window', async () => {
    const options = { overlap: 'queue-all', catchUpWindow: '10m' } as const;
    const job = await bootOne(Scheduled('* * * * *', options), longFirst('4m'));
    await job.clock.advance('4m30s');
    await job.registry.pause(JOB);
    await job.clock.advance('9m');
    await job.registry.resume(JOB);
    await job.clock.advance('1s');
    expect(job.dues()).toEqual([60, 240]);
    expect((await job.state()).counts.missed).toBe(2);
    expect(job.logged('warn')).toContainEqual(expect.stringContaining('missed 2 occurrences'));
  });

  it('runs after a reschedule, ahead of the new schedule', async () => {
    const job = await bootOne(thorough, longFirst('4m'));
    await job.clock.advance('4m30s');
    await job.registry.reschedule(JOB, '45 * * * * *');
    expect((await job.state()).pending).toBe(3);
    await job.clock.advance('1m');
    expect(job.dues()).toEqual([60, 120, 180, 240, 285]);
  });

  it('runs when the job is rescheduled within its jitter', async () => {
    const job = await bootOne(Scheduled('*/5 * * * *', { jitter: '1m' }));
    await job.clock.advance('5m');
    expect(job.dues()).toEqual([]);
    await job.registry.reschedule(JOB, '@yearly');
    await job.clock.advance('1m');
    expect(job.dues()).toEqual([300]);
  });

  it('does not go beyond maxRuns after a pause', async () => {
    const options = { overlap: 'queue-all', maxRuns: 3 } as const;
    const job = await bootOne(Scheduled('* * * * *', options), longFirst('4m'));
    await job.clock.advance('4m30s');
    await job.registry.pause(JOB);
    await job.registry.resume(JOB);
    await job.clock.advance('5m');
    expect(job.dues()).toEqual([60, 120, 180]);
    expect(await job.state()).toMatchObject({ status: 'finished', counts: { missed: 0 } });
  });

  it('of a paused at job starts at resume, past the catch-up window too', async () => {
    const job = await bootOne(Scheduled({ at: at(10), catchUpWindow: '1m' }));
    await job.registry.pause(JOB);
    await job.clock.advance('5m');
    await job.registry.resume(JOB);
    await job.clock.advance('1s');
    expect(job.dues()).toEqual([10]);
    expect((await job.state()).status).toBe('finished');
  });
});

describe('an occurrence that has fallen due', () => {
  it('outlives a pause, a restart, and a resume on a replica that runs nothing', async () => {
    const { clock, start, dues } = cluster(thorough, longFirst('4m'));
    const a = await start('a');
    await clock.advance('4m30s');
    await a.registry.pause(JOB);
    await clock.advance('1m');
    await a.app.close();
    await (await start('web', { enabled: false })).registry.resume(JOB);
    await start('b');
    await clock.advance('1s');
    expect(dues()).toEqual([60, 120, 180, 240]);
  });

  it.each([{ fixedDelay: '10s' }, { after: '10s' }, { every: '10s' }])(
    'of %j runs when a pause, its moment and a resume share a write',
    async (schedule) => {
      const { clock, start, dues } = cluster([
        Scheduled(schedule),
        Scheduled('@yearly', { name: 'other' }),
      ]);
      const a = await start('a');
      await clock.advance('9s');
      const write = a.link.hold('write', 'reply');
      void a.registry.pause('other');
      await write.reached;
      void a.registry.pause(JOB);
      await clock.advance('2s');
      void a.registry.resume(JOB);
      write.release();
      await clock.advance('1s');
      expect(dues()).toEqual([10]);
    },
  );

  it.each(['remove', 'close'])('is reported as missed at a %s without a store', async (end) => {
    const job = await bootJob(thorough, longFirst('4m'));
    await job.clock.advance('4m50s');
    await (end === 'remove' ? job.registry.remove(JOB) : job.closeWithin('15s'));
    expect(job.eventsOf('missed')).toMatchObject([{ count: 3 }]);
  });

  it('runs on another replica when one removes the job', async () => {
    const { clock, start, dues } = cluster(thorough, longFirst('4m'));
    const [a] = [await start('a'), await start('b')];
    await clock.advance('4m30s');
    await a.registry.remove(JOB);
    await clock.advance('2m');
    expect(dues()).toEqual([60, 120, 180, 240, 300, 360]);
  });

  it.each([
    ['4m30s', [expect.stringContaining('is removed here with 3 occurrences waiting')]],
    ['1m30s', []],
  ])('is named in the log by a remove with a store after %s', async (time, warnings) => {
    const { clock, start, logged } = cluster(thorough, longFirst('4m'));
    const only = await start('only');
    await clock.advance(time);
    await only.registry.remove(JOB);
    await clock.advance('1s');
    expect(logged('warn')).toEqual(warnings);
  });
});

describe('a rerun', () => {
  const daily = Scheduled('0 0 * * *', { rerunAfterCrash: true });
  async function crashedFor(downtime: number) {
    const all = cluster(daily, (run, index) => run.sleep(index === 0 ? '1h' : '1m'));
    const a = await all.start('a');
    all.clock.jump(DAY);
    await all.clock.advance('1s');
    a.crash();
    all.clock.jump(downtime);
    const b = await all.start('b');
    await all.clock.advance('3m');
    return { ...all, counts: (await b.state()).counts };
  }

  it("is given up after the catch-up window, and today's occurrence runs", async () => {
    const { dues, counts, logged, starts } = await crashedFor(5 * DAY);
    expect(dues()).toEqual([86_400, 6 * 86_400]);
    expect(counts).toMatchObject({ lost: 1, succeeded: 1, skipped: 0 });
    const line = logged('warn').find((text) => text.includes('gives up'));
    expect(line).toContain(`gives up its run for ${at(86_400)}. It has waited longer`);
    expect(line).toContain(`[run ${starts[0]!.run.id}]`);
  });

  it('makes no occurrence skip', async () => {
    const { dues, counts } = await crashedFor(DAY - 30_000);
    expect(dues()).toEqual([86_400, 86_400, 2 * 86_400]);
    expect(counts).toMatchObject({ lost: 1, succeeded: 2, skipped: 0 });
  });
});
