import type { StoreWrite } from '../../../store/job-store.js';
import type { StoredRecord } from '../../report/records.js';
import { patch, type StoredState } from '../stored-state.js';
import { markWritten } from '../versions.js';
import type { CachedEntry } from './cached-entry.js';
import { encodeRecord, encodeState } from './encoding.js';
import type { StoreCalls } from './store-calls.js';

/** What the first `count` changes in an entry's queue make of its state at `revision`. */
interface Update {
  readonly entry: CachedEntry;
  readonly revision: number;
  readonly count: number;
  readonly state: StoredState;
  readonly records: readonly StoredRecord[];
}

/** Reads the entries that are stale, in one call. */
export async function load(entries: readonly CachedEntry[], calls: StoreCalls): Promise<void> {
  const stale = entries.filter((entry) => entry.stale);
  if (stale.length === 0) return;
  const revisions = stale.map((entry) => entry.revision);
  const found = await calls.call((store) => store.read(stale.map((entry) => entry.key)));
  const byKey = new Map(found.map((stored) => [stored.key, stored]));
  stale.forEach((entry, index) => {
    const stored = byKey.get(entry.key);
    const revision = stored?.revision ?? 0;
    const feedWasFaster = entry.revision !== revisions[index] && entry.revision >= revision;
    if (!feedWasFaster && (revision !== entry.revision || entry.fault)) entry.adopt(stored);
    entry.stale = false;
  });
}

/**
 * Writes the queued changes of these jobs in one call, as one compare-and-set for each job. A job
 * that another replica wrote first keeps its changes, and is stale afterwards.
 */
export async function commit(
  entries: readonly CachedEntry[],
  calls: StoreCalls,
  now: number,
  keep: number,
): Promise<void> {
  const updates: Update[] = [];
  for (const entry of entries) {
    if (entry.fault) {
      entry.failQueue(entry.fault);
      continue;
    }
    const update = applyQueue(entry, now);
    if (update.state === entry.state) finish(update);
    else updates.push(update);
  }
  if (updates.length === 0) return;

  const writes = updates.map((update) => toWrite(update, keep));
  // A write that goes unanswered may yet land, unless another gets there first.
  for (const { entry } of updates) entry.mustWrite = true;
  const revisions = await calls.call((store) => store.write(writes));
  updates.forEach((update, index) => {
    const { entry } = update;
    const revision = revisions[index];
    entry.mustWrite = false;
    if (typeof revision !== 'number') {
      entry.stale = true;
      return;
    }
    if (entry.revision === update.revision || entry.revision < revision) {
      entry.state = update.state;
      entry.revision = revision;
      entry.isLost = false;
    }
    finish(update);
    entry.notify();
  });
}

function applyQueue(entry: CachedEntry, now: number): Update {
  let { state } = entry;
  const records: StoredRecord[] = [];
  for (const queued of entry.queue) {
    queued.lastTry = queued.change.apply(state, now, queued.lastTry);
    state = queued.lastTry.state;
    records.push(...(queued.lastTry.records ?? []));
  }
  // Writing back is not counted, so that a replica which has seen more can tell and do so again.
  const writes = (state.writes ?? 0) + (state === entry.state && entry.isLost ? 0 : 1);
  if (entry.isLost) state = patch(state, { restoredAt: now });
  if (state !== entry.state || entry.mustWrite)
    state = markWritten(patch(state, { seenAt: now, writes }));
  return { entry, revision: entry.revision, count: entry.queue.length, state, records };
}

function toWrite({ entry, revision, state, records }: Update, keep: number): StoreWrite {
  return {
    key: entry.key,
    revision,
    state: encodeState(state),
    records: records.map(encodeRecord),
    keep,
  };
}

function finish({ entry, count }: Update): void {
  for (const { change, lastTry } of entry.queue.splice(0, count)) change.done(lastTry!);
}
