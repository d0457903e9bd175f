// What docs/benchmarks.md and the README show, and `--published` runs. kfifo is between processes in
// each. A round of them should stay under a minute.
/** @import { Comparison } from '../harness/contract.js' */

const AGAINST_SEND = { ours: 'Channel, processes', peer: 'child.send' };
const AGAINST_BATCHES = { ours: 'kfifo, processes', peer: 'postMessage in batches' };

/** @type {Comparison[]} */
export const PUBLISHED = [
  {
    label: 'Objects, one by one',
    row: 'channel: small objects, one way',
    ...AGAINST_SEND,
    headline: true,
  },
  { label: 'Small objects', row: 'cbor: small objects', ...AGAINST_BATCHES },
  { label: 'Large objects', row: 'cbor: package.json files', ...AGAINST_BATCHES },
  { label: 'Buffers', row: 'buffer: 16 to 512 B', ...AGAINST_BATCHES },
  { label: 'Text', row: 'utf8: log lines, ASCII', ...AGAINST_BATCHES },
  {
    label: 'Calls back to back',
    row: 'waking: calls back to back',
    ...AGAINST_SEND,
    headline: true,
  },
  {
    label: 'Calls beside 4 busy processes',
    row: 'waking: calls beside 4 busy processes',
    ...AGAINST_SEND,
    headline: true,
  },
  { label: 'A trickle', row: 'waking: 1,000 messages a second', ...AGAINST_SEND },
  {
    label: 'Calls from 50 clients',
    row: 'channel: calls from 50 clients',
    ours: 'Channel.listen',
    peer: 'Unix socket',
  },
  {
    label: 'A broadcast',
    row: 'broadcast to 3 processes',
    ours: 'kfifo, processes',
    peer: 'zeromq Pub/Sub',
  },
  {
    label: 'Jobs',
    row: 'jobs for 2 processes',
    ours: 'kfifo lease and ack',
    peer: 'Redis Streams',
  },
  {
    label: 'Frames of 1 MiB',
    row: 'frames: calls that carry 1 MiB',
    ours: 'kfifo, copied once',
    peer: 'Unix socket',
    headline: true,
  },
];
