export interface ListNode<T> {
  ahead: T | undefined;
  behind: T | undefined;
}

/** First come, first served; anyone can leave in constant time. */
export class LinkedList<T extends ListNode<T>> {
  first: T | undefined = undefined;
  last: T | undefined = undefined;

  join(item: T): void {
    item.ahead = this.last;
    item.behind = undefined;
    if (this.last) this.last.behind = item;
    else this.first = item;
    this.last = item;
  }

  members(): T[] {
    const members: T[] = [];
    for (let item = this.first; item; item = item.behind) members.push(item);
    return members;
  }

  leave(item: T): void {
    if (item.ahead) item.ahead.behind = item.behind;
    else this.first = item.behind;
    if (item.behind) item.behind.ahead = item.ahead;
    else this.last = item.ahead;
  }
}
