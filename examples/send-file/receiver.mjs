// The far end: hashes what arrives and reports the SHA-256 to the process that started it.
import { createHash } from 'node:crypto';
import { Fifo, RecordFifo } from 'kfifo';
import { CHUNK_BYTES } from './inputs.mjs';

const [route, name] = process.argv.slice(2);
const hash = createHash('sha256');
const announce = () => process.send?.('ready');

async function receiveBytes() {
  const queue = Fifo.open(name, { type: 'uint8' });
  const reader = queue.reader();
  const chunk = new Uint8Array(CHUNK_BYTES);
  announce();
  while (await reader.ready()) hash.update(chunk.subarray(0, reader.getMany(chunk)));
  queue.close();
}

async function receiveLines() {
  const queue = RecordFifo.open(name, { codec: 'utf8' });
  const reader = queue.reader();
  announce();
  while (await reader.ready()) reader.drain((line) => void hash.update(line));
  queue.close();
}

function receiveMessages() {
  announce();
  return new Promise((resolve) => {
    process.on('message', (/** @type {Buffer | string | false} */ piece) => {
      if (piece === false) resolve(undefined);
      else hash.update(piece);
    });
  });
}

process.on('disconnect', () => process.exit());
if (route === 'bytes') await receiveBytes();
else if (route === 'lines') await receiveLines();
else await receiveMessages();
process.send?.(hash.digest('hex'));
