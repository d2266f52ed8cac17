import { countOf } from '../text/count-of.js';
import { oneLine, show } from '../text/show.js';
import type { Job } from './jobs/job.js';
import type { Settings } from './options/settings.js';

/** The one line of a boot: how many jobs, which store and which instance. */
export function startLine(jobs: readonly Job[], { enabled, store, instanceId }: Settings): string {
  const count = countOf(jobs.length, 'job');
  const off = jobs.filter(({ isEnabled }) => !isEnabled).length;
  const what = enabled
    ? `has ${count}${off > 0 ? ` (${off} disabled)` : ''}`
    : `has ${count} and starts none (enabled: false)`;
  const type: unknown = store?.constructor?.name;
  const name = typeof type === 'string' && type !== 'Object' ? oneLine(type) : 'a custom store';
  const where = store ? `shares state through ${name}` : 'has no store, so it shares no state';
  return `Instance ${show(instanceId)} ${what}. It ${where}.`;
}
