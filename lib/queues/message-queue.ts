import { checkCodec, codingFor, type Coding } from '../codecs/codecs.js';
import type { QueueCore, Shape } from '../engine/contract.js';
import type { End } from '../lifecycle/end.js';
import { Queue } from './queue.js';

/** The part of a blueprint that every queue of messages has. */
export const WITH_CODEC = {
  contentOption: 'codec',
  checkContent: checkCodec,
  contentOf: ({ format }: Shape, asked: Coding<unknown> | undefined): Coding<unknown> =>
    codingFor(format, asked),
};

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
