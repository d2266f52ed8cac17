// The run of an `after` job moves `claimedThrough`, which shows other replicas that it has been made.
// The runs of another version move that too, so beside one the job has a mark of its own.
import type { StoredState, Version } from '../../state/stored-state.js';
import { ownVersion, versionsOf } from '../../state/versions.js';

/** Whether a replica has made the run of a wait that began at `origin`. */
export function isMadeSince(state: StoredState, origin: number): boolean {
  return (ownVersion(state)?.madeAt ?? state.claimedThrough) > origin;
}

/** The changes that move the mark to `madeAt`. */
export function markMade(state: StoredState, madeAt: number): Partial<StoredState> {
  const hasMark = (version: Version): boolean =>
    version.edition === state.edition && version.madeAt !== undefined;
  if (!versionsOf(state).some(hasMark)) return { claimedThrough: madeAt };
  const versions = versionsOf(state).map((each) => (hasMark(each) ? { ...each, madeAt } : each));
  const hasOwnMark = ownVersion(state)?.madeAt !== undefined;
  return { versions, claimedThrough: hasOwnMark ? Math.max(state.claimedThrough, madeAt) : madeAt };
}

export function withOwnMark(version: Version, { claimedThrough }: StoredState): Version {
  const isOnce = version.code.startsWith('after ') || 'after' in (version.override ?? {});
  return isOnce ? { madeAt: claimedThrough, ...version } : version;
}
