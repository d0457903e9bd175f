// tensors.mjs
import { SlotQueue } from 'kfifo';

export const [SLOTS, FLOATS] = [4, 1_250_000];
export const slotSize = 16 + 4 * FLOATS; // an id, padding, and the tensor
export const name = `python-frames-${process.pid}`; // the argument of worker.py

export const frames = SlotQueue.create({ name, slots: SLOTS, slotSize, redeliver: true });
export const answers = SlotQueue.create({
  name: `${name}-answers`,
  slots: 64,
  slotSize: 256,
  codec: 'cbor',
});
process.on('exit', () => [name, `${name}-answers`].forEach((each) => SlotQueue.unlink(each)));
export const writer = frames.writer({ failWhenPeer: 'never' });

/** @type {(id: number, fill: (tensor: Float32Array) => void) => Promise<void>} */
export async function sendTensor(id, fill) {
  let slot;
  while (!(slot = writer.reserve(slotSize)[0])) await writer.ready(slotSize);
  new DataView(slot.buffer, slot.byteOffset).setUint32(0, id, true);
  fill(new Float32Array(slot.buffer, slot.byteOffset + 16, FLOATS));
  writer.commit(slotSize);
}
