import type { JobEvent, RunRecord } from 'nestjs-scheduled';
import { onTestFinished, vi } from 'vitest';
import { CURRENT, START } from '../../support/app.js';
import { seeded } from '../../support/seeded.js';
import { setPaused, take } from './steps.js';
import { JOBS, SECONDS, World, type WorldOptions } from './world.js';

export interface Fault {
  job: string;
  kind: 'vanished' | 'doubled' | 'not due' | 'overcounted' | 'not completed' | 'miscounted';
  detail: string;
}

/** Plays the steps that a seed picks, and says where the cluster and the model differ. */
export async function simulate(seed: number, options: WorldOptions) {
  const random = seeded(seed);
  // The jitter of retries must follow the seed too, or a failure could not be played again.
  const chance = seeded(-seed);
  const spy = vi.spyOn(Math, 'random').mockImplementation(() => chance.between(0, 999) / 1000);
  onTestFinished(() => spy.mockRestore());
  const world = new World(random, options);
  await world.begin();
  while (world.seconds < SECONDS - 10) {
    await world.pass(random.between(1, 6));
    await take(world, random.pick(options.steps));
  }
  await world.pass(1);
  if (world.commanders.length === 0) await world.boot(world.codes[0]!, CURRENT);
  if (world.model.isPaused) setPaused(world, false);
  await world.end();

  const faults: Fault[] = [];
  for (const job of Object.keys(JOBS)) faults.push(...(await audit(world, job)));
  return { faults, story: world.story.join('\n'), stepIns: world.stepIns };
}

async function audit(world: World, job: string): Promise<Fault[]> {
  const { model, everyone, live, hasRemoved } = world;
  const { registry } = live[0]!;
  const events = everyone.flatMap((member) => member.events).filter((event) => event.job === job);
  const records = [...(await registry.history(job)), ...events.flatMap(skipIn)];
  const missed = events.reduce(
    (sum, event) => sum + (event.type === 'missed' ? event.count : 0),
    0,
  );
  const { rerunAfterCrash } = JOBS[job]!;

  const faults: Fault[] = [];
  const report = (kind: Fault['kind'], instants: number[], note = '') => {
    const seconds = instants.map((instant) => (instant - START) / 1000).sort((a, b) => a - b);
    if (instants.length > 0 || note) faults.push({ job, kind, detail: seconds.join(' ') + note });
  };

  // A run that is made again is accounted for by its last record.
  const endings = records.filter((record) => !(rerunAfterCrash && isCutOff(record)));
  const ended = endings.map(instantOf);
  const starts = world.cluster.starts.filter(({ run }) => run.job === job);
  const recorded = new Set(records.map(({ id }) => id));
  report(
    'doubled',
    ended.filter((instant, index) => ended.indexOf(instant) !== index),
  );
  report(
    'vanished',
    starts.filter(({ run }) => !recorded.has(run.id)).map(({ run }) => +run.scheduledAt),
  );
  report(
    'not due',
    records.map(instantOf).filter((each) => !model.owed.has(each) && !model.optional.has(each)),
  );

  // Missed occurrences have no names, so their count must match those that have no record.
  const open = (instants: Iterable<number>) => [...instants].filter((at) => !ended.includes(at));
  const owed = open(model.owed).filter((instant) => !mayBeOvertaken(world, job, instant, records));
  const possible = open(new Set([...model.owed, ...model.optional]));
  if (missed < owed.length) report('vanished', owed, `, of which ${missed} are counted as missed`);
  if (missed > possible.length) report('overcounted', possible, `, but ${missed} count as missed`);

  // Only a removal may keep these jobs from completing an occurrence.
  if (rerunAfterCrash) {
    // An earlier release fails a run whose retry a close cuts off.
    const isExcused = ({ instance }: RunRecord) =>
      everyone.find(({ id }) => id === instance)!.release === world.options.earlier;
    const failed = endings.filter((record) => record.outcome !== 'succeeded' && !isExcused(record));
    report('not completed', failed.map(instantOf));
    if (!hasRemoved && missed > 0) report('not completed', owed, `, with ${missed} missed`);
  }

  // An `add` starts the counts anew.
  const { counts, running, pending } = await registry.get(job);
  const counted = Object.values(counts).reduce((sum, count) => sum + count);
  if (running.length + pending > 0) report('not completed', [], 'Work is left at the end.');
  if (!hasRemoved && counted !== records.length + missed) {
    report('miscounted', [], `${counted} counted, for ${records.length + missed} seen`);
  }
  return faults;
}

/** The limits in docs/upgrading.md: what waits beside an earlier release may be passed unseen. */
function mayBeOvertaken(world: World, job: string, instant: number, records: RunRecord[]) {
  const { model, options } = world;
  if (!options.earlier) return false;
  if (world.mayWaitForTheDead(instant)) return true;
  if (world.blindSpans.some(({ from, to }) => from < instant && instant <= to)) return true;
  if (job === 'instant') return false;
  const later = records.filter((record) => instantOf(record) > instant);
  const waitedUntil = Math.min(...later.map(({ startedAt }) => Date.parse(startedAt)));
  return model.handovers.some(({ from, to }) => from <= waitedUntil && instant <= to);
}

const instantOf = ({ scheduledAt }: RunRecord) => Date.parse(scheduledAt);
const isCutOff = ({ outcome, reason }: RunRecord) => outcome === 'lost' || reason === 'shutdown';
const skipIn = (event: JobEvent) => (event.type === 'skipped' ? [event.record] : []);
