/** The two named rings of a channel: making them, claiming them once, and removing their names. */
import { checkChoice, checkInteger, checkOptions } from '../base/arguments.js';
import { KfifoError, failure, invalid } from '../base/errors.js';
import { builtin } from '../base/host.js';
import { CODEC_NAMES, checkCodec, codingFor, type CodecName } from '../codecs/codecs.js';
import type { Coding } from '../codecs/coding.js';
import { Kind, PLAIN_SHAPE, PeerRule, Side, Status } from '../engine/contract.js';
import type { Place, QueueCore } from '../engine/contract.js';
import type { NativeEnd } from '../engine/native/native-end.js';
import { nativeEngine } from '../engine/native/native-engine.js';
import { checkHandle, checkPlacement } from '../kinds/placement.js';
import { checkSize } from '../kinds/shared-options.js';
import type { Attachment } from '../lifecycle/end.js';
import { orClose } from '../queues/shared-object.js';
import { Ticker } from '../waiting/ticker.js';
import { CHANNEL_FORMAT } from './protocol.js';

const DEFAULT_CAPACITY = 1 << 20;
const LEAST_CAPACITY = 64;
const DEFAULT_MESSAGE_BYTES = 256 << 20;
const HANDLE_CODECS = [...CODEC_NAMES, 'buffer', 'custom'] as const;

/** The fields of a handle. */
export interface Address {
  name: string;
  directory: string;
  codec: CodecName | 'buffer' | 'custom';
  maxMessageBytes: number;
}

/** One party's ends. Closing an end closes its ring. */
export interface Rings {
  address: Address;
  coding: Coding<unknown>;
  outgoing: Attachment;
  incoming: Attachment;
  isCreator: boolean;
}

type Location = Pick<Place, 'name' | 'directory'>;

/** The ring from the creator to the opener. Whoever removes its name has claimed the channel. */
const outward = ({ name, directory }: Location): Place => ({ name: `${name}.out`, directory });
const inward = ({ name, directory }: Location): Place => ({ name: `${name}.in`, directory });

/** True: no peer has claimed the channel, and none can now. */
function removeNames(location: Location): boolean {
  const wasUnclaimed = nativeEngine.unlink(outward(location));
  nativeEngine.unlink(inward(location));
  return wasUnclaimed;
}

/** As `removeNames`, for a creator that is closing and must go on even if the system refuses. */
export function withdraw(location: Location): boolean {
  try {
    return removeNames(location);
  } catch {
    return false;
  }
}

function attach(queue: QueueCore, side: Side): Attachment {
  return orClose(queue, () => {
    if (queue.shape.format !== CHANNEL_FORMAT)
      throw failure('MISMATCH', `the handle leads to a queue that is no part of a channel`);
    const core = queue.attach(side, PeerRule.Leaves);
    // On Windows a view would keep the ring's file until it is collected, and a channel leaves none.
    const isStaged = process.platform === 'win32';
    return { queue, core, side, isStaged, onClose: () => queue.close() };
  });
}

/** Once both rings are open: a channel can do without bells, if descriptors are short. */
function holdBells(...ends: Attachment[]): void {
  for (const { core } of ends) (core as NativeEnd).holdBells();
}

/** An opener from a release without bells removes the names, and leaves the bells' files. */
function tidyBellsOnceOpened(incoming: Attachment, outgoing: Attachment): void {
  const isPending = ({ core }: Attachment) => (core as NativeEnd).tidyBells() === Status.Pending;
  const ticker = new Ticker({ tick: () => isPending(outgoing) || isPending(incoming), wake() {} });
  const { onClose } = incoming;
  incoming.onClose = (end) => (ticker.stop(), onClose(end));
  ticker.within(Infinity);
}

function detach(attachment: Attachment | undefined): void {
  attachment?.core.close();
  attachment?.queue.close();
}

