import { resolve } from 'node:path';
import { builtin } from '../../base/host.js';
import { kindOf } from '../../kinds/registry.js';
import { useCoarseClock } from '../../waiting/pacer.js';
import { Status, type Engine, type Place, type Shape } from '../contract.js';
import { Word } from '../layout.js';
import { allocateShared } from '../shared-memory.js';
import { addon } from './addon.js';
import { explained } from './last-error.js';
import { NativeQueue } from './native-queue.js';

useCoarseClock(new Int32Array(addon.clockSteps), addon.startCoarseClock);

/** The header keeps each side's counters on cache lines of their own, if it starts on one. */
const ALIGNMENT = 128;
const SUFFIX = '.kfifo';

function allocateAligned(shape: Shape): Uint8Array {
  const size = explained(addon.bytesNeeded(shape));
  const memory = allocateShared(size + ALIGNMENT);
  const start = ALIGNMENT - addon.misalignment({ memory });
  return memory.subarray(start, start + size);
}

export function defaultDirectory(name?: string): string {
  const directory = addon.defaultDirectory(name);
  return typeof directory === 'string' ? directory : String(explained(directory));
}

/** The names of the queues in a directory. It throws the system's own errors. */
export function queueNamesIn(directory: string): string[] {
  return builtin('fs', 'a list of queues')
    .readdirSync(directory)
    .filter((file) => file.endsWith(SUFFIX))
    .map((file) => file.slice(0, -SUFFIX.length));
}

/** The directory is made absolute, so that a handle means the same in every process. */
function locate(place: Place): Place {
  return place.name === undefined
    ? place
    : { ...place, directory: resolve(place.directory ?? defaultDirectory(place.name)) };
}

function notifierFor({ buffer, byteOffset, length }: Uint8Array): (event: number) => void {
  const words = new Int32Array(buffer, byteOffset, length >>> 2);
  return (event) => Atomics.notify(words, Word.Events + event);
}

function start(
  how: 'create' | 'open' | 'openOrCreate',
  shape: Shape | undefined,
  given: Place,
): NativeQueue {
  const placed = given.name !== undefined || given.memory !== undefined || !shape;
  const { mode, ...place } =
    placed || kindOf(shape).isOnHeap
      ? locate(given)
      : ({ memory: allocateAligned(shape) } as Place);
  const id = explained(
    addon[how](shape, { ...place, mode }, place.memory && notifierFor(place.memory)),
  );
  return new NativeQueue(id, place, placed);
}

export const nativeEngine: Engine = {
  create: (shape, place) => start('create', shape, place),
  open: (place) => start('open', undefined, place),
  openOrCreate: (shape, place) => start('openOrCreate', shape, place),
  bytesNeeded: (shape) => explained(addon.bytesNeeded(shape)),
  unlink(place) {
    const status = addon.unlink(locate(place));
    return status !== Status.NotFound && explained(status) === Status.Ok;
  },
};
