import { RecordFifo } from 'kfifo';

export const CAPACITY = 1 << 16;

/**
 * Whichever process starts first makes the queue.
 * @param {string} name
 */
export const openLog = (name) =>
  RecordFifo.openOrCreate({ name, capacity: CAPACITY, codec: 'utf8', writers: 'many' });
