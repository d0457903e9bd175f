// What the peers have done, in a named block that outlives them.
import { BlockPool } from 'kfifo';

/** The most messages that a writer stores in one call. */
export const BATCH = 3;
export const MAX_SERIALS = 1 << 26;
export const Order = { rest: 0, run: 1, leave: 2 };

/** Each peer's words have cache lines of their own. */
const LINE = 128;
const MARKS_AT = 8 * LINE;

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
    /** By writer, then serial: how often it came. */
    marks: perIndex((index) =>
      block.subarray(MARKS_AT + index * MAX_SERIALS, blockSize).subarray(0, MAX_SERIALS),
    ),
  };
}
