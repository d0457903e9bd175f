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
  const perLane = (make) => [make(0), make(1)];
  return {
    close: () => pool.close(),
    order: line(0),
    /** By writer: the serial after the last that the queue has accepted. */
    sent: perLane((lane) => line(1 + lane)),
    /** By reader: how many it has read. */
    read: perLane((lane) => line(3 + lane)),
    /** By reader, then writer: the least serial that may still come. */
    next: perLane((lane) => line(5 + lane)),
    /** By writer, then serial: how often it came. */
    marks: perLane((lane) =>
      block.subarray(MARKS_AT + lane * MAX_SERIALS, blockSize).subarray(0, MAX_SERIALS),
    ),
  };
}
