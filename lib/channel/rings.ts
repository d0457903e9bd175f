/** The two named rings of a channel. One party offers them, and another claims them, once. */
import { checkChoice, checkInteger } from '../base/arguments.js';
import { failure } from '../base/errors.js';
import { CODEC_NAMES, checkCodec, codingFor, type CodecName } from '../codecs/codecs.js';
import type { Coding } from '../codecs/coding.js';
import { Kind, PLAIN_SHAPE, PeerRule, Side, Status } from '../engine/contract.js';
import type { Place, QueueCore } from '../engine/contract.js';
import type { NativeEnd } from '../engine/native/native-end.js';
import { nativeEngine } from '../engine/native/native-engine.js';
import { checkSize } from '../kinds/shared-options.js';
import type { Attachment } from '../lifecycle/end.js';
import { Ticker } from '../waiting/ticker.js';
import { isOneOf } from './failures.js';

/** What the rings' headers name as their codec. */
export const CHANNEL_FORMAT = 'kfifo-channel';
export const CHANNEL_OPTIONS = ['capacity', 'codec', 'maxMessageBytes', 'directory'];

const DEFAULT_CAPACITY = 1 << 20;
const LEAST_CAPACITY = 64;
const DEFAULT_MESSAGE_BYTES = 256 << 20;

/** What the two parties must agree on. */
export interface Terms {
  codec: CodecName | 'buffer' | 'custom';
  maxMessageBytes: number;
}

export interface Location {
  name: string;
  directory: string;
}

export interface Offer {
  /** Whether a peer has claimed the rings, also if it has gone since. */
  isTaken(): boolean;
  /** The same, but none can claim them afterwards. Call it before the ends are closed. */
  settle(): boolean;
}

interface RingEnd extends Attachment {
  core: NativeEnd;
}

/** One party's ends. Closing an end closes its ring. */
export interface Rings {
  address: Location & Terms;
  coding: Coding<unknown>;
  outgoing: RingEnd;
  incoming: RingEnd;
  offer: Offer;
}

export const checkCapacity = (capacity: unknown = DEFAULT_CAPACITY): number =>
  checkSize('capacity', checkInteger('capacity', capacity, LEAST_CAPACITY));

/** From the options of the party that chooses. */
export function chooseTerms(
  options: Record<string, unknown>,
  defaultCodec: CodecName,
): [Terms, Coding<unknown>] {
  const { codec = defaultCodec, maxMessageBytes = DEFAULT_MESSAGE_BYTES } = options;
  const coding = checkCodec(codec);
  const terms = {
    codec: codec === 'buffer' ? codec : (coding.format as Terms['codec']),
    maxMessageBytes: checkInteger('maxMessageBytes', maxMessageBytes, 1, 2 ** 31 - 1),
  } as const;
  return [terms, coding];
}

/** For the other party, which finds them in `whose` fields, and may ask for a codec. */
export function acceptTerms(
  whose: string,
  fields: Record<string, unknown>,
  asked: unknown,
): [Terms, Coding<unknown>] {
  const codec = checkChoice(`${whose} codec`, fields.codec, [...CODEC_NAMES, 'buffer', 'custom']);
  const maxMessageBytes = checkInteger(`${whose} maxMessageBytes`, fields.maxMessageBytes, 1);
  const chosen = asked ?? (codec === 'buffer' ? codec : undefined);
  const format = codec === 'buffer' ? 'bytes' : codec;
  const coding = codingFor(format, chosen === undefined ? undefined : checkCodec(chosen));
  return [{ codec, maxMessageBytes }, coding];
}

/** The ring from the creator to the opener. Whoever removes its name has claimed the channel. */
const outward = ({ name, directory }: Place): Place => ({ name: `${name}.out`, directory });
const inward = ({ name, directory }: Place): Place => ({ name: `${name}.in`, directory });

/** True: no peer has claimed the channel, and none can now. */
function removeNames(location: Location): boolean {
  const wasUnclaimed = nativeEngine.unlink(outward(location));
  try {
    nativeEngine.unlink(inward(location));
  } catch {
    // The first name has decided, and the creator tries this one again.
  }
  return wasUnclaimed;
}

