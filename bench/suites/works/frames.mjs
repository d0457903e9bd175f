// One frame in flight. The far side answers with the bytes that it finds at the checked places.
/** @import { Work } from '../../harness/contract.js' */
import { randomFillSync } from 'node:crypto';
import { deadline, IS_SMOKE, percentile } from '../../harness/meter.mjs';
import { ANSWER_BYTES, placesIn } from '../values/places.mjs';

/** Slow calls pass through their code seldom, so V8 takes longer to compile it. */
const WARM_UP_MS = IS_SMOKE ? 0 : 1500;

/** @type {(call: number, place: number) => number} never 0, which ends the trial */
const stamp = (call, place) => 1 + ((call + 31 * place) % 255);

/** @type {Work<void>} */
export default {
  channels: { near: 1, far: 1 },

  async near({ trial, writers: [{ send }], readers: [read] }) {
    const source = randomFillSync(Buffer.allocUnsafeSlow(trial.size));
    const places = placesIn(trial.size);
    const warmAt = performance.now() + WARM_UP_MS;
    const end = deadline({ ...trial, warmUpMs: WARM_UP_MS });
    /** @type {number[]} when each call began, and the last one ended */
    const times = [];

    function call() {
      const now = performance.now();
      const goesOn = times.push(now) === 1 || now < end;
      for (let i = 0; i < ANSWER_BYTES; i++)
        source[places[i]] = goesOn ? stamp(times.length, i) : 0;
      send(source);
      return goesOn;
    }

    call();
    await read((answer) => {
      for (let i = 0; i < ANSWER_BYTES; i++) {
        if (answer[i] !== stamp(times.length, i)) throw new Error(`frame ${times.length} is wrong`);
      }
      return call();
    });
    const trips = times.flatMap((time, i) => (i > 0 && time >= warmAt ? time - times[i - 1] : []));
    return { figure: 1000 * percentile(trips, 50), p99: 1000 * percentile(trips, 99) };
  },

  async far({ trial, writers: [{ send }], readers: [read] }) {
    const places = placesIn(trial.size);
    const answer = new Uint8Array(ANSWER_BYTES);
    await read((frame) => {
      if (frame.length !== trial.size) throw new Error(`a frame has ${frame.length} bytes`);
      if (frame[0] === 0) return false;
      for (let i = 0; i < ANSWER_BYTES; i++) answer[i] = frame[places[i]];
      send(answer);
      return true;
    });
  },
};
