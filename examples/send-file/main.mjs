// Sends a file to another process, as bytes and then line by line, through kfifo and child.send.
import { constants } from 'node:os';
import { resolve } from 'node:path';
import * as inputs from './inputs.mjs';
import { sendBytes, sendLines, sendMessages } from './senders.mjs';

const USAGE = 'usage: npm start [-- FILE]    (FILE defaults to the running node binary)';

/** @param {number} value */
const figure = (value) => value.toLocaleString('en-US', { maximumSignificantDigits: 3 });

/**
 * Runs each transfer of one file and prints its rate, unless the far end saw other bytes.
 * @param {string} title
 * @param {string} path
 * @param {Record<string, () => Promise<import('./senders.mjs').Receipt>>} transfers
 * @param {number} [lineCount]
 */
async function compare(title, path, transfers, lineCount) {
  const { bytes, sha256 } = await inputs.fingerprint(path);
  const lines = lineCount === undefined ? '' : `, ${lineCount.toLocaleString('en-US')} lines`;
  console.log(`${title}: ${path} (${bytes.toLocaleString('en-US')} bytes${lines})`);
  console.log(`  SHA-256 ${sha256}`);
  for (const [label, transfer] of Object.entries(transfers)) {
    const { seconds, sha256: received } = await transfer();
    if (received !== sha256) {
      throw new Error(`${label} delivered SHA-256 ${received}; did ${path} change meanwhile?`);
    }
    const rates = [`${figure(bytes / 1e6 / seconds)} MB/s`];
    if (lineCount !== undefined) rates.push(`${figure(lineCount / seconds)} lines/s`);
    const columns = rates.map((rate) => rate.padStart(19)).join('');
    console.log(`  ${label.padEnd(16)}${columns}   SHA-256 matches`);
  }
  console.log();
}

/** @param {string} [given] */
async function main(given) {
  // npm runs scripts in the package's root; INIT_CWD is where the user typed the path.
  const path = given === undefined ? process.execPath : resolve(process.env.INIT_CWD ?? '', given);
  inputs.checkFile(path);
  const chunks = () => inputs.readChunks(path);
  await compare('Bytes', path, {
    'kfifo Fifo': () => sendBytes(chunks),
    'child.send': () => sendMessages(chunks, 'advanced'),
  });

  const textPath = inputs.isText(path) ? path : inputs.SAMPLE_TEXT;
  if (given !== undefined && textPath !== path) {
    console.log(`${given} is not UTF-8 text of up to ${inputs.MAX_TEXT_MIB} MiB; using a sample.`);
  }
  const lines = inputs.readLines(textPath);
  const transfers = {
    'kfifo RecordFifo': () => sendLines(lines),
    'child.send': () => sendMessages(() => lines, 'json'),
  };
  await compare('Lines', textPath, transfers, lines.length);
  console.log('One cold run each, hashing included. `npm run bench` measures the queues alone.');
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
