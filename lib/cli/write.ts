import { reasonOf } from '../base/errors.js';
import type { FifoOptions, FifoWriter, FixedBytes, RecordFifoOptions } from '../index.js';
import { Broadcast, Fifo, RecordFifo } from '../index.js';
import type { Command, Options } from './command-line.js';
import { misuse, oneName, onlyWith, whereOf, wholeNumber } from './command-line.js';
import { Exit, Refusal, exitOf } from './exit.js';
import { cutterFor, type Cutter } from './input.js';
import { untilSignal } from './interrupts.js';
import { counted } from './output.js';
import { openRaw, retryAfterDeaths, type RawQueue } from './queues.js';

const CREATE_OPTIONS = ['capacity', 'codec', 'type', 'broadcast', 'writers', 'readers'] as const;
const HOW_TO_CREATE = '--capacity N and either --codec NAME or --type NAME';

/** Creates the queue if it is missing. The library checks the options against one that exists. */
function ensure(name: string, options: Options): void {
  const { capacity, codec, type, writers, readers } = options;
  if (capacity === undefined || (codec === undefined) === (type === undefined))
    throw misuse(`--create needs ${HOW_TO_CREATE}`);
  const size = wholeNumber('capacity', capacity, 1, 2 ** 31);
  if (options.broadcast && (type !== undefined || readers !== undefined))
    throw misuse('--broadcast takes --codec, and always has many readers');
  const ring = {
    name,
    ...whereOf(options),
    capacity: size,
    writers,
    ...(readers !== undefined && { readers }),
  };
  if (codec === undefined) Fifo.openOrCreate({ ...ring, type } as FifoOptions).close();
  else if (options.broadcast)
    Broadcast.openOrCreate({ ...ring, codec } as RecordFifoOptions).close();
  else RecordFifo.openOrCreate({ ...ring, codec } as RecordFifoOptions).close();
}

async function feed(
  queue: RawQueue,
  cutter: Cutter,
  options: Options,
  onStored: (count: number) => void,
): Promise<void> {
  const writer = queue.writer();
  if (options.reopen) queue.reopen();
  const retrying = (wait: () => Promise<void>): Promise<void> =>
    retryAfterDeaths('reader', options['stop-on-death'], wait);

  async function store(piece: Uint8Array): Promise<void> {
    if (cutter.unit !== 'element') {
      await retrying(() => writer.send(piece));
      return onStored(cutter.unit === 'byte' ? piece.length : 1);
    }
    for (let rest = piece; rest.length > 0;) {
      const count = (writer as FifoWriter<FixedBytes>).putMany(rest);
      onStored(count);
      rest = rest.subarray(count * (queue as Fifo<FixedBytes>).elementSize);
      if (count === 0) await retrying(() => writer.ready());
    }
  }

  for await (const chunk of process.stdin)
    for (const piece of cutter.push(chunk as Buffer)) await store(piece);
  for (const piece of cutter.finish()) await store(piece);
  if (options.end) writer.end();
}

export const write: Command = {
  options: ['end', 'reopen', 'create', 'stop-on-death', ...CREATE_OPTIONS],
  async run(names, options) {
    onlyWith(options, 'create', CREATE_OPTIONS);
    const name = oneName(names);
    if (options.create) ensure(name, options);
    const ifMissing = `to make it, add --create with ${HOW_TO_CREATE}`;
    const { queue, shape } = openRaw(name, whereOf(options), ifMissing);
    const cutter = cutterFor(shape);
    let stored = 0;
    try {
      await untilSignal(() => feed(queue, cutter, options, (count) => (stored += count)));
    } catch (error) {
      const exit = exitOf(error);
      const cause =
        exit === Exit.Ended
          ? `the stream of '${name}' has ended; --reopen takes that back`
          : reasonOf(error);
      throw new Refusal(exit, `${cause} (${counted(stored, cutter.unit)} stored)`);
    } finally {
      queue.close();
    }
  },
};
