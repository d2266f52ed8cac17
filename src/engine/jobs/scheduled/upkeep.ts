import { show } from '../../../text/show.js';
import type { Timer } from '../../../time/timer-queue.js';
import { label } from '../../report/log.js';
import type { Change } from '../../state/state-store.js';
import { missedBetween, type StoredState } from '../../state/stored-state.js';
import { hasSeveralVersions, ownVersion } from '../../state/versions.js';
import type { Job } from '../job.js';
import { abandonedAt, settleAbandoned } from '../transitions/abandoned.js';
import { adoptOvertaken, type Handover } from '../transitions/hand-over.js';
import { clearRemoval } from '../transitions/removal.js';
import { confirmAt, confirmedAt, confirmVersion, GONE_AFTER } from '../transitions/sightings.js';
import { clearOffMark, confirmOffTier, LONGEST_DEPLOY } from '../transitions/switch-off.js';

/**
 * Shows the other replicas, in a shared job's state, that this one still has the job, and takes on
 * the occurrences that a deploy has left over.
 */
export class Upkeep {
  private isWriting = false;
  private timer: Timer | undefined;
  /** Earlier occurrences are not owed to this process. A restart just before it is no gap. */
  private owedSince: number | undefined;
  private hasWarnedOfZone = false;

  constructor(private readonly job: Job) {}

  /** It is called after each change of state, once this process has started the job. */
  check(): void {
    const { job } = this;
    if (job.isClosed) return this.timer?.cancel();
    this.owedSince ??= job.now() - GONE_AFTER;
    if (this.isWriting || job.outage) return;
    if (this.apply(job.state, job.now()) !== job.state) return this.write();
    const wakeAt = this.nextDuty();
    if (wakeAt === (this.timer?.time ?? Infinity)) return;
    this.timer?.cancel();
    this.timer = wakeAt === Infinity ? undefined : job.store.timers.at(wakeAt, this.wake, false);
  }

  /** Replicas in different zones would each find occurrences of their own. */
  checkZone(startedAt = Infinity): void {
    const { state, spec, runtime } = this.job;
    if (this.hasWarnedOfZone || spec.timing.kind !== 'cron' || state.code === '') return;
    const isOther = ({ zone }: { zone: string }): boolean => zone !== spec.zone.id;
    const other = isOther(state)
      ? state
      : state.versions?.find(
          (each) => isOther(each) && each.code === state.code && confirmedAt(each) >= startedAt,
        );
    if (!other) return;
    this.hasWarnedOfZone = true;
    runtime.log.warn(
      `${label(spec)} has the zone ${spec.zone.name} here, but ${show(other.zone)} in the store. ` +
        'If another replica still has that zone, the job runs in both. Give all one timeZone.',
    );
  }

  private readonly wake = (): void => {
    this.timer = undefined;
    this.check();
  };

  private nextDuty(): number {
    const { job } = this;
    const { state } = job;
    if (!job.isEnabled || !needsUpkeep(state)) return Infinity;
    const { offSince = Infinity } = state;
    return Math.min(offSince + LONGEST_DEPLOY, confirmAt(state, job), abandonedAt(state, job));
  }

  private apply(before: StoredState, now: number): StoredState {
    const { job } = this;
    if (job.isClosed) return before;
    if (!job.spec.policy.enabled) return confirmOffTier(before, now);
    if (job.isStopped || !needsUpkeep(before)) return before;
    let state = clearOffMark(clearRemoval(before), now);
    state = adoptOvertaken(confirmVersion(state, job, now), job, this.owedSince ?? now, now);
    return settleAbandoned(state, job, now);
  }

  private write(): void {
    const { job } = this;
    this.isWriting = true;
    const change: Change<Handover> = {
      apply: (before, now) => {
        const state = this.apply(before, now);
        return { state, missed: missedBetween(before, state) };
      },
      done: ({ missed }) => {
        job.runtime.report.missedInDeploy(job.spec.name, missed);
        this.isWriting = false;
        this.check();
      },
      failed: () => (this.isWriting = false),
    };
    job.update(change);
  }
}

/** Outside a deploy, a removal or a switch-off there is nothing to do, and each run asks. */
function needsUpkeep(state: StoredState): boolean {
  const isMarked = (state.removedAt ?? state.offSince) !== undefined;
  return isMarked || hasSeveralVersions(state) || ownVersion(state)?.overtaken !== undefined;
}
