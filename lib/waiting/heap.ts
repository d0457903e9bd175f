export interface InHeap {
  /** Its index in the heap. */
  index: number;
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
    if (last !== item) this.settle(last, item.index);
    this.first = this.items.at(0);
  }

  members(): T[] {
    return [...this.items];
  }

  /** Moves the gap at `index` up or down until `item` belongs there. */
  private settle(item: T, index: number): void {
    const { items, precedes } = this;
    for (;;) {
      let next = (index - 1) >> 1;
      if (index === 0 || !precedes(item, items[next])) {
        next = 2 * index + 1;
        if (next + 1 < items.length && precedes(items[next + 1], items[next])) next++;
        if (next >= items.length || !precedes(items[next], item)) break;
      }
      (items[index] = items[next]).index = index;
      items[(index = next)] = item;
    }
    (items[index] = item).index = index;
    this.first = items[0];
  }
}
