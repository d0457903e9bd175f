// A time stamp joined to a line of real text. The stamp's milliseconds count the lines.
/** @import { Trial, Values } from '../../harness/contract.js' */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../../harness/build.mjs';
import { below, choices, IN_FULL, MASK } from './seeded.mjs';

const EMOJI = [' 🚀', ' ✅', ' 🔥', ' 🙂'];
const MILLISECONDS_AT = '2025-01-01T00:00:00.'.length;

/** @param {string} path */
const read = (path) => readFileSync(join(ROOT, 'node_modules', path), 'utf8');

function asciiLines() {
  const lines = read('@types/node/fs.d.ts').match(/(?<=^ *)[!-~][ -~]{39,}$/gm) ?? [];
  return choices(() => lines[below(lines.length)]);
}

function otherLines() {
  const lines = ['pl', 'ja'].flatMap((language) =>
    Object.values(JSON.parse(read(`typescript/lib/${language}/diagnosticMessages.generated.json`))),
  );
  return choices(() => lines[below(lines.length)] + (EMOJI[below(8 * EMOJI.length)] ?? ''));
}

/** @type {(trial: Trial) => Values<string>} */
export default ({ scripts }) => {
  // Decoded one by one: a slice would be two bytes a character if any of its file were.
  const lines = (scripts === 'ascii' ? asciiLines() : otherLines()).map((line) =>
    Buffer.from(` ${line}`).toString(),
  );
  const stamps = Array.from({ length: 1000 }, (_, ms) =>
    new Date(Date.UTC(2025, 0) + ms).toISOString(),
  );
  /** @param {number} sequence */
  const make = (sequence) => stamps[sequence % 1000] + lines[sequence & MASK];
  return {
    make,
    matches(text, sequence) {
      const stamp = stamps[sequence % 1000];
      const line = lines[sequence & MASK];
      for (let at = MILLISECONDS_AT; at < MILLISECONDS_AT + 3; at++) {
        if (text.charCodeAt(at) !== stamp.charCodeAt(at)) return false;
      }
      return (
        text.length === stamp.length + line.length &&
        text.charCodeAt(text.length - 1) === line.charCodeAt(line.length - 1) &&
        (sequence % IN_FULL !== 0 || text === make(sequence))
      );
    },
  };
};
