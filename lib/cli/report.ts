/** What can be seen of a queue without attaching an end or storing a byte. */
import { KfifoError, reasonOf } from '../base/errors.js';
import { DOOR_FORMAT } from '../channel/door.js';
import { Policy, Side, type EndInfo, type QueueCore, type Shape } from '../engine/contract.js';
import type { NameOptions } from '../kinds/placement.js';
import { kindOf } from '../kinds/registry.js';
import type { Overflow } from '../kinds/shared-options.js';
import type { Stats } from '../queues/queue.js';
import { Exit, exitOf } from './exit.js';
import { namesIn, openCore, takesMany } from './queues.js';

export interface Report extends Omit<Stats, 'unlinked'> {
  name: string;
  kind: string;
  /** The codec or the element type. */
  format: string;
  /** What `length` and `capacity` count. */
  unit: string;
  elementSize: number;
  overflow: Overflow;
  manyWriters: boolean;
  manyReaders: boolean;
  orphan: boolean;
  /** A broadcast: for each live reader, the messages written since its position. */
  lags?: number[];
  /** A queue that redelivers: for each live reader, the leases that it holds. */
  leases?: number[];
}

export interface Unreadable {
  name: string;
  code: string;
  error: string;
}

const BAR_CELLS = 10;

function overflowOf({ overflow, dropAfterMs }: Shape): Overflow {
  if (overflow === Policy.DropOldestAfter) return { dropOldestAfter: dropAfterMs };
  return overflow === Policy.Reject ? 'reject' : 'drop-oldest';
}

export const leasesOf = (ends: EndInfo[]): number =>
  ends.reduce((sum, { leases = 0 }) => sum + leases, 0);

export function reportOf(name: string, core: QueueCore, ends = core.ends()): Report {
  const { format, capacity, elementSize } = core.shape;
  const kind = kindOf(core.shape);
  // Count ends first, or a writer that stores and leaves in between looks like an empty orphan.
  const { writers, readers } = core.countEnds();
  const { length, available, dropped, ended } = core.level();
  const isPool = kind.carries === 'nothing';
  return {
    name,
    kind: format.startsWith(DOOR_FORMAT) ? 'listener' : kind.className,
    format: isPool ? 'bytes' : format,
    unit: kind.unit,
    length: isPool ? capacity - available : length,
    capacity,
    elementSize,
    dropped,
    overflow: overflowOf(core.shape),
    writers,
    readers,
    manyWriters: takesMany(core.shape, Side.Writer),
    manyReaders: takesMany(core.shape, Side.Reader),
    ended,
    // A pool has no ends, so nothing shows whether it is in use.
    orphan: !isPool && writers + readers === 0,
    ...(kind.fansOut && { lags: ends.flatMap(({ lag }) => lag ?? []) }),
    ...(kind.redelivers && { leases: ends.flatMap(({ leases }) => leases ?? []) }),
  };
}

export function reportOn(name: string, where: NameOptions): Report {
  const core = openCore(name, where);
  try {
    return reportOf(name, core);
  } finally {
    core.close();
  }
}

/** Looks at each queue only when it is asked for. One that has gone meanwhile is left out. */
export function* survey(where: NameOptions): Generator<Report | Unreadable> {
  for (const name of namesIn(where)) {
    try {
      yield reportOn(name, where);
    } catch (error) {
      if (exitOf(error) === Exit.NotFound) continue;
      const code = error instanceof KfifoError ? error.code : 'ERR_KFIFO_SYSTEM';
      yield { name, code, error: reasonOf(error) };
    }
  }
}

/** Only an empty queue shows as empty, and only a full one as full. A leased job keeps its slot. */
export function fillBar({ length: waiting, leases = [], capacity }: Report): string {
  const length = leases.reduce((sum, held) => sum + held, waiting);
  const part = (steps: number): number =>
    length > 0 ? Math.max(1, Math.floor((steps * Math.min(length, capacity)) / capacity)) : 0;
  const bar = '#'.repeat(part(BAR_CELLS)).padEnd(BAR_CELLS, '.');
  return `[${bar}] ${String(part(100)).padStart(3)}%`;
}

export function stateOf({ ended, orphan }: Report): string {
  return [ended && 'ended', orphan && 'orphan'].filter(Boolean).join(', ');
}
