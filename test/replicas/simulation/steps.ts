import type { Schedule } from './model.js';
import type { Member, World } from './world.js';

const wait = (world: World, most = 4) => world.pass(world.random.between(1, most));
const otherCode = ({ random, schedules, codes }: World) =>
  random.pick(schedules.filter((code) => !codes.includes(code)));

function stop(world: World, member: Member): void {
  world.stop(member, world.random.pick(['closes', 'is killed'] as const));
}

const commander = ({ random, commanders }: World) => random.pick(commanders);

async function replace(world: World, code: Schedule, how?: 'closes' | 'is killed') {
  for (const old of world.live.slice()) {
    await world.boot(code);
    await meanwhile(world);
    if (how) world.stop(old, how);
    else stop(world, old);
    await wait(world);
  }
}

/** Now and then, a command comes in the middle of a deploy. */
async function meanwhile(world: World): Promise<void> {
  await wait(world);
  const commands = world.options.steps.filter((step) => COMMANDS.includes(step));
  if (commands.length === 0 || !world.random.chance(0.3)) return;
  await take(world, world.random.pick(commands));
  await wait(world);
}

function reschedule(world: World, member: Member, schedule: Schedule): void {
  const spelling = world.random.pick(schedule.spellings);
  world.command(member, `reschedules to ${JSON.stringify(spelling)}`, (registry, name) =>
    registry.reschedule(name, spelling),
  );
  world.model.reschedule(member.code, schedule);
}

export function setPaused(world: World, isPaused: boolean, member = commander(world)): void {
  const command = isPaused ? 'pause' : 'resume';
  world.command(member, `${command}s`, (registry, name) => registry[command](name));
  world.model.isPaused = isPaused;
}

const COMMANDS = ['pause', 'reschedule', 'same schedule', 'reset'];

/** What may happen to a cluster. Each leaves two replicas with the same code. */
export const STEPS: Record<string, (world: World) => Promise<void>> = {
  kill: (world) => replace(world, world.codes[0]!, 'is killed'),

  close: (world) => replace(world, world.codes[0]!, 'closes'),

  async downtime(world) {
    const { codes } = world;
    world.stopAll();
    await world.pass(world.random.between(1, 12), codes);
    await world.boot(codes[0]!);
    await world.boot(codes[0]!);
  },

  /** With so few schedules, many of these are rollbacks. */
  deploy: (world) => replace(world, otherCode(world)),

  async 'stop and deploy'(world) {
    const code = otherCode(world);
    world.stopAll();
    const stoppedAt = world.cluster.clock.now();
    await wait(world);
    await world.boot(code);
    await world.boot(code);
    world.noteBlindSpan(stoppedAt);
  },

  async canary(world) {
    const canary = await world.boot(otherCode(world));
    await meanwhile(world);
    stop(world, canary);
  },

  /** A pause may last through other steps, or end in the same batch of writes. */
  async pause(world) {
    const member = commander(world);
    setPaused(world, !world.model.isPaused, member);
    if (!world.model.isPaused || world.random.chance(0.25)) return;
    if (world.random.chance(0.75)) await wait(world, 8);
    setPaused(world, false, member);
  },

  async reschedule(world) {
    reschedule(world, commander(world), world.random.pick(world.schedules));
  },

  async 'same schedule'(world) {
    const member = commander(world);
    reschedule(world, member, world.model.inForce(member.code));
  },

  async reset(world) {
    world.command(commander(world), 'reschedules to null', (registry, name) =>
      registry.reschedule(name, null),
    );
    world.model.resetSchedule();
  },

  async 'remove and add'(world) {
    const members = world.random.chance(0.3) ? [commander(world)] : world.commanders;
    for (const member of members) world.remove(member);
    const removedAt = world.cluster.clock.now();
    await wait(world, 10);
    for (const member of members) {
      world.add(member);
      world.noteBlindSpan(removedAt);
      await wait(world);
    }
  },
};

export const ALL_STEPS = Object.keys(STEPS);

export async function take(world: World, step: string): Promise<void> {
  const needsCommander = COMMANDS.includes(step) || step === 'remove and add';
  if (world.commanders.length > 0 || !needsCommander) await STEPS[step]!(world);
}
