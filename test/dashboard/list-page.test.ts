import { Injectable } from '@nestjs/common';
import { Triggered } from 'nestjs-scheduled';
import { MemoryJobStore, TestClock } from 'nestjs-scheduled/testing';
import type { Page } from 'playwright-core';
import { expect, it } from 'vitest';
import { focusedText, inChromium, rowOf, sees } from './chromium.js';
import { fail, serve, START, untilAborted, withOutage } from './serve.js';

const names = (page: Page) => page.locator('tbody th a').allTextContents();

inChromium('the list of jobs', (open) => {
  it("shows each job's schedule and runs, by the server's clock", async () => {
    const app = await serve();
    await app.registry.add({
      name: 'report',
      cron: '0 8 * * MON-FRI',
      timeZone: 'Europe/Berlin',
      handler: (run) => run.sleep('90s'),
    });
    await app.clock.advance('2h');

    const row = rowOf(await open(app.url), 'report');
    await row.waitFor();
    expect(await row.getByRole('cell').allInnerTexts()).toEqual([
      'Idle',
      'At 08:00, Monday through Friday\nEurope/Berlin',
      'in 23h',
      'Succeeded\n58m ago · took 1m 30s',
      '',
    ]);
    expect(await row.getByRole('img').getAttribute('aria-label')).toBe('Recent runs: 1 succeeded');
  });

  it('puts failing and overdue jobs first, and says why', async () => {
    const app = await serve();
    await app.registry.add({ name: 'a fine', every: '1d', handler() {} });
    await app.registry.add({ name: 'b late', cron: '5 6 * * *', handler() {} });
    await app.registry.add({ name: 'c broken', every: '1d', handler: fail });
    await app.registry.trigger('c broken');
    app.clock.jump('15m');

    const page = await open(app.url);
    await sees(page, '2 of 3 jobs need attention');
    expect(await names(page)).toEqual(['c broken', 'b late', 'a fine']);
    expect(await rowOf(page, 'c broken').innerText()).toMatch(/The bank said no\s+Failing/);
    expect(await rowOf(page, 'b late').innerText()).toMatch(/Overdue[^]*due 10m ago/);
    expect(await page.title()).toBe('(2) Scheduled jobs');

    await page.getByRole('link', { name: 'Needs attention' }).click();
    await rowOf(page, 'a fine').waitFor({ state: 'detached' });
    expect(await names(page)).toEqual(['c broken', 'b late']);
  });

  it('updates live, and keeps the focus on a row that moves', async () => {
    const app = await serve();
    await app.add('a');
    await app.registry.add({ name: 'z', every: '1h', handler: fail });
    await app.registry.add({
      name: 'import',
      every: '1h',
      handler(run) {
        run.progress(0.29, 'page 29');
        return untilAborted(run);
      },
    });
    const page = await open(app.url);
    await page.getByRole('link', { name: 'z', exact: true }).focus();

    void app.registry.trigger('import');
    await app.registry.trigger('z');
    await sees(page, /29% · .* · page 29/);
    await sees(page, 'Failing');
    expect(await page.getByRole('progressbar').getAttribute('value')).toBe('0.29');
    expect(await names(page)).toEqual(['z', 'a', 'import']);
    expect(await focusedText(page)).toBe('z');
  });

  it('says when its data is stale, and recovers', async () => {
    const clock = new TestClock(START);
    const { store, outage } = withOutage(new MemoryJobStore(clock));
    const app = await serve({ clock, scheduled: { store } });
    await app.add('a');
    const page = await open(app.url);
    await rowOf(page, 'a').waitFor();

    outage.isOn = true;
    await sees(page, /This data is stale: last updated at .*store/i);
    expect(await names(page)).toEqual(['a']);
    outage.isOn = false;
    await clock.advance('30s');
    await sees(page, /^Live$/);
    expect(await page.locator('#stale').textContent()).toBe('');
    await app.close();
    await sees(page, /This data is stale.*cannot be reached/);
  });

  it('is stale too when the server stops answering', async () => {
    let hangs = false;
    const authorize = () => !hangs || new Promise<boolean>(() => {});
    const page = await open((await serve({ dashboard: { authorize } })).url);
    await sees(page, 'No jobs');
    hangs = true;
    await sees(page, /This data is stale.*slow to answer/);
  });

  it('loads one page of 10,000 jobs at a time, and searches them all', async () => {
    const app = await serve();
    for (let index = 1; index <= 10_000; index++) await app.add(`tenant ${index}`);
    const page = await open(app.url);
    await sees(page, '1–50 of 10,000');
    expect(await names(page)).toHaveLength(50);

    await page.getByRole('link', { name: 'Next', exact: true }).click();
    await rowOf(page, 'tenant 51').waitFor();
    await page.keyboard.press('/');
    await page.keyboard.type('TENANT 9876');
    await sees(page, /^1 matching job/);
    expect(await names(page)).toEqual(['tenant 9876']);

    await page.reload();
    await sees(page, /^1 matching job/);
    expect(await page.getByRole('searchbox').inputValue()).toBe('TENANT 9876');
    await page.goto(`${app.url}#page=999&sort=nonsense`);
    await sees(page, '9,951–10,000 of 10,000');
  }, 120_000);

  it('describes a job that ran once, and one that waits for payloads', async () => {
    @Injectable()
    class Mail {
      @Triggered()
      send() {}
    }
    const app = await serve({ providers: [Mail] });
    await app.registry.add({ name: 'launch', at: '2027-01-04T08:00+01:00', handler() {} });
    await app.clock.advance('2h');
    await app.registry.pause('Mail.send');
    await app.registry.submit('Mail.send', 'hello');

    const page = await open(app.url);
    expect(await rowOf(page, 'launch').innerText()).toMatch(/Finished[^]*4 Jan 2027, 07:00:00 UTC/);
    expect(await rowOf(page, 'Mail.send').innerText()).toMatch(/payload arrives\s+1 pending/);
  });

  it("shows a worker's failures on a replica that runs no jobs", async () => {
    const clock = new TestClock(START);
    const store = new MemoryJobStore(clock);
    const worker = await serve({ clock, scheduled: { store, instanceId: 'worker' } });
    const web = await serve({ clock, scheduled: { store, instanceId: 'web', enabled: false } });
    for (const { registry } of [worker, web]) {
      await registry.add({ name: 'a', cron: '1 * * * *', handler: fail });
    }
    await clock.advance('2m');
    expect(await rowOf(await open(web.url), 'a').innerText()).toMatch(/Failing[^]*in 59m/);
  });

  it('sorts as the reader chooses', async () => {
    const app = await serve();
    await app.add('a');
    await app.registry.add({ name: 'b', every: '1m', handler() {} });
    const page = await open(app.url);
    await page.getByLabel('Sort by').selectOption('Next run');
    await page.locator('tbody tr:first-child[data-key="b"]').waitFor();
    expect(await page.getByLabel('Sort by').inputValue()).toBe('nextRun');
  });
});
