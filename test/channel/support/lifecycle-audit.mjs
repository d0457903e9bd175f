// Judges the history of a ChannelLifecycle by what docs/channel.md promises.
import assert from 'node:assert/strict';

export const isWithdrawn = ({ outcome }) => outcome === 'TIMEOUT' || outcome === 'ABORT_ERR';

/** A write that the channel has accepted, or still may. */
export const mayArrive = ({ outcome = 'ok', wasClosed }) => outcome === 'ok' && !wasClosed;

export function audit({ sides }) {
  for (const side of sides.filter(({ port }) => port)) {
    auditArrivals(side);
    for (const call of side.calls) auditOutcome(side, call);
    auditClose(side);
  }
}

/** What arrived is what was accepted, in order. Only a side's own close() may cut that short. */
function auditArrivals({ name, arrivals, peer, closedAt, badMessage, strayEvent }) {
  assert.ifError(badMessage);
  assert.ok(!strayEvent, `${name} had a 'message' after off() or close()`);
  const accepted = peer.writes.filter(mayArrive);
  for (const [place, { text }] of arrivals.entries()) {
    const due = accepted[place];
    assert.ok(text === due?.text, `${name}'s message ${place + 1} is not ${due?.name ?? 'owed'}`);
  }
  const missing = accepted.slice(arrivals.length).map((write) => write.name);
  assert.ok(closedAt || missing.length === 0, `${name} never had ${missing}`);
}

function auditOutcome(side, call) {
  const { name, verb, wait, outcome, result, settled, wasClosed } = call;
  const { peer } = side;
  const expect = (holds, why) => assert.ok(holds, `${name} gave ${outcome}, but ${why}`);
  if (outcome === 'TIMEOUT') {
    expect(wait?.timeout !== undefined, 'it had no timeout');
  } else if (outcome === 'ABORT_ERR') {
    expect(wait?.signal?.aborted, 'no signal withdrew it');
  } else if (outcome === 'CLOSED') {
    expect(side.closedAt < settled, 'its side was open');
    const mustGoOn = verb === 'send' && !wasClosed && peer.port && !(peer.closedAt < settled);
    expect(!mustGoOn, 'it was sent before the close');
  } else if (outcome === 'PEER_LEFT') {
    expect(verb !== 'receive', 'a receive gives undefined for that');
    expect(peer.closedAt < settled, 'the peer was open');
  } else if (outcome !== 'ok') {
    expect(false, 'no call may');
  } else if (verb === 'send') {
    expect(!wasClosed, 'the channel was closed');
  } else if (verb === 'receive' && result === undefined) {
    expect(peer.closedAt < settled, 'the peer was open');
    const hadAll = side.arrivals.filter(({ askedAt }) => askedAt < settled).length;
    expect(hadAll === peer.writes.filter(mayArrive).length, 'a message was still to come');
  }
  if (verb === 'flush') auditFlush(side, call, expect);
}

function auditFlush({ peer, closedAt = Infinity }, flush, expect) {
  const { earlier, outcome, began, settled } = flush;
  if (outcome === 'ok') {
    const taken = peer.arrivals.filter(({ askedAt }) => askedAt < settled).length;
    const owed = earlier.filter((write) => !isWithdrawn(write) && !write.wasClosed).length;
    return expect(taken >= owed, `the peer had taken ${taken} of ${owed} messages`);
  }
  if (outcome === 'ABORT_ERR') return;
  // A flush may fail only for what was still undecided or unread at this time.
  const by = Math.min(closedAt, outcome === 'TIMEOUT' ? began : (peer.closedAt ?? Infinity));
  const standing = earlier.filter((write) => !(isWithdrawn(write) && write.settled < by));
  const taken = peer.arrivals.filter(({ at }) => at < by).length;
  expect(taken < standing.length, 'the peer had taken all');
}

function auditClose({ name, closeEvents, arrivals, closedAt, peer }) {
  assert.equal(closeEvents.length, 1, `${name} had 'close' ${closeEvents.length} times`);
  const [{ at, error, buffered }] = closeEvents;
  const expect = (holds, why) => assert.ok(holds, `${name} had 'close' ${why}`);
  expect(error === undefined, `with ${error}`);
  expect(closedAt < at || peer.closedAt < at, 'while both sides were open');
  expect(!(arrivals.at(-1)?.at > at), 'before its last message');
  expect(buffered === 0, `with ${buffered} bytes on the heap`);
}
