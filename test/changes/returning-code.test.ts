import { Scheduled } from 'nestjs-scheduled';
import { describe, expect, it } from 'vitest';
import { cluster } from '../replicas/support/cluster.js';

const ALL = { catchUp: 'all' } as const;
const code = (cron: string, options = {}) => ({ job: Scheduled(cron, options) });

describe('code that comes back', () => {
  it('does not catch up on the time since it was a canary', async () => {
    const { start, clock, dues } = cluster(Scheduled('0 7 * * *'));
    await start('old');
    await clock.advance('6h');
    await (await start('canary', code('0 8 * * *'))).app.close();
    await clock.advance('3h');
    await start('new', code('0 8 * * *'));
    await clock.advance('1m');
    expect(dues()).toEqual([7 * 3600]);
  });

  it('catches up in a rollback', async () => {
    const { start, clock, dues } = cluster(Scheduled('0 7 * * *'));
    await (await start('old')).app.close();
    await clock.advance('6h');
    await start('new', code('0 9 * * *'));
    await clock.advance('2h');
    await start('rollback');
    await clock.advance('1m');
    expect(dues()).toEqual([7 * 3600]);
  });

  it('catches up on a restart in which a canary made a run', async () => {
    const { start, clock, dues } = cluster(Scheduled('10 * * * * *'));
    const old = await start('old');
    await start('canary', code('12 * * * * *'));
    await clock.advance('8s');
    await old.app.close();
    await clock.advance('10s');
    await start('restarted');
    await clock.advance('1s');
    expect(dues()).toEqual([12, 10]);
  });

  it('is the one that is owed the downtime, however briefly it was up', async () => {
    const { start, clock, dues } = cluster(Scheduled('@yearly', ALL));
    await (await start('old')).app.close();
    const next = await start('new', code('* * * * *', ALL));
    await clock.advance('70s');
    await next.app.close();
    await (await start('rollback')).app.close();
    await clock.advance('4m');
    await start('restarted');
    await clock.advance('30s');
    expect(dues()).toEqual([60]);
  });

  it('leaves a replica that is cut off what it has yet to adopt', async () => {
    const { start, clock, dues } = cluster(Scheduled('10 0 * * * *'));
    const old = await start('old');
    await start('new', code('12 0 * * * *'));
    await clock.advance('5s');
    old.link.cut();
    await clock.advance('2m');
    await start('another old');
    await clock.advance('5s');
    expect(dues()).toEqual([12]);
    old.link.restore();
    await clock.advance('1m');
    expect(dues()).toEqual([12, 10]);
  });
});

describe('code that has been replaced', () => {
  it('stays so when the clock is set back by a day', async () => {
    const { start, clock, dues } = cluster(Scheduled('10 * * * * *', ALL));
    await (await start('old')).app.close();
    await start('new', code('12 * * * * *', ALL));
    await clock.advance('5s');
    clock.jump(-86_400_000);
    await clock.advance('3m');
    expect(dues().map((due) => due + 86_400)).toEqual([12, 72, 132]);
  });
});
