/// <reference lib="esnext.disposable" preserve="true" />
/** The listener's part in a meeting at its door. */
import { checkOptions } from '../base/arguments.js';
import { failure, reasonOf, show } from '../base/errors.js';
import { builtin } from '../base/host.js';
import { checkCodec } from '../codecs/codecs.js';
import type { Coding } from '../codecs/coding.js';
import { MessageReader } from '../ends/message-reader.js';
import { Flag, PeerRule, Side } from '../engine/contract.js';
import type { EndCore, Place, QueueCore, Shape } from '../engine/contract.js';
import { nativeEngine } from '../engine/native/native-engine.js';
import type { Attachment } from '../lifecycle/end.js';
import { NO_BYTES } from '../lifecycle/state.js';
import { orClose } from '../queues/shared-object.js';
import { callUserCode, setTimerRef, startTimer, stopTimer, type Timer } from '../waiting/clock.js';
import { checkDoorPlace, doorShape, isRingOf, openDoor, ringsName } from './door.js';
import { isOneOf } from './failures.js';
import { CHANNEL_FORMAT, CHANNEL_OPTIONS, checkCapacity, chooseTerms } from './rings.js';
import { claimRings, withdraw, type Location, type Rings, type Terms } from './rings.js';

const MOST_ROUNDS = 100;
const LONGEST_BACK_OFF_MS = 2;
const SWEEP_MS = 1000;
const SUFFIX = '.kfifo';

function createDoor(shape: Shape, place: Place): QueueCore | undefined {
  try {
    return nativeEngine.create(shape, place);
  } catch (error) {
    if (isOneOf(error, 'EXISTS')) return undefined;
    throw error;
  }
}

/** Of two that attach at once, at least one sees the other. Undefined: try again. */
function attachAlone(door: QueueCore): EndCore | undefined {
  const core = door.attach(Side.Reader, PeerRule.Dies);
  const { readers, unlinked } = door.countEnds();
  if (readers === 1 && !unlinked) return core;
  core.close();
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, Math.random() * LONGEST_BACK_OFF_MS);
  return undefined;
}

/** Only a door's one reader may remove its name. A dead listener's has other options, so it goes. */
function ownDoor(shape: Shape, place: Place): Attachment {
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const created = createDoor(shape, place);
    const queue = created ?? openDoor(place);
    if (!queue) continue;
    if (orClose(queue, () => queue.countEnds().readers > 0)) {
      queue.close();
      break;
    }
    const core = orClose(queue, () => attachAlone(queue));
    if (core && created) return { queue, core, side: Side.Reader, onClose: () => queue.close() };
    if (core) orClose(queue, () => nativeEngine.unlink(place));
    queue.close();
  }
  throw failure(
    'END_TAKEN',
    `${show(place.name)} has a listener already; stop that one first, or use another name`,
  );
}

function removeIfDeserted(place: Place): boolean {
  const ring = nativeEngine.open(place);
  const { writers, readers } = orClose(ring, () => ring.countEnds());
  ring.close();
  if (ring.shape.format !== CHANNEL_FORMAT) return true;
  return writers + readers === 0 && nativeEngine.unlink(place);
}

/** Accepts the `Channel.connect`s to one name. */
export class ChannelListener {
  /** @internal */
  private readonly door: QueueCore;
  /** @internal */
  private readonly location: Location;
  /** @internal */
  private readonly knocks: MessageReader<Uint8Array>;
  /** @internal */
  private sweeper: Timer | undefined = undefined;

  /** @internal */
  constructor(given: unknown, onRings: (rings: Rings) => void) {
    const options = checkOptions('the options of listen', given, ['name', ...CHANNEL_OPTIONS]);
    const place = checkDoorPlace(options.name, options.directory);
    const [terms, coding] = chooseTerms(options, 'cbor');
    const attachment = ownDoor(doorShape(checkCapacity(options.capacity), terms), place);
    this.door = attachment.queue;
    this.location = this.door.share() as Location;
    this.knocks = new MessageReader(attachment, checkCodec('bytes') as Coding<Uint8Array>);
    this.sweepSoon();
    void this.acceptAll(terms, coding, onRings);
  }

  get closed(): boolean {
    return this.knocks.closed;
  }

  /** Gives up the name. The channels that it has accepted stay open. */
  close(): void {
    if (this.closed) return;
    stopTimer(this.sweeper);
    this.sweep();
    try {
      if (!this.door.countEnds().unlinked) nativeEngine.unlink(this.location);
    } catch {
      // The next listener takes the name over, as after a death.
    }
    this.knocks.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  /** Keeps the process alive until `close`, as a listener does at first. */
  ref(): this {
    this.knocks.ref();
    return this;
  }

  unref(): this {
    this.knocks.unref();
    return this;
  }

  private async acceptAll(terms: Terms, coding: Coding<unknown>, onRings: (rings: Rings) => void) {
    const { door, location } = this;
    // A knock may be there already, and `onChannel` may need the listener.
    await this.knocks.waits.pacer.done();
    while (!this.closed) {
      try {
        const id = await this.knocks.receive();
        if (this.closed) return;
        if (id) accept({ ...location, ...terms, name: ringsName(door, id) }, coding, onRings);
        else door.reopen();
      } catch (error) {
        if (this.closed) return;
        if (!isOneOf(error, 'PEER_DIED')) this.giveUp(error);
      }
      this.sweepSoon();
    }
  }

  private giveUp(error: unknown): void {
    this.close();
    const message = `the listener ${show(this.location.name)} has closed: ${reasonOf(error)}`;
    process.emitWarning(message, 'KfifoListenerWarning');
  }

  private sweepSoon(): void {
    if (this.sweeper || this.closed) return;
    this.sweeper = startTimer(() => {
      this.sweeper = undefined;
      if (!this.sweep()) this.sweepSoon();
    }, SWEEP_MS);
    setTimerRef(this.sweeper, false);
  }

  /** Removes the rings of clients that died before they were accepted. True: no rings are left. */
  private sweep(): boolean {
    const { door } = this;
    const { directory } = this.location;
    try {
      const names = builtin('fs', 'a listener')
        .readdirSync(directory)
        .flatMap((file) => (file.endsWith(SUFFIX) ? file.slice(0, -SUFFIX.length) : []))
        .filter((name) => isRingOf(door, name));
      // A client is the door's writer from before it makes its rings until it is attached to them.
      if (door.countEnds().writers > 0) return false;
      return names.map((name) => removeIfDeserted({ name, directory })).every(Boolean);
    } catch {
      return false;
    }
  }
}

/** The client of rings that cannot be claimed finds their names gone, and no greeting. */
function accept(address: Location & Terms, coding: Coding<unknown>, use: (rings: Rings) => void) {
  let rings: Rings;
  try {
    rings = claimRings(address, coding);
  } catch {
    return void withdraw(address);
  }
  rings.outgoing.core.put(NO_BYTES, Flag.None);
  callUserCode(() => use(rings));
}
