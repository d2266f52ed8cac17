import type { JobOptions, RunContext } from 'nestjs-scheduled';
import { TestClock } from 'nestjs-scheduled/testing';
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { bootLater, restoreLaterFields } from '../replicas/format-1/later-app.js';
import { cluster, range, type Replica } from '../replicas/support/cluster.js';
import { Link } from '../replicas/support/link.js';
import { onClock } from '../replicas/support/on-clock.js';
import { at, CURRENT, type Release, START } from '../support/app.js';
import { BACKENDS, type Site } from '../support/backends.js';
import { need } from '../support/need.js';
import { RELEASED, RELEASED_STORES } from './support/release.js';

type Options = JobOptions & { every?: string; cron?: string; fixedDelay?: string };

const EVERY_TEN = { every: '10s' };
const THOROUGH = { overlap: 'queue-all', catchUp: 'all', rerunAfterCrash: true } as const;

const ORDERS = [
  ['the released replica', RELEASED, CURRENT],
  ['the new replica', CURRENT, RELEASED],
] as const;

for (const backend of BACKENDS.filter(({ kind }) => kind in RELEASED_STORES)) {
  need(backend.needs, `two releases on ${backend.kind}`, () => {
    let site: Site;
    let tests = 0;
    beforeAll(async () => void (site = await backend.start()));
    // The pools of all tests together would be more than PostgreSQL allows.
    beforeEach(() => site.disconnect());
    afterAll(() => site.stop());

    /** Each replica has its own release's store class. Each test has a job of its own. */
    function fleet(code: Options, handler?: Parameters<typeof cluster>[1]) {
      const checkpoints: number[] = [];
      const count = (run: RunContext<number>) => {
        checkpoints.push(run.checkpoint ?? 0);
        return run.saveCheckpoint(checkpoints.length);
      };
      const name = `job-${++tests}`;
      const all = cluster([], handler ?? count, { leaseDuration: '6s', shutdownGrace: '1s' });
      let boots = 0;
      async function start(release: Release, options = code) {
        const isReleased = release === RELEASED;
        const real = site.connect(isReleased ? RELEASED_STORES[backend.kind] : undefined);
        return all.start(`${isReleased ? 'released' : 'new'}-${++boots}`, {
          release,
          job: release.Scheduled({ name, ...options } as never),
          link: new Link(onClock(real, all.clock), all.clock),
        });
      }
      /** Lets time pass in which this replica does nothing, so that the other makes the runs. */
      async function without(replica: Replica, duration: string) {
        replica.freeze();
        await all.clock.advance(duration);
        replica.thaw();
      }
      return { ...all, name, start, without, checkpoints, errors: () => all.logged('error') };
    }

    it.each([
      [{ every: '10s', initialDelay: '3s' }, range(3, 73, 10)],
      [{ cron: '*/10 * * * * *' }, range(10, 70, 10)],
      [{ fixedDelay: '10s' }, range(10, 70, 10)],
      [{ every: '10s', maxRuns: 6 }, range(10, 60, 10)],
    ])('go on with %j through an upgrade, a rollback and an upgrade', async (code, expected) => {
      const { name, start, clock, dues, checkpoints, errors } = fleet(code);
      let replica = await start(RELEASED);
      const releasedKeys = Object.keys(await replica.registry.get(name));
      for (const release of [CURRENT, RELEASED, CURRENT]) {
        await clock.advance('19s');
        const [state, history] = [
          await replica.registry.get(name),
          await replica.registry.history(name),
        ];
        await replica.app.close();
        replica = await start(release);
        const shared = Object.fromEntries(releasedKeys.map((key) => [key, state[key]]));
        expect(await replica.registry.get(name)).toMatchObject(shared);
        expect(await replica.registry.history(name)).toEqual(history);
      }
      await clock.advance('19s');
      expect(dues()).toEqual(expected);
      expect(checkpoints).toEqual(range(0, expected.length - 1));
      expect(errors()).toEqual([]);
    });

    it('share the runs, the checkpoint, the tokens and the history', async () => {
      const { name, start, clock, without, dues, starts, checkpoints, errors } = fleet(EVERY_TEN);
      const [old, fresh] = [await start(RELEASED), await start(CURRENT)];
      for (const idle of [old, fresh, old, fresh]) await without(idle, '15s');
      await clock.advance('45s');

      expect(dues()).toEqual(range(10, 100, 10));
      expect(new Set(starts.map(({ by }) => by)).size).toBe(2);
      expect(checkpoints).toEqual(range(0, 9));
      const tokens = starts.map(({ run }) => run.fencingToken);
      expect(tokens).toEqual([...new Set(tokens)].sort((a, b) => a - b));
      const history = await old.registry.history(name);
      expect(history.map(({ id }) => id)).toEqual(starts.map(({ run }) => run.id).reverse());
      expect(await fresh.registry.history(name)).toEqual(history);
      expect(errors()).toEqual([]);
    });

    describe.each(ORDERS)('with %s first', (_, first, second) => {
      it('keep its pause until the other resumes', async () => {
        const { name, start, clock, dues } = fleet(EVERY_TEN);
        const [a, b] = [await start(first), await start(second)];
        await clock.advance('15s');
        await a.registry.pause(name);
        await clock.advance('20s');
        await b.registry.resume(name);
        await clock.advance('20s');
        expect(dues()).toEqual([10, 40, 50]);
      });

      it('follow its reschedule, also after both have restarted', async () => {
        const { name, start, clock, without, dues } = fleet(EVERY_TEN);
        const [a, b] = [await start(first), await start(second)];
        await clock.advance('15s');
        await a.registry.reschedule(name, { every: '7s' });
        await without(a, '10s');
        await without(b, '7s');
        for (const { app } of [a, b]) await app.close();
        await start(second);
        await start(first);
        await clock.advance('14s');
        expect(dues()).toEqual([10, 22, 29, 36, 43]);
      });

      it.each(['is killed', 'closes'])('rerun from its checkpoint when it %s', async (how) => {
        const seen: unknown[] = [];
        const { name, start, clock } = fleet({ ...EVERY_TEN, ...THOROUGH }, async (run, index) => {
          seen.push(run.checkpoint);
          if (index > 0) return;
          await run.saveCheckpoint('half');
          await run.sleep('1h');
        });
        const a = await start(first);
        await clock.advance('12s');
        const b = await start(second);
        if (how === 'closes') void a.app.close();
        else a.crash();
        await clock.advance('13s');
        expect(seen).toEqual([undefined, 'half', 'half']);
        expect(await b.registry.history(name)).toMatchObject([
          { scheduledAt: at(20), outcome: 'succeeded' },
          { scheduledAt: at(10), outcome: 'succeeded', trigger: 'rerun', instance: b.id },
          { scheduledAt: at(10), outcome: how === 'closes' ? 'cancelled' : 'lost' },
        ]);
      });

      it('skip behind its run, and cancel it', async () => {
        const { name, start, clock } = fleet(EVERY_TEN, (run) => run.sleep('1h'));
        const a = await start(first);
        await clock.advance('12s');
        const b = await start(second);
        expect(await b.registry.trigger(name)).toMatchObject({ reason: 'overlap' });
        await b.registry.cancel(name);
        await clock.advance('2s');
        expect(await a.registry.history(name)).toMatchObject([{ outcome: 'cancelled' }]);
      });
    });

    it('keep the released interval through a canary with another schedule, and a rollback', async () => {
      const { start, clock, dues } = fleet(EVERY_TEN);
      const old = await start(RELEASED);
      await clock.advance('15s');
      const canary = await start(CURRENT, { every: '12s' });
      await clock.advance('18s');
      for (const { app } of [old, canary]) await app.close();
      await start(RELEASED);
      await clock.advance('20s');
      expect(dues()).toEqual([10, 20, 27, 30, 40, 50]);
    });

    it('keep the released interval in an upgrade, when a canary has made the last run', async () => {
      const { start, clock, dues } = fleet(EVERY_TEN);
      await start(RELEASED);
      await clock.advance('15s');
      const canary = await start(CURRENT, { every: '12s' });
      await clock.advance('13s');
      await canary.app.close();
      await start(CURRENT);
      await clock.advance('25s');
      expect(dues()).toEqual([10, 20, 27, 30, 40, 50]);
    });

    it("owe nothing from before a reschedule that makes the new code's schedule hold for all", async () => {
      const { name, start, clock, dues } = fleet({ cron: '@yearly', catchUp: 'all' });
      await start(RELEASED);
      await clock.advance('25s');
      const fresh = await start(CURRENT, { cron: '*/10 * * * * *' });
      await fresh.registry.reschedule(name, '*/10 * * * * *');
      await clock.advance('10s');
      expect(dues()).toEqual([30]);
    });

    it('owe nothing from before a reschedule was taken back', async () => {
      const { name, start, clock, dues } = fleet({ cron: '*/10 * * * * *', catchUp: 'all' });
      await start(RELEASED);
      const fresh = await start(CURRENT, { cron: '@yearly' });
      await fresh.registry.reschedule(name, '@yearly');
      await clock.advance('25s');
      await fresh.registry.reschedule(name, null);
      await clock.advance('10s');
      expect(dues()).toEqual([30]);
    });

    it('let a rollback open the fields that were added to format 1', async () => {
      const clock = new TestClock(START + 46_000);
      const store = onClock(site.connect(RELEASED_STORES[backend.kind]), clock);
      await restoreLaterFields(store);
      const runs: string[] = [];
      const handler = ({ job, scheduledAt }: RunContext) =>
        void runs.push(`${job} ${(+scheduledAt - START) / 1000}`);
      const { registry } = await bootLater({ store, clock }, handler, {}, RELEASED);
      await registry.resume('queued');
      await clock.advance('19s');
      // The released version catches up on the time in which a job was switched off.
      expect(runs.sort()).toEqual([
        'off 40',
        ...[20, 30, 50, 60].map((second) => `queued ${second}`),
        'rerun 2',
        'versions 45',
        'versions 65',
      ]);
      expect(await registry.history('logged')).toMatchObject([{ error: { message: 'Broken' } }]);
    });

    it('let a rollback make the occurrences that a new replica had queued', async () => {
      const code = { ...EVERY_TEN, overlap: 'queue-all' } as const;
      const { name, start, clock, dues } = fleet(
        code,
        (run, index) => index === 0 && run.sleep('1h'),
      );
      const fresh = await start(CURRENT);
      await clock.advance('35s');
      await fresh.registry.pause(name);
      await fresh.closeWithin('10s');
      await (await start(RELEASED)).registry.resume(name);
      await clock.advance('10s');
      expect(dues()).toEqual([10, 20, 30, 50]);
    });
  });
}
