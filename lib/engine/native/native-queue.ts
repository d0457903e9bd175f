import { corrupt, failure } from '../../base/errors.js';
import { host } from '../../base/host.js';
import { kindOf } from '../../kinds/registry.js';
import { AtomicsSleeper } from '../../waiting/sleeper.js';
import type {
  Answer,
  EndCore,
  EndCounts,
  EndInfo,
  Level,
  Memory,
  PeerRule,
  Place,
  QueueCore,
  Shape,
  Side,
} from '../contract.js';
import type { QueueEvent } from '../layout.js';
import { exposedBuffers, headerOf, memoryOf } from '../shared-memory.js';
import { addon, results } from './addon.js';
import { hasBells } from './bell-sleeper.js';
import { explained, intact } from './last-error.js';
import { NativeEnd } from './native-end.js';
import { NativeSleeper } from './native-sleeper.js';

const forgotten = new FinalizationRegistry<number>((id) => addon.forget(id));

/**
 * Holds the queues with an end that others can see. Like a file descriptor, such an end stays until
 * it is closed: what its peers observe must not depend on when the garbage collector runs.
 */
const inUse = new Set<NativeQueue>();

export class NativeQueue implements QueueCore {
  readonly shape: Shape;
  readonly name: string | undefined;
  private readonly sleeper: AtomicsSleeper | NativeSleeper;
  private readonly dataOffset: number;
  /** Null until it is first asked for. */
  private views: Memory | undefined | null = null;
  private ownEnds = 0;
  private pinned = false;
  private closed = false;

  constructor(
    readonly id: number,
    private readonly place: Place,
    private visible: boolean,
  ) {
    const { dataOffset, id: linkedId, ...shape } = addon.describe(id);
    if (linkedId) this.place = { id: linkedId };
    this.shape = shape;
    this.name = place.name;
    this.dataOffset = dataOffset;
    this.sleeper = place.memory
      ? new AtomicsSleeper(headerOf(place.memory))
      : new NativeSleeper(id);
    forgotten.register(this, id, this);
  }

  memory(): Memory | undefined {
    if (this.views !== null) return this.views;
    const { memory } = this.place;
    const size = kindOf(this.shape).viewBytes(this.shape);
    const exposed = memory ? undefined : this.expose(0, this.dataOffset + size);
    const bytes = exposed ? new Uint8Array(exposed) : memory;
    const views = bytes && memoryOf(bytes, this.dataOffset, size);
    if (views) views.plain = memory ? this.aliasLater(views.data) : () => views.data;
    if (views && exposed) views.expose = (at, size) => this.exposeData(at, size);
    return (this.views = views);
  }

  share(): Place {
    this.visible = true;
    // A handle with memory keeps its queue alive in transit. An id cannot, so pin the queue.
    this.pinned = this.place.id !== undefined;
    this.countEnd(0);
    return this.place;
  }

  level(): Level {
    intact(addon.level(this.id));
    return {
      length: results[0],
      available: results[1],
      full: results[2] !== 0,
      ended: results[3] !== 0,
      dropped: results[4],
    };
  }

  countEnds(): EndCounts {
    intact(addon.stats(this.id));
    return { writers: results[5], readers: results[6], unlinked: results[7] !== 0 };
  }

  /** All that `stats()` shows of a queue with leases, from one pass over them. */
  census(): EndCounts & Pick<Level, 'length' | 'dropped' | 'ended'> & { leased: number } {
    const { writers, readers, unlinked } = this.countEnds();
    const [length, dropped, ended, leased] = [results[0], results[4], results[3] !== 0, results[8]];
    return { length, dropped, writers, readers, ended, unlinked, leased };
  }

  ends(): EndInfo[] {
    const ends = addon.ends(this.id);
    if (typeof ends === 'number') throw corrupt();
    return ends;
  }

  attach(side: Side, rule: PeerRule, label = ''): EndCore {
    const id = explained(addon.attach(this.id, side, rule, label, host.threadId?.()));
    const end = new NativeEnd(id, this.sleeper, hasBells && this.name !== undefined, () =>
      this.countEnd(-1),
    );
    this.countEnd(1);
    return end;
  }

  wakeAll(event: QueueEvent): void {
    addon.wakeAll(this.id, event);
  }

  allocBlock(): Answer {
    return addon.allocBlock(this.id);
  }

  freeBlock(index: number): Answer {
    return addon.freeBlock(this.id, index);
  }

  backlog(threshold: number, intervalMs: number): { due: boolean; written: number; read: number } {
    const due = addon.backlog(this.id, threshold, intervalMs) === 1;
    return { due, written: results[0], read: results[1] };
  }

  reset(): void {
    explained(addon.reset(this.id));
  }

  reopen(): void {
    explained(addon.reopen(this.id));
  }

  close(): void {
    this.closed = true;
    forgotten.unregister(this);
    inUse.delete(this);
    this.sleeper.close();
    addon.close(this.id);
  }

  /** V8 counts an alias as new memory and collects for it, so first copy a ring's worth without. */
  private aliasLater(data: Uint8Array): (size: number) => Uint8Array | undefined {
    let toCopy = data.length;
    let alias: Uint8Array | undefined;
    return (size) => {
      if (alias || (toCopy -= size) > 0) return alias;
      toCopy = Infinity;
      const exposed = this.expose(this.dataOffset, data.length);
      // An alias does not own its memory, so it holds on to the owner.
      return (alias = exposed && new Uint8Array(Object.assign(exposed, { owner: data })));
    };
  }

  private expose(offset: number, size: number): ArrayBuffer | undefined {
    const buffer = this.closed ? undefined : addon.expose(this.id, offset, size);
    if (buffer) exposedBuffers.add(buffer);
    return buffer;
  }

  private exposeData(at: number, size: number): ArrayBuffer {
    const buffer = this.expose(this.dataOffset + at, size);
    if (buffer) return buffer;
    throw failure('NO_SPACE', `the runtime cannot make a view of ${size} bytes of the queue`);
  }

  private countEnd(change: number): void {
    this.ownEnds += change;
    if (this.pinned || (this.visible && this.ownEnds > 0)) inUse.add(this);
    else inUse.delete(this);
  }
}
