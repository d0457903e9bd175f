import { checkCodec, codingFor } from '../codecs/codecs.js';
import type { Coding } from '../codecs/coding.js';
import type { Kind, Level, Place, Shape } from '../engine/contract.js';
import { Limit } from '../engine/layout.js';

/** All that shared code knows about a kind of queue. `Content` is its codec or its element type. */
export interface Description<Content = unknown> {
  readonly id: Kind;
  readonly className: string;
  /** What `length` and `capacity` count. */
  readonly unit: 'element' | 'byte' | 'message' | 'block';
  /** What its ends write and read. A kind that carries nothing has no ends. */
  readonly carries: 'elements' | 'messages' | 'nothing';
  /** Each side takes any number of ends, and they need no lock. */
  readonly isLockFree: boolean;
  /** It takes any number of readers, and each of them gets every message. */
  readonly fansOut: boolean;
  /** A message can be leased, and comes back unless it is acknowledged. */
  readonly redelivers: boolean;
  /** It allocates for each message, in place of one piece of shared memory. */
  readonly isOnHeap: boolean;

  /** The option that names the content; `open` takes it too. */
  readonly contentOption?: string;
  readonly otherOptions: readonly string[];
  checkContent(option: unknown): Content;
  shapeOf(options: Record<string, unknown>, content: Content, place: Place): Partial<Shape>;
  /** The content of an opened queue. Throws if the opener asked for another. */
  contentOf(shape: Shape, asked: Content | undefined): Content;

  /** The bytes after the header that JavaScript may view. */
  viewBytes(shape: Shape): number;
  /** The bytes of the length field before each value in a batch. */
  fieldBytes(shape: Shape): number;
  /** The most bytes of a batch that one call could store. */
  batchLimit(shape: Shape): number;
  /** The bytes of the largest value. */
  valueLimit(shape: Shape): number;
  /** The error message for a write of `amount` elements, or bytes of a message, that never fits. */
  whyTooLarge(shape: Shape, amount: number): string;
  /** The state that `console.log` shows. */
  summaryOf(shape: Shape, level: Level): object;
}

export const tooMany = (count: number, what: string, { capacity }: Shape): string =>
  `${count} ${what} never fit a queue of capacity ${capacity}; wait for fewer, or create a larger queue`;

export const tooLong = (size: number, limit: number, option: string): string =>
  `a ${size}-byte message never fits this queue (at most ${limit}); create the queue with a larger ${option}`;

/** What holds for a kind unless it says otherwise. */
export const DEFAULTS = {
  isLockFree: false,
  fansOut: false,
  redelivers: false,
  isOnHeap: false,
  viewBytes: ({ capacity, elementSize }: Shape): number => capacity * elementSize,
  fieldBytes: ({ lengthBytes }: Shape): number => lengthBytes || 4,
  batchLimit: (): number => Limit.DataBytes,
  valueLimit: ({ elementSize }: Shape): number => elementSize,
  summaryOf: ({ format, capacity }: Shape, { length, ended }: Level): object => ({
    format,
    length,
    capacity,
    ended,
  }),
};

/** What every kind that carries messages has in common. */
export const OF_MESSAGES = {
  ...DEFAULTS,
  unit: 'message',
  carries: 'messages',
  contentOption: 'codec',
  checkContent: checkCodec,
  contentOf: ({ format }: Shape, asked: Coding<unknown> | undefined): Coding<unknown> =>
    codingFor(format, asked),
} as const;
