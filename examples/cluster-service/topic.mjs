// topic.mjs
import { Broadcast } from 'kfifo';
import { directory, label, stopping } from './service.mjs';

export const topic = Broadcast.openOrCreate({
  name: 'app-changes',
  directory,
  capacity: 1 << 20,
  codec: 'cbor',
  writers: 'many',
  overflow: { dropOldestAfter: 1000 },
});
process.once('exit', () => topic.close());

let writer; // only a process that publishes has one
/** @type {(change: unknown) => Promise<void>} */
export const publish = (change) => (writer ??= topic.writer({ label })).send(change);

/** @type {(onChange: (change: any) => unknown, onGap: (why: unknown) => void) => Promise<void>} */
export async function subscribe(onChange, onGap) {
  const reader = topic.reader({ label, failWhenPeer: 'never', onMissed: onGap });
  for await (const change of reader.values({ until: stopping, onError: onGap })) {
    try {
      await onChange(change);
    } catch (error) {
      onGap(error);
    }
  }
  reader.close();
}
