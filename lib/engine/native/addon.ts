/** The addon's calls: see native/addon. A queue or an end is an id. */
import type { Answer, EndInfo, Place, Shape } from '../contract.js';
import { loadAddon } from './load.js';

/** An end's id times 32, plus the call's flags or goal. */
type EndId = number;
type Notify = (event: number) => void;

/** The calls that share a signature. */
type Calls = Record<
  'level' | 'stats' | 'reset' | 'reopen' | 'close' | 'forget' | 'allocBlock',
  (queue: number) => Answer
> &
  Record<'finish' | 'getShort' | 'clear' | 'length' | 'available', (end: EndId) => Answer> &
  Record<'maySleepOn' | 'disarm' | 'checkName' | 'mark' | 'detach', (end: EndId) => Answer> &
  Record<'rewind' | 'missed' | 'openBell' | 'holdBells' | 'tidyBells', (end: EndId) => Answer> &
  Record<'nackAfter', (end: EndId, slot: number, turn: number, ms: number) => Answer> &
  Record<'hasMetPeer' | 'leaseInPlace' | 'returnDue', (end: EndId) => Answer> &
  Record<'ack' | 'nack', (end: EndId, slot: number, turn: number) => Answer> &
  Record<'putShort' | 'skip' | 'reserve' | 'commit' | 'acquire' | 'release', Counted> &
  Record<'check' | 'spinBriefly' | 'spinOn' | 'arm' | 'listen', Counted>;
type Counted = (end: EndId, count: number) => Answer;

interface Addon extends Calls {
  scratch: ArrayBuffer;
  results: ArrayBuffer;
  onWake(queue: number, listener: Notify): void;
  clockSteps: ArrayBuffer;
  startCoarseClock: () => void;
  lastError(): string;
  defaultDirectory(name?: string): string | Answer;
  misalignment(place: Place): number;
  bytesNeeded(shape: Shape): Answer;
  unlink(place: Place): Answer;
  decodeText: (bytes: Uint8Array, at: number, size: number) => string | undefined;
  decodeScratch: (at: number, size: number) => string | undefined;
  create(shape: Shape | undefined, place: Place, notify?: Notify): Answer;
  open(shape: Shape | undefined, place: Place, notify?: Notify): Answer;
  openOrCreate(shape: Shape | undefined, place: Place, notify?: Notify): Answer;

  describe(queue: number): Shape & { dataOffset: number; id: number };
  expose(queue: number, offset: number, size: number): ArrayBuffer | undefined;
  attach(queue: number, side: number, peerRule: number, label: string, threadId?: number): Answer;
  ends(queue: number): EndInfo[] | Answer;
  freeBlock(queue: number, index: number): Answer;
  backlog(queue: number, threshold: number, intervalMs: number): Answer;
  wakeAll(queue: number, event: number): Answer;
  sleep(queue: number, event: number, expected: number, ms: number): Answer;
  watch(queue: number, event: number, expected: number): Answer;
  startGlance(queue: number, follows: number): object | Answer;
  glance(queue: number, progress: object, into: Uint8Array): Answer;

  put: (end: EndId, message: Uint8Array) => Answer;
  putMany: (end: EndId, from: ArrayBufferView) => Answer;
  get: (end: EndId, into: Uint8Array, at: number) => Answer;
  getMany: (end: EndId, into: ArrayBufferView) => Answer;
  peekMany: (end: EndId, into: Uint8Array, max: number) => Answer;
  prefault: (end: EndId, into: Uint8Array, at: number, now: number) => void;
  prefetch: (end: EndId, size: number) => void;
}

export const addon = loadAddon() as Addon;

/** Where a call that has more than one result leaves the others. */
export const results = new Float64Array(addon.results);
