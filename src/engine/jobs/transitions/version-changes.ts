import type { JobSpec } from '../../options/job-spec.js';
import { fingerprint } from '../../options/timing.js';
import { patch, type ScheduleFields, type StoredState } from '../../state/stored-state.js';
import {
  isVersion,
  ownVersion,
  scheduleFields,
  showVersion,
  type VersionId,
  versionsOf,
} from '../../state/versions.js';
import { withOwnMark } from './once.js';

const MAX_VERSIONS = 16;
/** A release that knows no versions counts editions up by one, and must not reach another's. */
const EDITION_STEP = 1000;
/** The `seenAt` of a version that a running process has left. One that follows it confirms it at once. */
const LEFT = 0;

export function nextEdition({ edition, versions = [] }: StoredState): number {
  return Math.max(edition, ...versions.map((version) => version.edition)) + EDITION_STEP;
}

/** Adds this code as a version that follows `schedule`, and shows it. The others stay as they are. */
export function joinVersion(
  state: StoredState,
  { timing, zone }: JobSpec,
  now: number,
  schedule: ScheduleFields = state,
): StoredState {
  const code = fingerprint(timing);
  const own = { code, zone: zone.id, since: now, seenAt: now, ...scheduleFields(schedule) };
  const others = versionsOf(state).slice(1 - MAX_VERSIONS);
  const versions = [...others, own].map((version) => withOwnMark(version, state));
  return showVersion(state, versions, own);
}

/** Notes that this process has gone over from that version to the one shown. */
export function markLeft(state: StoredState, id: VersionId): StoredState {
  const versions = state.versions?.map((version) =>
    isVersion(version, id) && version.edition !== state.edition
      ? { ...version, seenAt: LEFT }
      : version,
  );
  return patch(state, { versions });
}

/** A schedule that every replica had left was not meant to run since, so it counts from now. */
export function rejoin(state: StoredState, now: number): StoredState {
  const own = ownVersion(state);
  if (own?.seenAt !== LEFT) return state;
  const versions = state.versions!.map((each) => (each === own ? { ...own, seenAt: now } : each));
  return patch(state, { versions, anchor: state.override ? state.anchor : now });
}
