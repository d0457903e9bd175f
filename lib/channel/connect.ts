/** The client's part in a meeting at a listener's door. */
import { checkOptions } from '../base/arguments.js';
import { abortError, corrupt, failure, show, type KfifoError } from '../base/errors.js';
import { builtin } from '../base/host.js';
import { checkCodec } from '../codecs/codecs.js';
import { MessageReader } from '../ends/message-reader.js';
import { Flag, PeerRule, Side, Status, type QueueCore } from '../engine/contract.js';
import { startTimer, stopTimer } from '../waiting/clock.js';
import { onAbort } from '../waiting/signals.js';
import { checkWait, deadlineAfter, timeLeft } from '../waiting/wait-options.js';
import { ID_BYTES, MOST_KNOCKS, checkDoorPlace, isListening } from './door.js';
import { openDoor, optionsOf, ringsName } from './door.js';
import { isDeparture, isOneOf } from './failures.js';
import { acceptTerms, checkCapacity, closeRings, offerRings, type Rings } from './rings.js';

/** Nothing wakes a client when a listener comes or goes, so it looks at least this often. */
const LOOK_MS = 100;

function pause(ms: number, signal: AbortSignal | undefined): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => (stopTimer(timer), unlisten?.(), resolve());
    const timer = startTimer(done, ms);
    const unlisten = signal && onAbort(signal, done);
  });
}

const crowded = ({ name }: QueueCore): KfifoError =>
  failure(
    'NO_SPACE',
    `the listener ${show(name)} has ${MOST_KNOCKS} connects that it has not accepted yet; connect again later`,
  );

/** Undefined: the door is no longer the listener's. */
function knock(door: QueueCore, codec: unknown): Rings | undefined {
  const options = optionsOf(door);
  const terms = acceptTerms(`the listener's`, options, codec);
  const id = builtin('crypto', 'a Channel').randomBytes(ID_BYTES);
  const place = { ...door.share(), name: ringsName(door, id) };
  let writer;
  try {
    writer = door.attach(Side.Writer, PeerRule.Never);
    if (writer.available() === 0) throw crowded(door);
    const rings = offerRings(place, checkCapacity(options.capacity), terms);
    const status = writer.put(id, Flag.None);
    if (status === Status.Ok) return rings;
    closeRings(rings);
    if (status === Status.Corrupt) throw corrupt();
    if (status === Status.Full && isListening(door)) throw crowded(door);
    return undefined;
  } catch (error) {
    throw isOneOf(error, 'END_TAKEN') ? crowded(door) : error;
  } finally {
    writer?.close();
  }
}

/** False: the listener has gone, or time is up. */
async function isGreeted(door: QueueCore, rings: Rings, deadline: number, signal?: AbortSignal) {
  const { incoming, offer } = rings;
  const greetings = new MessageReader({ ...incoming, isStaged: true }, checkCodec('bytes'));
  for (;;) {
    try {
      const timeout = Math.max(0, Math.min(LOOK_MS, timeLeft(deadline)));
      return (await greetings.receive({ timeout, signal })) !== undefined;
    } catch (error) {
      if (isDeparture(error)) return false;
      if (!isOneOf(error, 'TIMEOUT')) throw error;
    }
    if (timeLeft(deadline) <= 0) return false;
    const isOffered = !incoming.queue.countEnds().unlinked;
    if ((isOffered && isListening(door)) || offer.settle()) continue;
    if (!isListening(door)) return false;
    throw failure(
      'SYSTEM',
      `the listener ${show(door.name)} could not open the connection; it may be out of file descriptors or memory`,
    );
  }
}

async function meet(door: QueueCore, codec: unknown, deadline: number, signal?: AbortSignal) {
  let rings, isAccepted;
  try {
    if (!isListening(door)) return undefined;
    rings = knock(door, codec);
    isAccepted = rings && (await isGreeted(door, rings, deadline, signal));
    return isAccepted ? rings : undefined;
  } finally {
    if (rings && !isAccepted) closeRings(rings);
    door.close();
  }
}

export async function connect(name: unknown, given: unknown = {}): Promise<Rings> {
  const known = ['directory', 'timeout', 'signal', 'codec'];
  const { directory, codec, ...wait } = checkOptions('the options of connect', given, known);
  const place = checkDoorPlace(name, directory);
  if (codec !== undefined) checkCodec(codec);
  const { timeout, signal } = checkWait(wait);
  const deadline = deadlineAfter(timeout);
  for (let ms = 2; ; ms = Math.min(2 * ms, LOOK_MS)) {
    const door = openDoor(place);
    const rings = door && (await meet(door, codec, deadline, signal));
    if (rings) return rings;
    if (timeLeft(deadline) <= 0)
      throw failure('TIMEOUT', `no listener named ${show(name)} accepted within ${timeout} ms`);
    if (!signal?.aborted) await pause(Math.min(ms, timeLeft(deadline)), signal);
    if (signal?.aborted) throw abortError(signal);
  }
}
