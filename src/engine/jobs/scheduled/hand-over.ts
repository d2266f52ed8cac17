import type { Change, Step } from '../../state/state-store.js';
import { rivalsOf } from '../../state/versions.js';
import type { Job } from '../job.js';
import { handOver } from '../transitions/hand-over.js';

interface Result extends Step {
  readonly step: Step;
  readonly missed: number;
}

/** The change, and in the same write what it means for the occurrences of other versions. */
export function withHandover(change: Change, job: Job): Change<Result> {
  return {
    apply(before, now, lastTry) {
      const step = change.apply(before, now, lastTry?.step);
      const isAlone = step.state === before || rivalsOf(before).length === 0;
      const { state, missed } = isAlone
        ? { state: step.state, missed: 0 }
        : handOver(before, step.state, job, now);
      return { state, records: step.records, step, missed };
    },
    done({ step, missed }) {
      job.runtime.report.missedInDeploy(job.spec.name, missed);
      change.done(step);
    },
    failed: (error, lastTry) => change.failed(error, lastTry?.step),
  };
}
