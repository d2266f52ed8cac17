// In a deploy, replicas whose code gives a job different schedules share its entry. Each such
// version has its own schedule fields in `versions`, and a process sees those of its own version
// at the top level of the state. Versions with the same `edition` follow one schedule together.
import { patch, type ScheduleFields, type StoredState, type Version } from './stored-state.js';

/** The zone is given only where it is part of the schedule. */
export interface VersionId {
  readonly code: string;
  readonly zone: string | undefined;
}

export function isVersion(stored: VersionId, { code, zone }: VersionId): boolean {
  return stored.code === code && (zone === undefined || stored.zone === zone);
}

export function scheduleFields(from: ScheduleFields): ScheduleFields {
  const { edition, override, anchor, options, scheduledRuns } = from;
  return { edition, override, anchor, options, scheduledRuns };
}

/** The state's versions, brought up to date with its top level. A reschedule holds for them all. */
export function versionsOf(state: StoredState): readonly Version[] {
  const { code, zone, seenAt, edition, versions = [] } = state;
  if (code === '') return versions;
  const fields = scheduleFields(state);
  const shown = versions.find((version) => isVersion(version, state));
  if (!shown) return [...versions, { code, zone, since: seenAt, seenAt, ...fields }];
  const isRescheduled = shown.edition !== edition && state.override !== null;
  return versions.map((version) =>
    version === shown || version.edition === edition || isRescheduled
      ? { ...version, ...fields }
      : version,
  );
}

export function hasSeveralVersions({ versions }: StoredState): boolean {
  return versions !== undefined && versions.length > 1;
}

/** The version that the top level shows. */
export function ownVersion(state: StoredState): Version | undefined {
  return state.versions?.find((version) => isVersion(version, state));
}

/** One version for each schedule other than the one shown. That which was seen last comes first. */
export function rivalsOf(state: StoredState): readonly Version[] {
  if (!hasSeveralVersions(state)) return [];
  return versionsOf(state)
    .filter(({ edition }) => edition !== state.edition)
    .sort((a, b) => b.seenAt - a.seenAt)
    .filter((each, index, all) => all.findIndex((one) => one.edition === each.edition) === index);
}

export function updateVersions(
  state: StoredState,
  changesOf: (version: Version) => Partial<Version> | undefined,
): StoredState {
  const versions = versionsOf(state).map((version) => ({ ...version, ...changesOf(version) }));
  return patch(state, { versions });
}

export function updateVersion(
  state: StoredState,
  id: VersionId,
  changes: Partial<Version>,
): StoredState {
  return updateVersions(state, (version) => (isVersion(version, id) ? changes : undefined));
}

/** Marks a state that is about to be written, if it has several versions. */
export function markWritten(state: StoredState): StoredState {
  return hasSeveralVersions(state) ? updateVersion(state, state, { wroteAt: state.seenAt }) : state;
}

export function showVersion(
  state: StoredState,
  versions: readonly Version[],
  version: Version,
): StoredState {
  const { code, zone } = version;
  return patch(state, { versions, code, zone, ...scheduleFields(version) });
}

/** A stored state as this version sees it. One that is not listed sees that of the newest. */
export function asSeenBy(stored: StoredState, id: VersionId | undefined): StoredState {
  if (!id || stored.code === '') return stored;
  // A release that knows no versions changes the top level alone, and leaves `options` outdated.
  const listed = stored.versions?.find((version) => isVersion(version, stored));
  const state = listed?.edition === stored.edition ? stored : patch(stored, { options: undefined });
  const all = versionsOf(state);
  const top = all.find((version) => isVersion(version, state))!;
  const versions = [top, ...all.filter((version) => version !== top)];
  const own = versions.find((version) => isVersion(version, id));
  return showVersion(
    state,
    versions,
    own ?? versions.reduce((a, b) => (b.since >= a.since ? b : a)),
  );
}

/** The oldest version is stored at the top level, where releases that know no versions read it. */
export function asStored(state: StoredState): StoredState {
  const versions = versionsOf(state);
  return versions[0] ? showVersion(state, versions, versions[0]) : state;
}
