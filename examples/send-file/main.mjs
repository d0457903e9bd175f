// Sends bytes, lines and objects to another process, through kfifo and through child.send.
import { constants } from 'node:os';
import { resolve } from 'node:path';
import * as inputs from './inputs.mjs';
import { overChannel, overQueue } from './senders.mjs';
import { timeTransfer } from './timing.mjs';

const USAGE =
  'usage: npm start [-- FILE]    (without FILE: the node binary, a text and some objects)';

/** @param {number} value */
const figure = (value) => value.toLocaleString('en-US', { maximumSignificantDigits: 3 });

/**
 * Sends one input by each route and prints its rate, unless the far end saw other bytes.
 * @param {string} title
 * @param {inputs.Input} input
 * @param {Record<string, () => Promise<import('./timing.mjs').Route>>} routes
 */
async function compare(title, input, routes) {
  const { path, bytes, pieces, sha256 } = input;
  const count = pieces ? `, ${pieces.count.toLocaleString('en-US')} ${pieces.unit}` : '';
  console.log(`${title}: ${path} (${bytes.toLocaleString('en-US')} bytes${count})`);
  console.log(`  SHA-256 ${sha256}`);
  for (const [label, open] of Object.entries(routes)) {
    const seconds = await timeTransfer(await open(), input);
    /** @param {number} amount */
    const rate = (amount) => figure(amount === 0 ? 0 : amount / seconds);
    const rates = [`${rate(bytes / 1e6)} MB/s`];
    if (pieces) rates.push(`${rate(pieces.count)} ${pieces.unit}/s`);
    const columns = rates.map((text) => text.padStart(20)).join('');
    console.log(`  ${label.padEnd(20)}${columns}   SHA-256 matches`);
  }
  console.log();
}

/** @param {string} [given] */
async function main(given) {
  // npm runs scripts in the package's root; INIT_CWD is where the user typed the path.
  const path = given === undefined ? process.execPath : resolve(process.env.INIT_CWD ?? '', given);
  inputs.checkFile(path);
  const chunks = await inputs.asChunks(path);
  await compare('Bytes', chunks, {
    'kfifo RecordFifo': () => overQueue('buffer', chunks.longest),
    'child.send': () => overChannel('advanced'),
  });

  const textPath = inputs.isText(path) ? path : inputs.SAMPLE_TEXT;
  if (given !== undefined && textPath !== path) {
    console.log(`${given} is not UTF-8 text of up to ${inputs.MAX_TEXT_MIB} MiB; using a sample.`);
  }
  const lines = await inputs.asLines(textPath);
  await compare('Lines', lines, {
    'kfifo RecordFifo': () => overQueue('utf8', lines.longest),
    'child.send': () => overChannel('json'),
    'child.send, batched': () => overChannel('json', 256),
  });

  if (given === undefined) {
    const objects = inputs.manifests();
    await compare('Objects', objects, {
      "kfifo, 'cbor'": () => overQueue('cbor', objects.longest),
      'child.send': () => overChannel('json'),
      'child.send, batched': () => overChannel('json', 256),
    });
  }
  console.log('The transfer alone is timed, after a warm-up: reading and hashing are not.');
}

for (const signal of /** @type {const} */ (['SIGINT', 'SIGTERM', 'SIGHUP'])) {
  process.on(signal, () => process.exit(128 + constants.signals[signal]));
}
// A closed pipe, as after `| head`, ends the run without a stack trace.
process.stdout.on('error', () => process.exit(1));

const args = process.argv.slice(2);
try {
  if (args.length > 1) throw new Error(`expected one path, got ${args.length}\n${USAGE}`);
  if (args[0] === '--help' || args[0] === '-h') console.log(USAGE);
  else await main(args[0]);
} catch (error) {
  console.error(`send-file: ${error instanceof Error ? error.message : error}`);
  process.exit(1);
}