/** As `removeNames`, for a party that must go on even if the system refuses. */
export function withdraw(location: Location): boolean {
  try {
    return removeNames(location);
  } catch {
    return false;
  }
}

function attach(queue: QueueCore, side: Side): RingEnd {
  const core = queue.attach(side, PeerRule.Leaves) as NativeEnd;
  // On Windows a view would keep the ring's file until it is collected, and a channel leaves none.
  const isStaged = process.platform === 'win32';
  return { queue, core, side, isStaged, onClose: () => queue.close() };
}

class OpenOffer implements Offer {
  private outcome: boolean | undefined = undefined;
  /** An opener from a release without bells removes the names, and leaves the bells' files. */
  private readonly tidier: Ticker;

  constructor(
    private readonly location: Location,
    private readonly incoming: RingEnd,
    outgoing: RingEnd,
  ) {
    const tick = () => [outgoing, incoming].some(({ core }) => core.tidyBells() === Status.Pending);
    this.tidier = new Ticker({ tick, wake() {} });
    this.tidier.within(Infinity);
  }

  isTaken(): boolean {
    const { queue, core } = this.incoming;
    return this.outcome ?? (core.hasMetPeer() && queue.countEnds().unlinked);
  }

  settle(): boolean {
    this.tidier.stop();
    return (this.outcome ??= !withdraw(this.location) && this.incoming.core.hasMetPeer());
  }
}

const CLAIMED: Offer = { isTaken: () => true, settle: () => true };

export function offerRings(
  place: Place,
  capacity: number,
  [terms, coding]: [Terms, Coding<unknown>],
): Rings {
  const kind = Kind.Records;
  const shape = { ...PLAIN_SHAPE, kind, lengthBytes: 4, format: CHANNEL_FORMAT, capacity };
  const queues = [nativeEngine.create(shape, outward(place))];
  const { directory } = queues[0].share() as Location;
  const address = { name: place.name as string, directory, ...terms };
  try {
    const outgoing = attach(queues[0], Side.Writer);
    queues.push(nativeEngine.create(shape, inward(address)));
    const incoming = attach(queues[1], Side.Reader);
    // Last, since a channel can do without bells if descriptors are short.
    for (const { core } of [incoming, outgoing]) core.holdBells();
    const offer = new OpenOffer(address, incoming, outgoing);
    return { address, coding, outgoing, incoming, offer };
  } catch (error) {
    for (const queue of queues) queue.close();
    withdraw(address);
    throw error;
  }
}

/** For rings that have not become a channel. */
export function closeRings({ offer, incoming, outgoing }: Rings): void {
  offer.settle();
  for (const { core, queue } of [incoming, outgoing]) {
    core.close();
    queue.close();
  }
}

/**
 * The writer attaches first, since its seat admits one opener only, and the creator's reader then
 * hears of this opener's death. The claim comes last: a creator that finds the name gone counts on
 * both ends being there. After a failure, the creator has seen no peer.
 */
export function claimRings(address: Location & Terms, coding: Coding<unknown>): Rings {
  const queues: QueueCore[] = [];
  const ends: RingEnd[] = [];
  let cause;
  try {
    for (const place of [inward(address), outward(address)]) queues.push(nativeEngine.open(place));
    if (queues.some(({ shape }) => shape.format !== CHANNEL_FORMAT))
      throw failure('MISMATCH', `the handle leads to a queue that is no part of a channel`);
    for (const side of [Side.Writer, Side.Reader]) ends.push(attach(queues[side], side));
    const [outgoing, incoming] = ends;
    for (const { core } of [incoming, outgoing]) core.holdBells();
    if (removeNames(address)) return { address, coding, outgoing, incoming, offer: CLAIMED };
  } catch (error) {
    cause = error as Error;
  }
  for (const { core } of ends.reverse()) core.retreat();
  for (const queue of queues) queue.close();
  if (cause && !isOneOf(cause, 'NOT_FOUND', 'END_TAKEN')) throw cause;
  throw failure(
    'NOT_FOUND',
    `the channel has been opened already, or its creator has closed it. A handle opens once, and a creator that closes early should await flush() first`,
    { cause },
  );
}
