// The far end. It holds the pieces of a round, notes when the last arrived, and then hashes them.
import { createHash } from 'node:crypto';
import { RecordFifo } from 'kfifo';

/** @typedef {import('./inputs.mjs').Piece} Piece */

/** @type {Piece[]} */
let held = [];
let expected = 0;
let hash = createHash('sha256');

/** @param {string} text */
const report = (text) => process.send?.(text);

/** @param {Piece} piece */
const contentOf = (piece) =>
  typeof piece === 'string' || Buffer.isBuffer(piece) ? piece : JSON.stringify(piece);

/** @param {Piece[]} pieces */
function hold(pieces) {
  held.push(...pieces);
  if (held.length < expected) return;
  const arrival = process.hrtime.bigint();
  for (const piece of held) hash.update(contentOf(piece));
  held = [];
  report(String(arrival));
}

/** @param {number} count the pieces of the next round, or 0 after a file's last round */
function expect(count) {
  expected = count;
  if (count > 0) return report('ready');
  report(hash.digest('hex'));
  hash = createHash('sha256');
}

process.on('disconnect', () => process.exit());
process.on('message', (/** @type {number | Piece | Piece[]} */ message) => {
  if (typeof message === 'number') expect(message);
  else hold(Array.isArray(message) ? message : [message]);
});

const [name, codec] = /** @type {[string?, ('buffer' | 'utf8' | 'cbor')?]} */ (
  process.argv.slice(2)
);
const reader = name && codec ? RecordFifo.open(name, { codec }).reader() : undefined;
report('started');
if (reader) for await (const batch of reader.batches()) hold(/** @type {Piece[]} */ (batch));
