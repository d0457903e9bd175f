// Several processes log into one file. Lines stay whole, and each process's lines stay in order.
//   node examples/shared-log/main.mjs FILE
import { execFile } from 'node:child_process';
import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { RecordFifo } from 'kfifo';

const SERVICE = fileURLToPath(new URL('service.mjs', import.meta.url));

const file = process.argv[2];
if (!file) {
  console.error('usage: node examples/shared-log/main.mjs FILE');
  process.exit(2);
}

const name = `shared-log-${process.pid}`;
const log = RecordFifo.create({ name, capacity: 1 << 14, codec: 'utf8', writers: 'many' });

async function runServices() {
  /** @param {string} service */
  const run = (service) => promisify(execFile)(process.execPath, [SERVICE, name, service]);
  await Promise.all(['web', 'mail', 'billing'].map(run));
  log.writer().end();
}

try {
  await Promise.all([pipeline(log.reader(), createWriteStream(file)), runServices()]);
} finally {
  log.close();
  RecordFifo.unlink(name);
}
