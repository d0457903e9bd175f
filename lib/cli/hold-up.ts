/**
 * What keeps a queue from moving, as far as someone who only looks can tell.
 *
 * The first cause that applies is given:
 *
 *   lock         one end keeps a 'many' side's lock for half a second and moves nothing
 *   leases       every slot is leased
 *   no-reader    data waits and no reader lives; never on a Broadcast
 *   slow-reader  it is full, a Broadcast nearly so, or a writer waits or was just refused; never with 'drop-oldest'
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { Policy, Side, type EndInfo, type QueueCore } from '../engine/contract.js';
import { QueueEvent, SideWord, Word } from '../engine/layout.js';
import { kindOf } from '../kinds/registry.js';
import { whoIs } from '../lifecycle/identity.js';
import { counted } from './output.js';
import { leasesOf } from './report.js';

export interface HoldUp {
  cause: 'lock' | 'leases' | 'no-reader' | 'slow-reader';
  message: string;
  /** Those to look at. */
  ends: EndInfo[];
}

/** On busy cores, or under a container's CPU quota, a healthy holder can be off its core for 100 ms and more. */
const LOCK_LOOKS = 50;
const LOCK_LOOK_MS = 10;

const NEARLY_FULL = 15 / 16;

const wordOf = (core: QueueCore, word: number): number => core.memory()?.header[word] ?? 0;

const holderOf = (core: QueueCore, side: Side): EndInfo | undefined =>
  core.ends().find((end) => end.holdsLock && (end.side === 'reader') === (side === Side.Reader));

/** A busy end may have the lock at every look, but then its side's counter moves. */
async function stuckHolder(core: QueueCore, side: Side): Promise<EndInfo | undefined> {
  const holder = holderOf(core, side);
  if (!holder) return undefined;
  const lock = Word.Sides + side * SideWord.Stride + SideWord.Lock;
  const counter = side === Side.Writer ? Word.In : Word.Out;
  const state = (end: EndInfo | undefined): string =>
    JSON.stringify([end, wordOf(core, lock), wordOf(core, counter)]);
  const first = state(holder);
  for (let look = 0; look < LOCK_LOOKS; look++) {
    await sleep(LOCK_LOOK_MS);
    if (state(holderOf(core, side)) !== first) return undefined;
  }
  return holder;
}

/** A ring of records is seldom full to the byte, so this goes by what its writers have met. */
function lacksRoom(core: QueueCore): boolean {
  const { length, full } = core.level();
  const { unit, fansOut } = kindOf(core.shape);
  if (core.shape.overflow === Policy.DropOldest) return false;
  if (full) return true;
  if (length === 0) return false;
  // A writer that laps a reader frees more than it needs, so its last write may have met no limit.
  if (fansOut && length > core.shape.capacity * NEARLY_FULL) return true;
  if (wordOf(core, Word.Events + QueueEvent.Room) & 1) return true;
  return (
    unit !== 'message' &&
    wordOf(core, Word.Refused + 1) >>> 0 === length &&
    wordOf(core, Word.Refused) === wordOf(core, Word.In)
  );
}

function readersHoldUp(core: QueueCore): HoldUp | undefined {
  const { fansOut, unit } = kindOf(core.shape);
  const readers = core.ends().filter(({ side }) => side === 'reader');
  if (leasesOf(readers) >= core.shape.capacity) {
    const ends = readers.filter(({ leases }) => leases);
    const shares = ends.map((end) => `${end.leases} by ${whoIs(end)}`);
    return { cause: 'leases', message: `every slot is leased: ${shares.join('; ')}`, ends };
  }
  if (readers.length === 0) {
    const { length } = core.level();
    const message = `no reader, with ${counted(length, unit)} waiting`;
    return length > 0 && !fansOut ? { cause: 'no-reader', message, ends: [] } : undefined;
  }
  if (!lacksRoom(core)) return undefined;
  const mostLag = Math.max(...readers.map(({ lag = 0 }) => lag));
  const ends = readers.filter(({ lag = 0 }) => lag === mostLag);
  const who = ends.map(whoIs).join('; ');
  const message = fansOut
    ? `the slowest reader is ${counted(mostLag, 'message')} behind: ${who}`
    : `writers must wait for ${ends.length > 1 ? 'the readers' : 'the reader'}: ${who}`;
  const { overflow, dropAfterMs } = core.shape;
  const outcome =
    overflow === Policy.DropOldestAfter ? `; after ${dropAfterMs} ms, writers drop and go on` : '';
  return { cause: 'slow-reader', message: message + outcome, ends };
}

export async function holdUpOf(core: QueueCore): Promise<HoldUp | undefined> {
  if (kindOf(core.shape).carries === 'nothing') return undefined;
  for (const side of [Side.Reader, Side.Writer]) {
    const holder = await stuckHolder(core, side);
    if (!holder) continue;
    const message = `the ${holder.side}s' lock is held by ${whoIs(holder)}`;
    return { cause: 'lock', message, ends: [holder] };
  }
  return readersHoldUp(core);
}
