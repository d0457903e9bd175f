/** Finding and opening named queues of any kind, type or codec. */
import { readdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { reasonOf } from '../base/errors.js';
import { checkCodec, type Coding } from '../codecs/codecs.js';
import { fixedBytes, type FixedBytes } from '../codecs/elements.js';
import { Kind, type QueueCore, type Shape } from '../engine/contract.js';
import { defaultDirectory, nativeEngine } from '../engine/native/native-engine.js';
import { Fifo, RecordFifo, SlotQueue } from '../index.js';
import { checkPlacement, type NameOptions } from '../kinds/placement.js';
import { orClose } from '../queues/shared-object.js';
import { Exit, Refusal, exitOf } from './exit.js';
import { warn } from './output.js';

const SUFFIX = '.kfifo';

/** Whatever it was made with, its values are undecoded bytes. */
export type RawQueue = Fifo<FixedBytes> | RecordFifo<Uint8Array> | SlotQueue<Uint8Array>;

const directoryOf = ({ directory }: NameOptions): string =>
  resolve(directory ?? defaultDirectory());

export function notFound(name: string, where: NameOptions, wayOut = 'see kfifo ls'): Refusal {
  const message = `there is no queue named '${name}' in ${directoryOf(where)}; ${wayOut}`;
  return new Refusal(Exit.NotFound, message);
}

export function namesIn(where: NameOptions): string[] {
  try {
    return readdirSync(directoryOf(where))
      .filter((file) => file.endsWith(SUFFIX))
      .map((file) => file.slice(0, -SUFFIX.length))
      .sort();
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const exit = code === 'ENOENT' ? Exit.NotFound : code === 'EACCES' ? Exit.Denied : Exit.Failed;
    throw new Refusal(exit, `cannot list the queues: ${reasonOf(error)}`);
  }
}

export function openCore(name: string, where: NameOptions, ifMissing?: string): QueueCore {
  try {
    return nativeEngine.open(checkPlacement({ name, ...where }));
  } catch (error) {
    throw exitOf(error) === Exit.NotFound ? notFound(name, where, ifMissing) : error;
  }
}

export function openRaw(
  name: string,
  where: NameOptions,
  ifMissing?: string,
): { queue: RawQueue; shape: Shape } {
  const core = openCore(name, where, ifMissing);
  const { shape } = core;
  const bytes = checkCodec('bytes') as Coding<Uint8Array>;
  const queue = orClose(core, (): RawQueue => {
    if (shape.kind === Kind.Elements) return new Fifo(core, fixedBytes(shape.elementSize));
    if (shape.kind === Kind.Records) return new RecordFifo(core, bytes);
    if (shape.kind === Kind.Slots) return new SlotQueue(core, bytes);
    throw new Refusal(Exit.Unusable, `'${name}' is a BlockPool, which carries no messages`);
  });
  return { queue, shape };
}

export const holdsLines = ({ kind, format }: Shape): boolean =>
  kind !== Kind.Elements && (format === 'utf8' || format === 'json');

/** A service that died is usually started again, so a wait goes on unless told to `stop`. */
export async function outlasting<T>(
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
