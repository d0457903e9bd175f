import { stat } from 'node:fs/promises';
import { waitAtGate } from './gate.mjs';
import { dawdle, styles } from '../styles.mjs';

function outcome(call) {
  try {
    call().close();
    return 'ok';
  } catch (error) {
    return error.code;
  }
}

export const roles = {
  /** Plays several roles, each on its own queue, and reports the result of each. */
  async inTurn({ parts, ...job }) {
    for (const { role, handle, style, ...part } of parts) {
      const queue = job.Queue.open(handle);
      job.report(await roles[role]({ ...job, ...part, queue, verbs: styles[style] }));
    }
  },

  async tryEnds({ queue }) {
    return { writer: outcome(() => queue.writer()), reader: outcome(() => queue.reader()) };
  },

  async tryOpen({ Queue, stray }) {
    return outcome(() => Queue.open(stray));
  },

  async produce({ queue, value, verbs, count }) {
    const writer = queue.writer();
    for (let i = 0; i < count; i++) await verbs.send(writer, value(i));
    writer.end();
    await verbs.flush(writer);
    const left = queue.length;
    queue.close();
    return { left };
  },

  async echo({ Queue, queue, replies, verbs, report }) {
    const [reader, back] = [queue.reader(), Queue.open(replies)];
    const writer = back.writer();
    report('attached');
    let rounds = 0;
    for (let ball; (ball = await verbs.receive(reader)) !== undefined; rounds++) {
      dawdle(rounds % 3 === 0 ? 0.5 : 0);
      await verbs.send(writer, ball);
      dawdle(rounds % 3 === 1 ? 0.5 : 0);
    }
    queue.close();
    back.close();
    return rounds;
  },

  async putAndVanish({ queue, value }) {
    queue.writer().put(value(0));
  },

  async receiveOne({ queue, report, unref }) {
    const reader = queue.reader();
    if (unref) ({ queue, reader })[unref].unref();
    const message = reader.receive();
    report('waiting');
    return message;
  },

  async sendOne({ queue, value, report }) {
    const sent = queue.writer().send(value(4));
    report('waiting');
    await sent;
    return 'sent';
  },

  async idle({ queue }) {
    queue.writer();
    queue.reader();
    return 'idle';
  },

  async idleWithRef({ queue, ref }) {
    const held = { queue, reader: queue.reader() }[ref];
    held.ref();
    // This timer does not keep the peer alive, so it fires only if ref() does.
    await new Promise((resolve) => setTimeout(resolve, 30).unref());
    held.close();
    return 'stayed';
  },

  async usePoolWhileWaiting({ queue }) {
    const reader = queue.reader();
    const message = reader.receive().catch((error) => error.code);
    for (let i = 0; i < 200; i++) await stat('.');
    reader.close();
    return message;
  },

  /** Waits for the gate to hold something, then races the other peers for each name. */
  async race({ Queue, options, names, ...job }) {
    waitAtGate(job, 0.05);
    return names.map((name) => {
      const queue = Queue.openOrCreate({ ...options, ...name });
      const stored = outcome(() => {
        const writer = queue.writer();
        writer.put(process.pid);
        return writer;
      });
      queue.close();
      return stored;
    });
  },
};
