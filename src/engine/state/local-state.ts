import type { Timers } from '../../time/timers.js';
import { TurnBudget } from '../../time/turn.js';
import { watch } from '../../time/work-tracker.js';
import type { StoredRecord } from '../report/records.js';
import { LocalArchive } from './archive.js';
import { recycle } from './recycle.js';
import type { Change, StateEntry, StateStore } from './state-store.js';
import { BLANK_STATE, type NewState, patch } from './stored-state.js';

/** After this many changes, the runs that they claimed start, and the event loop may turn. */
const CHANGES_PER_STEP = 100;

interface LocalEntry extends StateEntry {
  spare: NewState | undefined;
  /** The oldest record comes first. */
  readonly records: StoredRecord[];
}

/** Job state in this process's memory. It has no other writer, so no change is ever repeated. */
export class LocalState implements StateStore {
  readonly shared = false;
  readonly outage = undefined;
  readonly settlesAt = -Infinity;
  readonly archive: LocalArchive;

  private readonly entries = new Map<string, LocalEntry>();
  private readonly budget: TurnBudget;
  // These are two lists because V8 would allocate pairs as long-lived after a large boot. Each dead
  // pair would then keep its change, and the run behind it, until the next full collection.
  private readonly queuedEntries: LocalEntry[] = [];
  private readonly queuedChanges: Change[] = [];
  /** How many of the queued changes have been committed. */
  private committed = 0;
  private isFlushing = false;
  private isInStep = false;

  constructor(
    readonly timers: Timers,
    private readonly historyLimit: number,
  ) {
    this.budget = new TurnBudget(timers.clock);
    timers.onFired = () => this.flushAtOnce();
    this.archive = new LocalArchive(historyLimit);
  }

  async refresh(): Promise<void> {}

  leaseEnd(): number {
    return Infinity;
  }

  tokenFloor(): number {
    return 0;
  }

  open(key: string, listener: () => void): StateEntry {
    let entry = this.entries.get(key);
    if (entry) {
      // A job that is added again starts afresh, and only waits for the runs of the removed one.
      entry.state = patch(BLANK_STATE, { leases: entry.state.leases, token: entry.state.token });
      entry.records.length = 0;
      this.archive.forget(entry);
    } else {
      this.entries.set(
        key,
        (entry = { key, state: BLANK_STATE, spare: undefined, listeners: [], records: [] }),
      );
    }
    entry.listeners = entry.listeners.concat(listener);
    return entry;
  }

  release(entry: StateEntry, listener: () => void): void {
    entry.listeners = entry.listeners.filter((other) => other !== listener);
    if (entry.listeners.length === 0) this.entries.delete(entry.key);
  }

  update(entry: LocalEntry, change: Change): void {
    this.queuedEntries.push(entry);
    this.queuedChanges.push(change);
    if (this.isFlushing) return;
    this.isFlushing = true;
    void this.timers.detached(() => watch(this.timers.clock, 'job state', this.flush));
  }

  updateAtOnce(entry: LocalEntry, change: Change): void {
    this.commit(entry, change);
  }

  async history(entry: LocalEntry, limit: number): Promise<StoredRecord[]> {
    return entry.records.slice(-limit).reverse();
  }

  whenBack(callback: () => void): void {
    callback();
  }

  private readonly flush = async (): Promise<void> => {
    try {
      do {
        await this.budget.spend();
        this.commitStep();
      } while (this.queuedChanges.length > 0);
    } finally {
      this.isFlushing = false;
    }
  };

  /** Runs start inside their timer's callback, where a test with fake timers looks for them. */
  private flushAtOnce(): void {
    if (this.isInStep || this.queuedChanges.length === 0) return;
    this.timers.detached(() =>
      this.budget.spendAtOnce(() => {
        this.timers.withSpawned(this.commitStep);
        return this.queuedChanges.length > 0;
      }),
    );
  }

  private readonly commitStep = (): void => {
    const { queuedEntries: entries, queuedChanges: changes } = this;
    const end = Math.min(changes.length, this.committed + CHANGES_PER_STEP);
    this.isInStep = true;
    try {
      while (this.committed < end) {
        const index = this.committed++;
        this.commit(entries[index]!, changes[index]!);
      }
    } finally {
      this.isInStep = false;
      // Cutting the lists after each step of a large burst would copy the rest each time.
      if (this.committed * 2 >= changes.length) {
        entries.splice(0, this.committed);
        changes.splice(0, this.committed);
        this.committed = 0;
      }
    }
  };

  private commit(entry: LocalEntry, change: Change): void {
    const { state, records } = entry;
    const step = change.apply(state, this.timers.clock.now());
    entry.state = recycle(entry, step.state);
    if (step.records) for (const record of step.records) records.push(record);
    while (records.length > this.historyLimit) records.shift();
    change.done(step);
    if (step.state !== state) for (const listener of entry.listeners) listener();
  }
}
