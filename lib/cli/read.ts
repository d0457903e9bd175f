/** `kfifo read`. docs/cli.md has its rules. */
import { isUtf8 } from 'node:buffer';
import { printable, reasonOf, show } from '../base/errors.js';
import { Policy, Side, type Shape } from '../engine/contract.js';
import type { Broadcast, Reader } from '../index.js';
import { kindOf } from '../kinds/registry.js';
import { Pacer } from '../waiting/pacer.js';
import {
  misuse,
  oneName,
  whereOf,
  wholeNumber,
  type Command,
  type Options,
} from './command-line.js';
import { Exit, Refusal } from './exit.js';
import { untilSignal } from './interrupts.js';
import { counted, emit, warn } from './output.js';
import {
  holdsElements,
  holdsLines,
  openRaw,
  retryAfterDeaths,
  takesMany,
  type RawQueue,
} from './queues.js';
import { bufferOf, cborAsJson, jsonOnOneLine } from './render.js';
import { sourceOf } from './source.js';

const NEWLINE = Buffer.from('\n');

/** A message as one line, or why it cannot be one. */
type Line = Buffer | { fault: string };

function lineOfCbor(message: Buffer): Line {
  try {
    // The escapes of `printable` are JSON's own.
    return Buffer.from(`${printable(cborAsJson(message))}\n`);
  } catch (error) {
    return { fault: `cannot be read as CBOR: ${reasonOf(error)}; use --raw` };
  }
}

function lineOf(message: Buffer, format: string, quote = false): Line {
  if (format === 'cbor') return lineOfCbor(message);
  if (!quote && !message.includes('\n') && !message.includes('\r'))
    return Buffer.concat([message, NEWLINE]);
  if (!isUtf8(message)) return { fault: 'is not valid UTF-8; use --raw' };
  const text = message.toString();
  if (quote) return Buffer.from(`${JSON.stringify(text)}\n`);
  const json = format === 'json' ? jsonOnOneLine(text) : undefined;
  if (json !== undefined) return Buffer.from(`${json}\n`);
  return { fault: 'holds a line break; use --quote or --raw' };
}

const quoted = (message: Buffer, format: string): string =>
  format === 'cbor' ? `${message.toString('hex')} in hex` : JSON.stringify(message.toString());

/** A reader of a broadcast that does not follow it would otherwise never get anything. */
function attach(queue: RawQueue, shape: Shape, options: Options): Reader<Uint8Array> {
  if (!kindOf(shape).fansOut) {
    if (options.from === undefined) return queue.reader();
    throw misuse('--from is for a Broadcast');
  }
  const { from = options['no-follow'] ? 'oldest' : 'now' } = options;
  if (from !== 'now' && from !== 'oldest')
    throw misuse(`--from takes now or oldest, not ${show(from)}`);
  const onMissed = (count: number): void =>
    void warn(`missed ${counted(count, 'message')}, overwritten before they were read`);
  return (queue as Broadcast<Uint8Array>).reader({ from, onMissed });
}

/** What this reader does to others, and someone who only wants to look would not expect. */
function harmOf(queue: RawQueue, shape: Shape): string | undefined {
  if (kindOf(shape).fansOut) {
    if (shape.overflow === Policy.DropOldest) return undefined;
    const bound = shape.overflow === Policy.Reject ? '' : `, for up to ${shape.dropAfterMs} ms`;
    return `read holds up this Broadcast's writers whenever its output is slow or paused${bound}`;
  }
  const others = takesMany(shape, Side.Reader) ? queue.stats().readers - 1 : 0;
  return others > 0
    ? `read takes messages away from ${counted(others, 'other reader')}`
    : undefined;
}

async function copyOut(queue: RawQueue, shape: Shape, most: number, options: Options) {
  const { format, elementSize } = shape;
  const reader = attach(queue, shape, options);
  const harm = harmOf(queue, shape);
  if (harm) await warn(`${harm}; to look without that, use kfifo peek`);
  const source = sourceOf(reader, shape);
  const pacer = new Pacer();
  const asLines = holdsLines(shape) && !options.raw;

  function render(bytes: Uint8Array, number: number): Uint8Array {
    if (!asLines) return bytes;
    const message = bufferOf(bytes);
    const line = lineOf(message, format, options.quote);
    if (!('fault' in line)) return line;
    const fate = source.keeps
      ? 'It stays in the queue'
      : `It has left the queue, and was ${quoted(message, format)}`;
    throw new Refusal(Exit.BadData, `message ${number} ${line.fault}. ${fate}`);
  }

  for (let done = 0; done < most;) {
    if (options['no-follow'] && reader.check(reader.core.length()) === 0) return;
    // With --no-follow, never wait for data: another reader may have taken what was there.
    if (options['no-follow']) await pacer.done();
    else if (!(await retryAfterDeaths('writer', options['stop-on-death'], () => reader.ready())))
      return;
    const bytes = source.next(most - done);
    if (!bytes) continue;
    await emit(render(bytes, done + 1));
    const count = holdsElements(shape) ? bytes.length / elementSize : 1;
    source.consume(count);
    done += count;
  }
}

export const read: Command = {
  options: ['no-follow', 'count', 'quote', 'raw', 'from', 'stop-on-death'],
  async run(names, options) {
    if (options.quote && options.raw) throw misuse('give --quote or --raw, not both');
    const most = options.count === undefined ? Infinity : wholeNumber('count', options.count);
    const { queue, shape } = openRaw(oneName(names), whereOf(options));
    try {
      if (options.quote && (!holdsLines(shape) || shape.format === 'cbor'))
        throw misuse('--quote is for text and JSON queues');
      await untilSignal(() => copyOut(queue, shape, most, options));
    } finally {
      queue.close();
    }
  },
};
