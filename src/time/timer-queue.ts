import type { TimerOptions } from './clock.js';
import { Heap, type HeapItem } from './heap.js';

/** A burst is fired in turns of this many, so that the host's own work gets in between. */
const TIMERS_PER_TURN = 500;

/** A time to read, and a way to wait for it. */
export interface Timeline {
  read(): number;
  wake(time: number, callback: () => void, options: TimerOptions): () => void;
  /** Called at each wake-up, before anything fires. */
  woke?(): void;
  /** Called at each wake-up, after the timers that were due. */
  fired(): void;
}

export class Timer implements HeapItem {
  position = -1;
  /** Timers that are set in a row for one time form a list, and only its head is in the heap. */
  previous: Timer | undefined;
  next: Timer | undefined;
  /** Since this is a number from the start, V8 writes each new time in place. */
  time = NaN;
  order = 0;
  keepAlive = true;

  constructor(
    private readonly queue: TimerQueue,
    readonly callback: () => void,
  ) {}

  /** Sets it again, whether it is still waiting, has fired or was cancelled. */
  reset(time: number, keepAlive: boolean): Timer {
    this.cancel();
    return this.queue.insert(this, time, keepAlive);
  }

  cancel(): void {
    this.queue.remove(this);
  }
}

/** Any number of timers behind a single one of the clock's. None fires before its time. */
export class TimerQueue {
  private readonly heap = new Heap<Timer>(
    (a, b) => a.time < b.time || (a.time === b.time && a.order < b.order),
  );
  private added = 0;
  private lastAdded: Timer | undefined;
  private keepingAlive = 0;
  private armed: { time: number; keepAlive: boolean; cancel: () => void } | undefined;
  private firing = false;
  private closed = false;

  constructor(private readonly timeline: Timeline) {}

  add(time: number, callback: () => void, keepAlive = true): Timer {
    return this.insert(new Timer(this, callback), time, keepAlive);
  }

  insert(timer: Timer, time: number, keepAlive: boolean): Timer {
    timer.time = time;
    timer.order = this.added++;
    timer.keepAlive = keepAlive;
    if (this.closed) return timer;
    const last = this.lastAdded;
    if (last?.time === time) {
      last.next = timer;
      timer.previous = last;
    } else {
      this.heap.add(timer);
    }
    this.lastAdded = timer;
    if (keepAlive) this.keepingAlive++;
    this.arm();
    return timer;
  }

  remove(timer: Timer): void {
    const { previous, next } = timer;
    if (previous) previous.next = next;
    else if (next) this.heap.replace(timer, next);
    else if (!this.heap.remove(timer)) return;
    if (next) next.previous = previous;
    if (timer === this.lastAdded) this.lastAdded = previous;
    timer.previous = timer.next = undefined;
    if (timer.keepAlive) this.keepingAlive--;
    this.arm();
  }

  /** Waits anew, after the timeline has been adjusted. */
  recheck(): void {
    this.disarm();
    this.arm();
  }

  close(): void {
    this.closed = true;
    for (let timer = this.heap.peek(); timer; timer = this.heap.peek()) this.remove(timer);
  }

  private arm(): void {
    if (this.firing) return;
    const first = this.heap.peek();
    const keepAlive = this.keepingAlive > 0;
    const { armed } = this;
    if (first && armed && armed.time <= first.time && armed.keepAlive === keepAlive) return;
    this.disarm();
    if (!first) return;
    const cancel = this.timeline.wake(first.time, this.fire, { keepAlive });
    this.armed = { time: first.time, keepAlive, cancel };
  }

  private disarm(): void {
    this.armed?.cancel();
    this.armed = undefined;
  }

  private readonly fire = (): void => {
    this.armed = undefined;
    this.firing = true;
    try {
      this.timeline.woke?.();
      const now = this.timeline.read();
      for (let fired = 0; fired < TIMERS_PER_TURN; fired++) {
        const timer = this.heap.peek();
        if (!timer || timer.time > now) break;
        this.remove(timer);
        timer.callback();
      }
      this.timeline.fired();
    } finally {
      this.firing = false;
      this.arm();
    }
  };
}
