import assert from 'node:assert/strict';
import { until } from './programs.mjs';

/** Indices of the header's words, each odd while someone sleeps on it. */
const EVENTS = { data: 33, room: 34 };

/** A sleeper looks again by itself before long, so only the event shows a wake that was left out. */
export async function expectWake({ handle: { memory } }, event, act) {
  const words = new Int32Array(memory.buffer, memory.byteOffset, 64);
  const word = () => Atomics.load(words, EVENTS[event]);
  await until(() => word() & 1);
  const asleep = word();
  act();
  assert.notEqual(word(), asleep, `${act} woke nobody`);
}
