// thread-stream's destination: cuts the text that arrives into lines and checks each.
/** @import { Trial } from './contract.js' */
import { Writable } from 'node:stream';
import { parentPort } from 'node:worker_threads';
import { Tally } from '../messages.mjs';
import { checker } from './lines.mjs';

/** @param {{ trial: Trial }} options */
export default function destination({ trial }) {
  const tally = new Tally(trial);
  const check = checker(trial, tally);
  let partial = '';
  return new Writable({
    // The text comes as strings, and turning it into bytes again would be a cost of our making.
    decodeStrings: false,
    /** @param {string} text */
    write(text, _encoding, done) {
      let from = 0;
      for (let to; (to = text.indexOf('\n', from) + 1) > 0; from = to) {
        if (!check(partial + text.slice(from, to))) {
          parentPort?.postMessage({ code: 'EVENT', name: 'reading', args: [tally.read()] });
        }
        partial = '';
      }
      partial += text.slice(from);
      done();
    },
  });
}
