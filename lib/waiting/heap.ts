export interface InHeap {
  /** Its index in the heap. */
  place: number;
}

/** Keeps the least item first. Joining and leaving take logarithmic time. */
export class Heap<T extends InHeap> {
  first: T | undefined = undefined;
  private readonly items: T[] = [];

  constructor(private readonly precedes: (a: T, b: T) => boolean) {}

  join(item: T): void {
    this.settle(item, this.items.push(item) - 1);
  }

  leave(item: T): void {
    const last = this.items.pop() as T;
    if (last !== item) this.settle(last, item.place);
    this.first = this.items.at(0);
  }

  members(): T[] {
    return [...this.items];
  }

  /** Moves the gap at `place` up or down until `item` belongs there. */
  private settle(item: T, place: number): void {
    const { items, precedes } = this;
    for (;;) {
      let next = (place - 1) >> 1;
      if (place === 0 || !precedes(item, items[next])) {
        next = 2 * place + 1;
        if (next + 1 < items.length && precedes(items[next + 1], items[next])) next++;
        if (next >= items.length || !precedes(items[next], item)) break;
      }
      (items[place] = items[next]).place = place;
      items[(place = next)] = item;
    }
    (items[place] = item).place = place;
    this.first = items[0];
  }
}
