import { checkCount } from '../base/arguments.js';
import { failure } from '../base/errors.js';
import { Flag, Goal, Status } from '../engine/contract.js';
import { FOREVER } from '../waiting/wait-options.js';
import { NOT_YET } from '../waiting/waits.js';
import { MessageWriter } from './message-writer.js';
import { SlotViews } from './slot-views.js';

/** The writer of a SlotQueue. */
export class SlotWriter<T> extends MessageWriter<T> {
  /** @internal */
  private views: SlotViews | undefined = undefined;

  /**
   * One view of a slot, aligned for any typed array, or none if no slot is free now.
   *
   * It holds up no other writer, but takes a slot: without `redeliver`, first one of the
   * `spareSlots`. If this writer dies, nothing was written, and the slot comes back.
   */
  reserve(bytes: number): Uint8Array[] {
    const size = checkCount('bytes', bytes);
    this.checkOpen();
    const views = (this.views ??= new SlotViews(this.queue));
    const answer = this.admit() || this.core.reserve(size, Flag.None);
    this.state.hold = answer > 0 ? { kind: 'reserved', count: answer } : undefined;
    return this.check(answer, bytes) > 0 ? [views.view(this.core.detail(), size)] : [];
  }

  /**
   * Publishes the first `bytes` reserved as one message. 0 gives the reservation up. Without
   * `redeliver`, other writers may have filled the queue meanwhile. The message is then a pending
   * send, whose promise this returns.
   *
   * That can fail with `ERR_KFIFO_ENDED` if another writer has ended the queue.
   */
  commit(bytes: number): Promise<void> | undefined {
    this.checkOpen();
    if (this.state.endReservation(bytes) === 0) return undefined;
    const attempt = (): void | typeof NOT_YET => {
      const status = this.core.commit(bytes);
      if (status === Status.Invalid)
        throw failure(
          'INVALID_ARGUMENT',
          'the frame is gone: the queue was reset before it had room',
        );
      this.check(status);
      return status === Status.Full ? NOT_YET : undefined;
    };
    if (attempt() !== NOT_YET) return undefined;
    const onFailed = (): void => void this.core.commit(0);
    const job = { goal: Goal.Ready, amount: bytes, keepsOrder: true, attempt, onFailed };
    return this.waits.submit(job, FOREVER);
  }
}
