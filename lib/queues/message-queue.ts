import type { Coding } from '../codecs/codecs.js';
import type { QueueCore } from '../engine/contract.js';
import type { End } from '../lifecycle/end.js';
import { Queue } from './queue.js';

export abstract class MessageQueue<
  Class extends string,
  T,
  In,
  W extends End,
  R extends End,
> extends Queue<Class, In, W, R> {
  /** @internal */
  protected readonly coding: Coding<T>;

  /** @internal */
  constructor(core: QueueCore, coding: Coding<T>) {
    super(core);
    this.coding = coding;
  }
}
