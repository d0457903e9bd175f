import { corrupt, failure } from '../../base/errors.js';
import { host } from '../../base/host.js';
import { AtomicsSleeper } from '../../waiting/sleeper.js';
import {
  PeerRule,
  Side,
  Status,
  type EndCounts,
  type EndInfo,
  type Level,
  type Memory,
  type Place,
  type QueueCore,
  type Shape,
} from '../contract.js';
import { SideWord, Word, type QueueEvent } from '../layout.js';
import { memoryOf } from '../shared-memory.js';
import type { Plan } from './header.js';
import { PureEnd } from './pure-end.js';
import { Ring } from './ring.js';
import { countSeats, forgetDeparture, sideWord } from './seats.js';

function identityOf(label: string): Partial<EndInfo> {
  const [pid, threadId] = [host.pid, host.threadId?.()];
  return {
    ...(pid && { pid }),
    ...(threadId !== undefined && { threadId }),
    ...(label && { label }),
  };
}

export class PureQueue implements QueueCore {
  readonly shape: Shape;
  readonly name = undefined;
  private readonly sleeper: AtomicsSleeper;
  private readonly ring: Ring;
  private readonly own = new Map<Side, PureEnd>();
  /** By side: what the last end that this object attached was called. */
  private readonly labels = ['', ''];

  constructor(
    { shape, dataOffset, size }: Plan,
    private readonly bytes: Uint8Array,
  ) {
    this.shape = shape;
    this.ring = new Ring(memoryOf(bytes, dataOffset, size - dataOffset), shape);
    this.sleeper = new AtomicsSleeper(this.ring.header);
  }

  memory(): Memory {
    return this.ring;
  }

  share(): Place {
    return { memory: this.bytes };
  }

  level(): Level {
    const { capacity, lengthBytes } = this.shape;
    const length = this.ring.measure();
    if (length < 0) throw corrupt();
    return {
      length,
      available: this.ring.availableAt(length),
      full: capacity - length < (lengthBytes || 1),
      ended: this.ring.isEnded(),
      dropped: 0,
    };
  }

  countEnds(): EndCounts {
    const { header } = this.ring;
    return {
      writers: countSeats(header, Side.Writer),
      readers: countSeats(header, Side.Reader),
      unlinked: false,
    };
  }

  /** A side has one end, and only this object's own say who they are. */
  ends(): EndInfo[] {
    const sides = [Side.Writer, Side.Reader].filter((side) => countSeats(this.ring.header, side));
    return sides.map((side) => ({
      side: side === Side.Writer ? 'writer' : 'reader',
      ...(this.own.has(side) && identityOf(this.labels[side])),
      holdsLock: false,
    }));
  }

  attach(side: Side, rule: PeerRule, label = ''): PureEnd {
    const end = new PureEnd(this.ring, this.sleeper, side, rule, () => this.own.delete(side));
    this.own.set(side, end);
    this.labels[side] = label;
    return end;
  }

  wakeAll(event: QueueEvent): void {
    this.ring.wakeAll(event);
  }

  reset(): void {
    const { writers, readers } = this.countEnds();
    if (writers + readers > this.own.size)
      throw failure('END_TAKEN', 'another queue object holds an end; close it before a reset');
    for (const end of this.own.values()) end.held = 0;
    const own = this.own.get(Side.Reader);
    const reader = own ?? this.attach(Side.Reader, PeerRule.Dies);
    const status = reader.clear();
    if (!own) reader.close();
    if (status === Status.Corrupt) throw corrupt();
    const { header } = this.ring;
    for (const side of [Side.Writer, Side.Reader])
      Atomics.store(header, sideWord(side, SideWord.LastChange), 0);
    Atomics.store(header, Word.Ended, 0);
  }

  reopen(): void {
    if (!this.ring.isEnded()) return;
    forgetDeparture(this.ring.header, Side.Writer);
    Atomics.store(this.ring.header, Word.Ended, 0);
  }

  close(): void {
    this.sleeper.close();
  }
}
