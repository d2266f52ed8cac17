import type { JobOptions, JobRegistry, RunContext } from 'nestjs-scheduled';
import { at, CURRENT, type Release, START } from '../../support/app.js';
import type { Seeded } from '../../support/seeded.js';
import { cluster, type Replica } from '../support/cluster.js';
import { Model, type Schedule } from './model.js';

const cron = (period: number, offset: number, ...seconds: string[]): Schedule => ({
  spellings: seconds.map((field) => ({ cron: `${field} * * * * *` })),
  period: period * 1000,
  offset: offset * 1000,
});
const every = (period: number): Schedule => ({
  spellings: [{ every: `${period}s` }, { every: period * 1000 }],
  period: period * 1000,
});

const CRONS = [cron(3, 0, '*/3', '0-59/3'), cron(5, 0, '*/5', '0-55/5'), cron(4, 1, '1-59/4')];
const INTERVALS = [every(4), every(7)];

export const SECONDS = 120;

// These are from docs/replicas.md.
const SHORTEST_WAIT = 750;
const LONGEST_WAIT = 1250;
const DROP_OUT_AFTER = 15_000;

const KEEPS_ALL = { catchUp: 'all', rerunAfterCrash: true } as const;

/** All have the same schedule, and get the same commands. Only `instant` never has to wait. */
export const JOBS: Record<string, JobOptions> = {
  instant: { overlap: 'allow', ...KEEPS_ALL },
  thorough: { overlap: 'queue-all', ...KEEPS_ALL, retry: { attempts: 2, delay: '2s' } },
  skip: { overlap: 'skip' },
  queue: { overlap: 'queue', catchUp: 'none' },
  'queue-all': { overlap: 'queue-all' },
  replace: { overlap: 'replace', catchUp: 'all' },
  jitter: { overlap: 'allow', jitter: '2s' },
};
const NAMES = Object.keys(JOBS);

export interface Member extends Replica {
  code: Schedule;
  release: Release;
  hasJobs: boolean;
}

export interface WorldOptions {
  /** The names of the steps to pick from. */
  steps: readonly string[];
  /** The release of every replica. Default: this one. */
  release?: Release;
  /** A release that some of the replicas with the first schedule have, as before an upgrade. */
  earlier?: Release;
  /** Whether calls take time, and replicas wait for the first choice. Default: by the seed. */
  hasDelays?: boolean;
}

/** A cluster of real apps and the model of it, which each action changes alike. */
export class World {
  readonly model = new Model(START, START + SECONDS * 1000);
  readonly live: Member[] = [];
  readonly everyone: Member[] = [];
  /** What has been done, for the message of a failure. */
  readonly story: string[] = [];
  readonly cluster = cluster([], (run) => this.work(run), {
    leaseDuration: '4s',
    historyLimit: 1000,
    shutdownGrace: '1s',
  });
  readonly schedules: readonly Schedule[];
  /** The spans whose waiting instants an earlier release has left unaccounted for. */
  readonly blindSpans: { from: number; to: number }[] = [];
  hasRemoved = false;

  /** With delays, any replica may win a race. Without, actions fall on the instants themselves. */
  private readonly hasDelays: boolean;
  private readonly addsJobs: boolean;
  /** The schedule that the job began with, or began afresh with. */
  private firstCode: Schedule | undefined;
  private readonly kills: number[] = [];
  private readonly actions: Promise<unknown>[] = [];

  constructor(
    readonly random: Seeded,
    readonly options: WorldOptions,
  ) {
    this.hasDelays = options.hasDelays ?? random.chance(0.5);
    this.addsJobs = random.chance(0.5);
    // The model cannot know to the millisecond when a delayed call makes an interval begin.
    this.schedules = this.hasDelays ? CRONS : [...CRONS, ...INTERVALS];
    this.story.push(`delays: ${this.hasDelays}, jobs come from add: ${this.addsJobs}`);
  }

  get seconds(): number {
    return (this.cluster.clock.now() - START) / 1000;
  }

  /** The schedules in the code of the replicas that have the jobs. */
  get codes(): Schedule[] {
    return [...new Set(this.live.filter(({ hasJobs }) => hasJobs).map(({ code }) => code))];
  }

  /** The commands of an earlier release keep their earlier behaviour, so it gives none. */
  get commanders(): Member[] {
    return this.live.filter(({ release }) => release !== this.options.earlier);
  }

  /** How many runs of the job that is never busy began after the wait for a first choice. */
  get stepIns(): number {
    return this.cluster.starts.filter(({ run, due, from }) => {
      const late = (from - due) * 1000;
      const isOnSchedule = run.job === 'instant' && run.trigger === 'schedule';
      return (
        isOnSchedule && [SHORTEST_WAIT, LONGEST_WAIT].some((wait) => Math.abs(late - wait) < 50)
      );
    }).length;
  }

