import { describe, expect, it } from 'vitest';
import { recycle } from '../../src/engine/state/recycle.js';
import { BLANK_STATE, patch, type StoredState } from '../../src/engine/state/stored-state.js';
import { lease } from './support.js';

const RUNNING = patch(BLANK_STATE, { leases: [lease()] });
const EVERY_FIELD_CHANGED = {
  ...Object.fromEntries(Object.keys(BLANK_STATE).map((field) => [field, `new ${field}`])),
  leases: [],
} as {} as StoredState;

function after(first: StoredState, ...states: StoredState[]) {
  const entry = { state: first, spare: undefined };
  for (const state of states) entry.state = recycle(entry, state);
  return entry.state;
}

describe('recycle', () => {
  it('moves every field into the state from before the run', () => {
    const before = patch(BLANK_STATE);
    expect(after(before, RUNNING, patch(RUNNING), EVERY_FIELD_CHANGED)).toBe(before);
    expect(before).toStrictEqual(EVERY_FIELD_CHANGED);
  });

  it('moves every count into the counts from before the run', () => {
    const counts = { ...BLANK_STATE.counts };
    const changed = Object.fromEntries(Object.keys(counts).map((name, at) => [name, at + 1]));
    const ended = patch(BLANK_STATE, { counts: changed as typeof counts });
    expect(after(patch(BLANK_STATE, { counts }), RUNNING, ended).counts).toBe(counts);
    expect(counts).toStrictEqual(changed);
  });

  it('leaves alone a state that a command has replaced, since the command still reads it', () => {
    const before = patch(BLANK_STATE, { paused: 'user' });
    after(before, patch(BLANK_STATE), RUNNING, EVERY_FIELD_CHANGED);
    expect(before.paused).toBe('user');
  });

  it('leaves alone the blank state, which all jobs share', () => {
    expect(after(BLANK_STATE, RUNNING, EVERY_FIELD_CHANGED)).toBe(EVERY_FIELD_CHANGED);
  });
});
