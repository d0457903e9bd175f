// What the peers have done, in a named block that outlives them.
import { BlockPool } from 'kfifo';

/** The most messages that a writer stores in one call. */
export const BATCH = 3;
export const MAX_SERIALS = 1 << 26;
export const Order = { rest: 0, run: 1, leave: 2, audit: 3 };

/** Any other mark is twice the holder's badge, plus 1 once its ack has begun. */
export const Job = { waiting: 0, returned: 254, done: 255 };

/** Each peer's words have cache lines of their own. */
const LINE = 128;
const MARKS_AT = 16 * LINE;

export function openLedger(directory) {
  const blockSize = MARKS_AT + 2 * MAX_SERIALS;
  const pool = BlockPool.openOrCreate({ name: 'ledger', directory, blocks: 1, blockSize });
  const block = pool.block(0);
  const line = (index) => new Int32Array(block.buffer, block.byteOffset + index * LINE, 2);
  const perIndex = (make) => [make(0), make(1)];
  return {
    close: () => pool.close(),
    order: line(0),
    /** By writer: the serial after the last that the queue has accepted. */
    sent: perIndex((index) => line(1 + index)),
    /** By reader: how many it has read. */
    read: perIndex((index) => line(3 + index)),
    /** By reader, then writer: the least serial that may still come. */
    next: perIndex((index) => line(5 + index)),
    /** The number of the latest call to rest or to audit. */
    round: line(7),
    /** By writer: the last round in which it rested. */
    rested: perIndex((index) => line(8 + index)),
    /** By reader of a broadcast: the last round in which it audited itself. */
    audited: perIndex((index) => line(10 + index)),
    /** By reader of leases: its badge, or 0 from just before it is killed. */
    badges: line(12),
    /** By writer, then serial: how often it came; or with leases, its `Job`. */
    marks: perIndex((index) =>
      block.subarray(MARKS_AT + index * MAX_SERIALS, blockSize).subarray(0, MAX_SERIALS),
    ),
  };
}
