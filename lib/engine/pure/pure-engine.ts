import { failure, show } from '../../base/errors.js';
import { kindOf } from '../../kinds/registry.js';
import { now } from '../../waiting/clock.js';
import type { Engine, Place, Shape } from '../contract.js';
import { Limit, Word } from '../layout.js';
import { allocateShared, headerOf } from '../shared-memory.js';
import { MAGIC, makePlan, readPlan, writeHeader, type Plan } from './header.js';
import { PureQueue } from './pure-queue.js';
import { countSeats } from './seats.js';

/** What the header's magic number reads while the queue is being created. */
const BUILDING = 0x3f49464b;
/** A creator needs microseconds; one that takes this long was terminated. */
const MAX_BUILD_MS = 2000;

function refuseName(name: string | undefined): never {
  throw failure(
    'UNSUPPORTED',
    `kfifo/pure has no named queues such as ${show(name)}; import from 'kfifo'`,
  );
}

/** Waits out a creation in progress, by spinning, since a page's main thread may not sleep. */
function settledMagic(memory: Uint8Array): number {
  if (memory.length < Limit.HeaderBytes) return 0;
  const header = headerOf(memory);
  const deadline = now() + MAX_BUILD_MS;
  for (;;) {
    const magic = Atomics.load(header, Word.Magic);
    if (magic !== BUILDING || now() > deadline) return magic;
  }
}

function prepare(shape: Shape, place: Place): { plan: Plan; memory: Uint8Array } {
  if (place.name !== undefined) refuseName(place.name);
  const plan = makePlan(shape, place.memory?.length ?? 0);
  const memory = place.memory ?? allocateShared(plan.size);
  if (memory.length >= plan.size) return { plan, memory };
  throw failure(
    'INVALID_ARGUMENT',
    `the memory has ${memory.length} bytes, and the queue needs ${plan.size}; see bytesNeeded`,
  );
}

/** Writes a header. False if a queue is there that is in use, or is not to be replaced. */
function build(plan: Plan, memory: Uint8Array, replace: boolean): boolean {
  const header = headerOf(memory);
  const magic = settledMagic(memory);
  if (magic === MAGIC && (!replace || countSeats(header, 0) + countSeats(header, 1) > 0))
    return false;
  if (Atomics.compareExchange(header, Word.Magic, magic, BUILDING) !== magic) return false;
  writeHeader(plan, memory);
  return true;
}

function checkMatch(wanted: Shape, found: Shape): void {
  const spelled = (shape: Shape): Record<string, unknown> => {
    const { className, contentOption = 'format' } = kindOf(shape);
    const { format, capacity, elementSize, lengthBytes } = shape;
    return { class: className, [contentOption]: format, capacity, elementSize, lengthBytes };
  };
  const asked = spelled(wanted);
  for (const [option, value] of Object.entries(spelled(found))) {
    if (asked[option] === value) continue;
    throw failure(
      'MISMATCH',
      `the queue exists with ${option}: ${show(value)}, not ${show(asked[option])}; open it as it is`,
    );
  }
}

export const pureEngine: Engine = {
  create(shape, place) {
    const { plan, memory } = prepare(shape, place);
    if (build(plan, memory, true)) return new PureQueue(plan, memory);
    throw failure('EXISTS', 'the memory holds a queue in use; open it, or give other memory');
  },

  open({ name, memory }) {
    if (!memory) refuseName(name);
    settledMagic(memory);
    return new PureQueue(readPlan(memory), memory);
  },

  openOrCreate(shape, place) {
    const { plan, memory } = prepare(shape, place);
    if (build(plan, memory, false)) return new PureQueue(plan, memory);
    const queue = this.open({ memory });
    checkMatch(plan.shape, queue.shape);
    return queue;
  },

  unlink: ({ name }) => refuseName(name),

  bytesNeeded: (shape) => makePlan(shape, 0).size,
};