  async begin(): Promise<void> {
    if (this.hasDelays) await this.pass(0.4);
    const code = this.random.pick(this.schedules);
    await this.boot(code);
    await this.boot(code);
  }

  /** `codes` stay deployed in that time, even if none of their replicas is up. */
  async pass(seconds: number, codes = this.codes): Promise<void> {
    this.model.pass(seconds * 1000, codes);
    await this.cluster.clock.advance(seconds * 1000);
  }

  async end(): Promise<void> {
    await this.pass(Math.max(Math.ceil(SECONDS - this.seconds), 0) + 30);
    for (const { link } of this.live) link.restore();
    await this.pass(1);
    await Promise.all(this.actions);
  }

  async boot(code: Schedule, release = this.releaseFor(code)): Promise<Member> {
    const { random, everyone } = this;
    const id = `${release === CURRENT ? 'replica' : 'released'}-${everyone.length}`;
    this.tell(`${id} boots with ${JSON.stringify(code.spellings[0])}`);
    const job = this.addsJobs ? [] : this.jobsOf(code).map((each) => release.Scheduled(each));
    const replica = await this.cluster.start(id, {
      job,
      release,
      skew: random.between(-1e9, 1e9),
      waitsForOthers: this.hasDelays,
    });
    const member = { ...replica, code, release, hasJobs: true };
    if (this.addsJobs) await this.addJobs(member);
    if (this.hasDelays) this.delayCalls(member);
    this.model.boot(code);
    this.live.push(member);
    everyone.push(member);
    return member;
  }

  stop(member: Member, how: 'closes' | 'is killed'): void {
    this.tell(`${member.id} ${how}`);
    this.live.splice(this.live.indexOf(member), 1);
    if (how === 'closes') this.actions.push(member.app.close());
    else member.crash();
    if (how === 'is killed') this.kills.push(this.cluster.clock.now());
  }

  stopAll(): void {
    const how = this.random.pick(['closes', 'is killed'] as const);
    for (const member of this.live.slice()) this.stop(member, how);
  }

  /** Whether a handover comes while an instant may be left to a replica that has been killed. */
  mayWaitForTheDead(instant: number): boolean {
    const end = instant + LONGEST_WAIT;
    return (
      this.hasDelays &&
      this.kills.some((time) => instant - DROP_OUT_AFTER <= time && time <= instant) &&
      this.model.handovers.some(({ from, to }) => from <= end && instant <= to)
    );
  }

  /** An earlier release neither settles the downtime of other code, nor answers a removal. */
  noteBlindSpan(from: number): void {
    if (this.commanders.length === this.live.length) return;
    this.blindSpans.push({ from, to: this.cluster.clock.now() });
  }

  /** Gives each job a command. It is done before the next instant, once time passes. */
  command(member: Member, what: string, give: (registry: JobRegistry, name: string) => unknown) {
    this.tell(`${member.id} ${what}`);
    this.actions.push(Promise.all(NAMES.map((name) => give(member.registry, name))));
  }

  remove(member: Member): void {
    this.command(member, 'removes', (registry, name) => registry.remove(name));
    member.hasJobs = false;
    this.hasRemoved = true;
  }

  add(member: Member): void {
    this.tell(`${member.id} adds`);
    this.actions.push(this.addJobs(member));
    member.hasJobs = true;
    this.firstCode = member.code;
    this.model.startAfresh(member.code);
  }

  private releaseFor(code: Schedule): Release {
    const { release = CURRENT, earlier } = this.options;
    this.firstCode ??= code;
    return earlier && code === this.firstCode && this.random.chance(0.6) ? earlier : release;
  }

  private jobsOf({ spellings }: Schedule) {
    return NAMES.map((name) => ({ name, ...spellings[0]!, ...JOBS[name], endAt: at(SECONDS) }));
  }

  private addJobs({ registry, code, id }: Member): Promise<unknown> {
    const handler = this.cluster.handlerOf(id);
    return Promise.all(this.jobsOf(code).map((job) => registry.add({ ...job, handler })));
  }

  private async work(run: RunContext): Promise<void> {
    if (run.job === 'instant' || this.seconds > SECONDS) return;
    if (run.job === 'thorough' && run.attempt === 1 && this.random.chance(0.15)) {
      throw new Error('The first attempt fails.');
    }
    await run.sleep(this.random.pick([1, 1, 300, 1500, 3000, 9000]));
  }

  private delayCalls({ link }: Member): void {
    const { clock } = this.cluster;
    const travel = () => {
      const due = clock.monotonic() + this.random.between(0, 15);
      return link.wait(new Promise<void>((arrive) => clock.setTimer(due, arrive)));
    };
    link.fault = async (send) => {
      await travel();
      const reply = await send();
      await travel();
      return reply;
    };
  }

  private tell(text: string): void {
    this.story.push(`${this.seconds}: ${text}`);
  }
}
