import { countOf } from '../../../text/count-of.js';
import { label } from '../../report/log.js';
import type { Change, Step } from '../../state/state-store.js';
import { missedBetween, type StoredState } from '../../state/stored-state.js';
import { reportBackfillEnd } from '../backfill-progress.js';
import type { Job } from '../job.js';
import { countDropped, isRemoved, markRemoved, startAfresh } from '../transitions/removal.js';
import { settleDue } from '../transitions/schedule.js';

/** A process that removes a shared job cannot know whether another has it, so it says what waits. */
export function leaveToOthers(job: Job): void {
  job.updateEventually(
    (state, now) => markRemoved(state, job, now),
    () => {
      const waiting = job.state.reruns.length;
      if (waiting === 0) return;
      job.runtime.log.warn(
        `${label(job.spec)} is removed here with ${countOf(waiting, 'occurrence')} waiting. ` +
          'Only a replica that still has the job runs what waits.',
      );
    },
  );
}

/** A shared job that the app adds after a removal drops what was waiting then, and says so. */
export function startAfreshIfRemoved(job: Job, wasRemovedHere: boolean): void {
  const addition: Change<Step & { dropped?: StoredState; count?: number }> = {
    apply: (state, now) =>
      wasRemovedHere || isRemoved(state)
        ? { state: startAfresh(state), dropped: state, count: countDropped(state, job, now) }
        : { state },
    done: ({ dropped, count = 0 }) => {
      if (!dropped) return;
      job.runtime.report.notStarted(job.spec.name, count);
      reportBackfillEnd(job, dropped, 'ends, since the job was removed');
    },
    failed: () => true,
  };
  job.update(addition);
}

/** Without a store, what is due and has not started ends with the job. */
export function reportLeftOver(job: Job): void {
  const { state } = job;
  const settled = settleDue(state, job, job.now());
  const count = settled.reruns.length + missedBetween(state, settled);
  job.runtime.report.notStarted(job.spec.name, count);
  reportBackfillEnd(job, state, 'ends with the job, since there is no store');
}
