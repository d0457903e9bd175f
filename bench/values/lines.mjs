// Lines of ASCII text, prepared beforehand and sent in rotation. Each carries its place in the
// rotation at both ends, so that a torn line shows.
/** @import { Tally } from '../messages.mjs' */
/** @import { Trial } from './contract.js' */
import { STOP } from '../messages.mjs';

// A prime, so that the loss of a whole burst or ring does not land on the expected line.
const ROTATION = 997;
const DIGITS = 3;
const ZERO = '0'.charCodeAt(0);

/**
 * The two markers take the places after the rotation.
 * @param {number} sequence
 */
const placeOf = (sequence) => (sequence < 0 ? ROTATION + sequence - STOP : sequence % ROTATION);

/**
 * @param {string} line
 * @param {number} at
 */
function placeAt(line, at) {
  let place = 0;
  for (let i = 0; i < DIGITS; i++) place = place * 10 + line.charCodeAt(at + i) - ZERO;
  return place;
}

/**
 * @param {Trial} trial
 * @returns {(sequence: number) => string} a line of `size` bytes, its newline included
 */
export function maker({ size }) {
  const lines = Array.from({ length: ROTATION + 2 }, (_, place) => {
    const label = String(place).padStart(DIGITS, '0');
    const text = `${label.padEnd(size - DIGITS - 1, ' request served in time')}${label}\n`;
    // Decoding gives a flat string, where concatenation gives a rope.
    return Buffer.from(text).toString();
  });
  return (sequence) => lines[placeOf(sequence)];
}

/**
 * @param {Trial} trial
 * @param {Tally} tally
 * @returns {(line: unknown) => boolean} whether more is to come
 */
export function checker({ size }, tally) {
  let next = 0;
  return (line) => {
    if (typeof line === 'string' && line.length === size) {
      const place = placeAt(line, 0);
      if (place === placeAt(line, size - DIGITS - 1)) {
        if (place === placeOf(next)) return tally.number(next++);
        if (place >= ROTATION) return tally.number(place - ROTATION + STOP);
      }
    }
    throw new Error(`expected line ${placeOf(next)}, got ${JSON.stringify(line)}`);
  };
}