export function createRings(given: unknown = {}): Rings {
  const known = ['capacity', 'codec', 'maxMessageBytes', 'directory'];
  const options = checkOptions('the options of a Channel', given, known);
  const { capacity = DEFAULT_CAPACITY, codec = 'json' } = options;
  const { maxMessageBytes = DEFAULT_MESSAGE_BYTES } = options;
  const shape = {
    ...PLAIN_SHAPE,
    kind: Kind.Records,
    lengthBytes: 4,
    format: CHANNEL_FORMAT,
    capacity: checkSize('capacity', checkInteger('capacity', capacity, LEAST_CAPACITY)),
  };
  const coding = checkCodec(codec);
  const limit = checkInteger('maxMessageBytes', maxMessageBytes, 1, 2 ** 31 - 1);
  const name = `channel-${builtin('crypto', 'a Channel').randomUUID()}`;
  const location = checkPlacement({ name, directory: options.directory });

  const outgoing = attach(nativeEngine.create(shape, outward(location)), Side.Writer);
  const address: Address = {
    name,
    directory: outgoing.queue.share().directory as string,
    codec: codec === 'buffer' ? codec : (coding.format as Address['codec']),
    maxMessageBytes: limit,
  };
  try {
    const incoming = attach(nativeEngine.create(shape, inward(address)), Side.Reader);
    holdBells(incoming, outgoing);
    tidyBellsOnceOpened(incoming, outgoing);
    return { address, coding, outgoing, incoming, isCreator: true };
  } catch (error) {
    detach(outgoing);
    withdraw(address);
    throw error;
  }
}

function checkAddress(handle: unknown): Address {
  if (typeof handle !== 'object' || handle === null || !('kfifo' in handle))
    throw invalid('the channel to open', `a channel's handle, parsed if it came as JSON`, handle);
  const fields = checkHandle('Channel', handle, ['name', 'directory', 'codec', 'maxMessageBytes']);
  const { name, directory } = checkPlacement({
    name: fields.name ?? null,
    directory: fields.directory ?? null,
  });
  return {
    name: name as string,
    directory: directory as string,
    codec: checkChoice(`the handle's codec`, fields.codec, HANDLE_CODECS),
    maxMessageBytes: checkInteger(`the handle's maxMessageBytes`, fields.maxMessageBytes, 1),
  };
}

function codingOf({ codec }: Address, asked: unknown): Coding<unknown> {
  const chosen = asked ?? (codec === 'buffer' ? codec : undefined);
  const format = codec === 'buffer' ? 'bytes' : codec;
  return codingFor(format, chosen === undefined ? undefined : checkCodec(chosen));
}

const isTaken = (error: unknown): boolean =>
  error instanceof KfifoError &&
  (error.code === 'ERR_KFIFO_NOT_FOUND' || error.code === 'ERR_KFIFO_END_TAKEN');

/**
 * The writer attaches first, since its seat admits one opener only, and the creator's reader then
 * hears of this opener's death. The claim comes last: a creator that finds the name gone counts on
 * both ends being there.
 */
export function openRings(handle: unknown, given: unknown = {}): Rings {
  const address = checkAddress(handle);
  const coding = codingOf(address, checkOptions('the options of open', given, ['codec']).codec);
  let outgoing, incoming, cause;
  try {
    outgoing = attach(nativeEngine.open(inward(address)), Side.Writer);
    incoming = attach(nativeEngine.open(outward(address)), Side.Reader);
    holdBells(incoming, outgoing);
    if (removeNames(address)) return { address, coding, outgoing, incoming, isCreator: false };
  } catch (error) {
    cause = error;
  }
  detach(incoming);
  detach(outgoing);
  if (cause instanceof KfifoError && !isTaken(cause)) throw cause;
  throw failure(
    'NOT_FOUND',
    `the channel has been opened already, or its creator has closed it. A handle opens once, and a creator that closes early should await flush() first`,
    { cause },
  );
}
