/** Finding and opening named queues of any kind, type or codec. */
import { resolve } from 'node:path';
import { reasonOf } from '../base/errors.js';
import { checkCodec } from '../codecs/codecs.js';
import { fixedBytes, type FixedBytes } from '../codecs/elements.js';
import type { QueueCore, Shape, Side } from '../engine/contract.js';
import { defaultDirectory, nativeEngine, queueNamesIn } from '../engine/native/native-engine.js';
import type { NativeQueue } from '../engine/native/native-queue.js';
import { Broadcast, Fifo, RecordFifo, SlotQueue } from '../index.js';
import { checkPlacement, type NameOptions } from '../kinds/placement.js';
import { kindOf } from '../kinds/registry.js';
import { orClose } from '../queues/shared-object.js';
import { Exit, Refusal, exitOf } from './exit.js';
import { warn } from './output.js';

/** Whatever it was made with, its values are undecoded bytes. */
export type RawQueue =
  Fifo<FixedBytes> | RecordFifo<Uint8Array> | SlotQueue<Uint8Array> | Broadcast<Uint8Array>;

const CLASSES: Record<string, new (core: QueueCore, content: never) => RawQueue> = {
  Fifo,
  RecordFifo,
  SlotQueue,
  Broadcast,
};

const directoryOf = ({ directory }: NameOptions): string =>
  resolve(directory ?? defaultDirectory());

export function notFound(name: string, where: NameOptions, wayOut = 'see kfifo ls'): Refusal {
  const message = `there is no queue named '${name}' in ${directoryOf(where)}; ${wayOut}`;
  return new Refusal(Exit.NotFound, message);
}

export function namesIn(where: NameOptions): string[] {
  try {
    return queueNamesIn(directoryOf(where)).sort();
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const exit = code === 'ENOENT' ? Exit.NotFound : code === 'EACCES' ? Exit.Denied : Exit.Failed;
    throw new Refusal(exit, `cannot list the queues: ${reasonOf(error)}`);
  }
}

export function openCore(name: string, where: NameOptions, ifMissing?: string): NativeQueue {
  try {
    return nativeEngine.open(checkPlacement({ name, ...where })) as NativeQueue;
  } catch (error) {
    throw exitOf(error) === Exit.NotFound ? notFound(name, where, ifMissing) : error;
  }
}

export function checkCarries(name: string, shape: Shape): void {
  const { className, carries } = kindOf(shape);
  if (carries === 'nothing')
    throw new Refusal(Exit.Unusable, `'${name}' is a ${className}, which carries no messages`);
}

export function openRaw(
  name: string,
  where: NameOptions,
  ifMissing?: string,
): { queue: RawQueue; shape: Shape } {
  const core = openCore(name, where, ifMissing);
  const { shape } = core;
  const queue = orClose(core, (): RawQueue => {
    checkCarries(name, shape);
    const { className, carries } = kindOf(shape);
    const content = carries === 'elements' ? fixedBytes(shape.elementSize) : checkCodec('bytes');
    return new CLASSES[className](core, content as never);
  });
  return { queue, shape };
}

export const holdsElements = (shape: Shape): boolean => kindOf(shape).carries === 'elements';

export const holdsLines = (shape: Shape): boolean =>
  !holdsElements(shape) && ['utf8', 'json', 'cbor'].includes(shape.format);

export const takesMany = (shape: Shape, side: Side): boolean =>
  kindOf(shape).isLockFree || (shape.many & (1 << side)) !== 0;

/** A service that died is usually started again, so a wait goes on unless told to `stop`. */
export async function retryAfterDeaths<T>(
  peer: 'writer' | 'reader',
  stop: boolean | undefined,
  wait: () => Promise<T>,
): Promise<T> {
  for (;;) {
    try {
      return await wait();
    } catch (error) {
      if (exitOf(error) !== Exit.PeerDied) throw error;
      if (stop) throw new Refusal(Exit.PeerDied, `the last ${peer} died`);
      await warn(`the last ${peer} died; waiting for another`);
    }
  }
}
