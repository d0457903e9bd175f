import { LinkedList, type ListNode } from '../waiting/linked-list.js';

export type WriteCallback = (error?: Error | null) => void;

interface Owed extends ListNode<Owed> {
  /** Undefined once it has been called. */
  callback: WriteCallback | undefined;
}

/**
 * Keeps the callbacks of a stream's writes in order. Node puts off the callback of a write that was
 * stored at once until the next tick, so that of a later write, which had waited, can overtake it.
 */
export class WriteCallbacks {
  private readonly owed = new LinkedList<Owed>();

  /** Runs `write` with a callback that stands in for the user's. */
  keepOrder(callback: WriteCallback, write: (standIn: WriteCallback) => boolean): boolean {
    const own: Owed = { callback, ahead: undefined, behind: undefined };
    const wantsMore = write((error) => {
      if (error) this.call(own, error);
      // Writes are stored in order, so all before this one have succeeded too.
      else while (own.callback) this.call(this.owed.first as Owed, error);
    });
    // Queued only after the write, because one that throws never calls back.
    this.owed.join(own);
    return wantsMore;
  }

  private call(owed: Owed, error: Error | null | undefined): void {
    const { callback } = owed;
    if (!callback) return;
    owed.callback = undefined;
    this.owed.leave(owed);
    callback(error);
  }
}
