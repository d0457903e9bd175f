/**
 * What a listener and its clients share: the door, a slot queue under the listener's name, whose
 * format text has the listener's options. A client offers rings, and knocks: it writes their id to the
 * door. The listener claims them, and greets the client with an empty record. A slot queue takes no
 * lock, so a client that is stopped at any step holds up no other.
 */
import { failure, show } from '../base/errors.js';
import { Kind, PLAIN_SHAPE, type Place, type QueueCore, type Shape } from '../engine/contract.js';
import { nativeEngine } from '../engine/native/native-engine.js';
import { checkPlacement } from '../kinds/placement.js';
import { isOneOf } from './failures.js';
import type { Terms } from './rings.js';

export const DOOR_FORMAT = 'kfifo-listener ';
export const MOST_KNOCKS = 128;
export const ID_BYTES = 8;
/** This leaves room in a queue's name for the id and the ring's suffix. */
const MOST_NAME_BYTES = 160;

export function checkDoorPlace(name: unknown, directory: unknown): Place {
  const place = checkPlacement({ name: name ?? null, directory });
  const size = Buffer.byteLength(name as string);
  if (size <= MOST_NAME_BYTES) return place;
  throw failure(
    'INVALID_ARGUMENT',
    `a listener's name has at most ${MOST_NAME_BYTES} bytes, not ${size}`,
  );
}

export const doorShape = (capacity: number, terms: Terms): Shape => ({
  ...PLAIN_SHAPE,
  kind: Kind.Slots,
  capacity: MOST_KNOCKS,
  spareSlots: MOST_KNOCKS,
  elementSize: ID_BYTES,
  format: DOOR_FORMAT + JSON.stringify({ capacity, ...terms }),
});

export function optionsOf({ shape, name }: QueueCore): Record<string, unknown> {
  try {
    return { ...(JSON.parse(shape.format.slice(DOOR_FORMAT.length)) as object) };
  } catch (cause) {
    throw failure('MISMATCH', `the listener ${show(name)} has unreadable options`, { cause });
  }
}

/** Undefined if there is none. */
export function openDoor(place: Place): QueueCore | undefined {
  let door;
  try {
    door = nativeEngine.open(place);
  } catch (error) {
    if (isOneOf(error, 'NOT_FOUND')) return undefined;
    if (!isOneOf(error, 'DENIED')) throw error;
    const why = `cannot use the listener's file ${show(place.name)}; only its own user can, and not through a symbolic link`;
    throw failure('DENIED', why, { cause: error });
  }
  if (door.shape.kind === Kind.Slots && door.shape.format.startsWith(DOOR_FORMAT)) return door;
  door.close();
  throw failure('MISMATCH', `${show(place.name)} is a queue, and no listener; use another name`);
}

export function isListening(door: QueueCore): boolean {
  const { readers, unlinked } = door.countEnds();
  return readers > 0 && !unlinked;
}

export const ringsName = (door: QueueCore, id: Uint8Array): string =>
  `${door.name}.${Buffer.from(id).toString('hex')}`;

/** Whether the queue of this name is one of the rings of a `ringsName`. */
export const isRingOf = (door: QueueCore, name: string): boolean =>
  name.startsWith(`${door.name}.`) &&
  /^\.[0-9a-f]{16}\.(in|out)$/.test(name.slice(door.name?.length));
