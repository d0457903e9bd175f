import { closeSync, openSync, writeSync } from 'node:fs';
import { fileOf } from './cleanup.mjs';

/** Byte offsets from native/queue/format/layout.h. */
export const offsets = { magic: 0, in: 256, outSeen: 260, out: 384, inSeen: 388 };

/** Overwrites a 32-bit word of a queue's shared memory, wherever that lies. */
export function poke(handle, offset, word) {
  const bytes = new Uint8Array(Uint32Array.of(word).buffer);
  if (handle.memory) return handle.memory.set(bytes, offset);
  const fd = openSync(fileOf(handle), 'r+');
  writeSync(fd, bytes, 0, bytes.length, offset);
  closeSync(fd);
}

/** Makes a new Broadcast look as if `number` messages of `position` bytes had passed through it. */
export function startBroadcastAt(queue, number, position) {
  const [head, oldest, oldestNumber, history] = [256, 384, 392, 400];
  for (const point of [head, oldest, history]) {
    poke(queue.handle, point, position);
    poke(queue.handle, point + 4, number % 2 ** 32);
  }
  poke(queue.handle, oldestNumber, number % 2 ** 32);
  poke(queue.handle, oldestNumber + 4, Math.floor(number / 2 ** 32));
  return queue;
}

/** Makes an empty queue with no ends look as if `position` elements had passed through it. */
export function startCountersAt(queue, position) {
  if (queue.handle.kfifo === 'Broadcast') return startBroadcastAt(queue, position, position);
  for (const counter of ['in', 'outSeen', 'out', 'inSeen']) {
    poke(queue.handle, offsets[counter], position);
  }
  return queue;
}
