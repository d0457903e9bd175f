import { failure } from '../base/errors.js';
import { Flag } from '../engine/contract.js';
import type { NativeEnd } from '../engine/native/native-end.js';
import type { EndOptions } from '../lifecycle/end.js';
import type { SyncWaitOptions, WaitOptions } from '../waiting/wait-options.js';
import { returnWhenDue } from './delayed-jobs.js';
import { HeldLease, type Lease } from './lease.js';
import { MessageReader } from './message-reader.js';
import type { Miss } from './reader.js';
import type { SlotViews } from './slot-views.js';

export interface SlotReaderOptions extends EndOptions {
  /**
   * With `redeliver`, and bytes: a lease's value is a view of its slot, until the lease is over.
   *
   * Using a view later cannot crash the process, and detaching its buffer empties no other.
   */
  inPlace?: boolean | undefined;
}

const noLeases = (): Error =>
  failure('UNSUPPORTED', 'this queue has no leases; create it with redeliver: true');

/** The reader of a SlotQueue. */
export class SlotReader<T> extends MessageReader<T> {
  /** @internal Present if leases are in place. */
  views: SlotViews | undefined = undefined;

  /**
   * As `receive`, but the message keeps its slot, and comes back unless it is acknowledged. For a
   * queue with `redeliver`. Undefined: the stream has ended, and no lease is out.
   *
   * A reader may hold many leases, and several calls may wait. A message that cannot be decoded is
   * acknowledged at once.
   */
  lease(wait?: WaitOptions): Promise<Lease<T> | undefined> {
    if (!this.kind.redelivers) return this.pacer.failure(noLeases());
    return this.takeSoon(this.takeLease, wait);
  }

  /** As `lease`, but it blocks the thread. */
  leaseSync(wait?: SyncWaitOptions): Lease<T> | undefined {
    if (!this.kind.redelivers) throw noLeases();
    return this.takeBlocking(this.takeLease, wait);
  }

  /** @internal A message that cannot be decoded is acknowledged, or it would come back for ever. */
  readonly takeLease = (): Lease<T> | Miss => {
    if (this.views) return this.takeInPlace(this.views);
    const length = this.next(Flag.Lease);
    if (length < 0) return this.miss(length);
    const lease = new HeldLease<T>(this.core as NativeEnd);
    try {
      lease.value = this.transport.value(length);
      return lease;
    } catch (error) {
      lease.ack();
      throw error;
    }
  };

  override close(): void {
    super.close();
    returnWhenDue(this.core as NativeEnd);
  }

  override abort(): void {
    super.abort();
    returnWhenDue(this.core as NativeEnd);
  }

  private takeInPlace(views: SlotViews): Lease<T> | Miss {
    const core = this.core as NativeEnd;
    this.begin();
    const length = core.leaseInPlace();
    if (length < 0) return this.miss(length);
    const lease = new HeldLease<T>(core);
    try {
      const view = views.view(core.detail(), length);
      lease.value = (
        this.coding.pool ? Buffer.from(view.buffer, view.byteOffset, length) : view
      ) as T;
      return lease;
    } catch (error) {
      lease.nack();
      throw error;
    }
  }
}
