/// <reference lib="esnext.disposable" preserve="true" />
/** The listener's part in a meeting at its door. */
import { checkOptions } from '../base/arguments.js';
import { failure, reasonOf, show } from '../base/errors.js';
import { checkCodec } from '../codecs/codecs.js';
import type { Coding } from '../codecs/coding.js';
import { MessageReader } from '../ends/message-reader.js';
import { Flag, PeerRule, Side } from '../engine/contract.js';
import type { EndCore, EndInfo, Place, QueueCore, Shape } from '../engine/contract.js';
import { nativeEngine } from '../engine/native/native-engine.js';
import type { Attachment } from '../lifecycle/end.js';
import { whoIs } from '../lifecycle/identity.js';
import { NO_BYTES } from '../lifecycle/state.js';
import { orClose } from '../queues/shared-object.js';
import {
  callUserCode,
  setTimerRef,
  soon,
  startTimer,
  stopTimer,
  type Timer,
} from '../waiting/clock.js';
import { checkDoorPlace, doorShape, openDoor, ringsName } from './door.js';
import { isOneOf } from './failures.js';
import { CHANNEL_OPTIONS, checkCapacity, chooseTerms } from './rings.js';
import { claimRings, withdraw, type Location, type Rings, type Terms } from './rings.js';
import { Sweeper } from './sweeper.js';

const MOST_ROUNDS = 100;
const LONGEST_BACK_OFF_MS = 2;
const LOOK_MS = 1000;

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
  let holder: EndInfo | undefined;
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const created = createDoor(shape, place);
    const queue = created ?? openDoor(place);
    if (!queue) continue;
    holder = orClose(queue, () => queue.ends().find(({ side }) => side === 'reader'));
    if (holder) {
      queue.close();
      break;
    }
    const core = orClose(queue, () => attachAlone(queue));
    if (core && created) return { queue, core, side: Side.Reader, onClose: () => queue.close() };
    if (core) orClose(queue, () => nativeEngine.unlink(place));
    queue.close();
  }
  const who = holder?.pid ? ` (${whoIs(holder)})` : '';
  throw failure(
    'END_TAKEN',
    `${show(place.name)} has a listener already${who}; stop that one first`,
  );
}

/** Accepts the `Channel.connect`s to one name. */
export class ChannelListener {
  /** @internal */
  private readonly location: Location;
  /** @internal */
  private readonly shape: Shape;
  /** @internal */
  private readonly accept: (name: string) => void;
  /** @internal */
  private readonly sweeper = new Sweeper();
  /** @internal The door's reader. */
  private knocks: MessageReader<Uint8Array>;
  /** @internal */
  private timer: Timer | undefined = undefined;

  /** @internal */
  constructor(given: unknown, onRings: (rings: Rings) => void) {
    const options = checkOptions('the options of listen', given, ['name', ...CHANNEL_OPTIONS]);
    const place = checkDoorPlace(options.name, options.directory);
    const [terms, coding] = chooseTerms(options, 'cbor');
    this.shape = doorShape(checkCapacity(options.capacity), terms);
    this.accept = (name) => accept({ ...this.location, ...terms, name }, coding, onRings);
    this.knocks = this.openUp(place);
    this.location = this.knocks.queue.share() as Location;
    this.lookAfterLater();
  }

  get closed(): boolean {
    return this.knocks.closed;
  }

  /** Gives up the name. The channels that it has accepted stay open. */
  close(): void {
    if (this.closed) return;
    const door = this.knocks.queue;
    stopTimer(this.timer);
    this.sweeper.sweep(door);
    try {
      if (!door.countEnds().unlinked) nativeEngine.unlink(this.location);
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

  private openUp(place: Place): MessageReader<Uint8Array> {
    const coding = checkCodec('bytes') as Coding<Uint8Array>;
    const knocks = new MessageReader(ownDoor(this.shape, place), coding);
    // Not at once: a knock may be there already, and `onChannel` may need the listener.
    soon(() => void this.acceptAll(knocks));
    return knocks;
  }

  private async acceptAll(knocks: MessageReader<Uint8Array>): Promise<void> {
    while (!knocks.closed) {
      try {
        const id = await knocks.receive();
        if (knocks.closed) return;
        if (id) this.accept(ringsName(knocks.queue, id));
        else knocks.queue.reopen();
      } catch (error) {
        if (!knocks.closed && !isOneOf(error, 'PEER_DIED')) this.giveUp(error);
      }
      this.sweeper.isDue = true;
    }
  }

  private lookAfterLater(): void {
    this.timer = startTimer(() => this.lookAfter(), LOOK_MS);
    setTimerRef(this.timer, false);
  }

  /** A cleaner of temporary files may have removed the door. */
  private lookAfter(): void {
    const old = this.knocks;
    try {
      if (old.queue.countEnds().unlinked) {
        this.knocks = this.openUp(this.location);
        if (!old.waits.keepsAlive) this.unref();
        old.close();
      }
    } catch (error) {
      return this.giveUp(error);
    }
    if (this.sweeper.isDue) this.sweeper.sweep(this.knocks.queue);
    this.lookAfterLater();
  }

  private giveUp(error: unknown): void {
    this.close();
    const message = `the listener ${show(this.location.name)} has closed: ${reasonOf(error)}`;
    process.emitWarning(message, 'KfifoListenerWarning');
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
