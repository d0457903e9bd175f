// A broadcast's reader. The first stays until it is killed; the second also comes and goes.
import assert from 'node:assert/strict';
import { MAX_BYTES } from '../../support/numbered.mjs';
import { BATCH, Order } from './ledger.mjs';
import { RING } from './scenarios.mjs';

/** The messages that the second reader takes before it attaches anew. */
const VISIT = 5003;

export function subscribe({ scenario, queue, end, ledger, payloads, wait, index, startsAt }) {
  const laps = scenario.options.overflow !== undefined;
  const written = () => Atomics.load(ledger.sent[0], 0) + Atomics.load(ledger.sent[1], 0);
  const into = new Uint8Array(MAX_BYTES);
  const message = { index: 0, serial: 0 };
  let visits = 0;
  // The number of its first message lies from `least` to `most`. `next` is by writer.
  const visitFrom = (reader, least, most) => ({
    reader,
    least,
    most,
    received: 0,
    skipped: 0,
    next: [-1, -1],
  });
  let visit = visitFrom(end, startsAt, startsAt);

  /** Each writer may have stored a batch that it has not yet entered in the ledger. */
  function comeAgain() {
    const from = ++visits % 2 ? 'oldest' : 'now';
    leave();
    const least = written() - (from === 'oldest' ? RING.messages : 0);
    const reader = queue.reader({ from });
    visit = visitFrom(reader, least, written() + 2 * BATCH);
  }

  function leave() {
    assert.ok(laps || visit.reader.missed === 0, 'a reader missed messages');
    visit.reader.close();
  }

  function note(length) {
    payloads.identify(into.subarray(0, length), message);
    const { index: writer, serial } = message;
    const gap = visit.next[writer] < 0 ? 0 : serial - visit.next[writer];
    visit.skipped += gap;
    if (gap < 0 || (gap > 0 && !(laps && visit.skipped <= visit.reader.missed)))
      throw new Error(`writer ${writer}: ${serial} came after ${visit.next[writer] - 1}`);
    ledger.next[index][writer] = visit.next[writer] = serial + 1;
    visit.received++;
    ledger.read[index][0]++;
  }

  /** The writers rest, and this has read all. From here on its start is known exactly. */
  function audit(round) {
    const { received, reader, least, most } = visit;
    const start = written() - received - reader.missed;
    assert.ok(
      start >= least && start <= most,
      `${received} received and ${reader.missed} missed, of ${written() - most} to ${written() - least}`,
    );
    visit.least = visit.most = start;
    Atomics.store(ledger.audited[index], 0, round);
  }

  for (;;) {
    const round = Atomics.load(ledger.round, 0);
    const audits =
      Atomics.load(ledger.order, 0) === Order.audit &&
      ledger.audited[index][0] < round &&
      Atomics.load(ledger.round, 0) === round;
    const length = visit.reader.getInto(into);
    if (length !== undefined) note(length);
    else if (audits) audit(round);
    else if (!wait(1, visit.reader, 5)) return leave();
    if (index === 1 && visit.received === VISIT) comeAgain();
  }
}
