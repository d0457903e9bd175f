// Peers that exit abruptly, or see others come and go.
import { outcomeOf } from '../outcomes.mjs';

export const departureRoles = {
  async endAndVanish({ queue, value }) {
    const writer = queue.writer();
    writer.put(value(0));
    writer.end();
  },

  /** Under each policy in turn: takes one value, and reports how a blocking wait for another ends. */
  async receiveUnder({ queue, kind, policies, report }) {
    for (const failWhenPeer of policies) {
      const reader = queue.reader({
        failWhenPeer,
        ...(kind === 'Broadcast' && { from: 'oldest' }),
      });
      while (reader.get() === undefined) await new Promise((resolve) => setTimeout(resolve, 2));
      report('waiting');
      const outcome = await outcomeOf((async () => reader.receiveSync())());
      reader.close();
      report(outcome);
    }
  },

  /** Fills the queue, and tells how a blocking send ends. */
  async writeToFull({ queue, value, report }) {
    const writer = queue.writer({ failWhenPeer: 'never' });
    writer.putMany([0, 1, 2, 3].map(value));
    report('waiting');
    return outcomeOf((async () => writer.sendSync(value(4)))());
  },

  /** Writes `count` values to a stream on each queue, and exits in the same tick. */
  async logAndExit({ Queue, logs, value }) {
    for (const { handle, count, options } of logs) {
      const stream = Queue.open(handle).writer({ failWhenPeer: 'never' }).toStream(options);
      for (let i = 0; i < count; i++) stream.write(value(i));
    }
    process.exit(1);
  },
};
