// A reader that holds several leases, settles them out of order, and marks each job in the ledger.
import { Job } from './ledger.mjs';

const MOST_HELD = 8;
const NACKS_ONE_IN = 61;

export function consume({ end, ledger, payloads, wait, index, badge }) {
  const held = [];
  const again = { index: 0, serial: 0 };
  let settled = 0;

  function note(lease) {
    const job = { lease, index: 0, serial: 0 };
    payloads.identify(lease.value, job);
    const mark = Atomics.exchange(ledger.marks[job.index], job.serial, 2 * badge);
    const fail = (why) => {
      throw new Error(`job ${job.serial} of writer ${job.index} ${why}`);
    };
    if (mark === Job.done) fail('came after its ack');
    if (mark !== Job.waiting && ledger.badges.includes(mark >> 1)) fail('is on two live leases');
    if (mark !== Job.waiting && lease.deliveries < 2) fail('came again as a first delivery');
    if (lease.deliveries === 1) {
      if (job.serial < ledger.next[index][job.index]) fail('came out of order');
      ledger.next[index][job.index] = job.serial + 1;
    }
    held.push(job);
  }

  function settle() {
    const [{ lease, index: writer, serial }] = held.splice(++settled % held.length, 1);
    // A value that is read in place must stay as it was for as long as its lease.
    payloads.identify(lease.value, again);
    if (again.index !== writer || again.serial !== serial) {
      throw new Error(`job ${serial} of writer ${writer} was overwritten under its lease`);
    }
    const mark = (value) => Atomics.store(ledger.marks[writer], serial, value);
    if (settled % NACKS_ONE_IN === 0) {
      mark(Job.returned);
      lease.nack();
    } else {
      mark(2 * badge + 1);
      lease.ack();
      mark(Job.done);
      ledger.read[index][0]++;
    }
  }

  /** Undefined if there is no job now. */
  function tryLease() {
    try {
      return end.isEmpty ? undefined : end.leaseSync({ timeout: 0 });
    } catch (error) {
      if (!['ERR_KFIFO_PEER_DIED', 'ERR_KFIFO_TIMEOUT'].includes(error.code)) throw error;
      return undefined;
    }
  }

  for (;;) {
    const lease = held.length < MOST_HELD ? tryLease() : undefined;
    if (lease) note(lease);
    else if (held.length > 0) settle();
    else if (!wait(1)) return;
  }
}
