import { Kind } from '../engine/contract.js';
import { Limit } from '../engine/layout.js';
import { DEFAULTS, tooLong, type Description } from './description.js';
import { checkSize } from './shared-options.js';

/** From one block to the next, as in native/core/pool.h. */
export const blockStride = (size: number): number =>
  Limit.BlockHeaderBytes + Math.ceil(size / 16) * 16;

export const BLOCKS: Description<undefined> = {
  ...DEFAULTS,
  id: Kind.Blocks,
  className: 'BlockPool',
  unit: 'block',
  carries: 'nothing',
  otherOptions: ['blocks', 'blockSize'],
  checkContent: () => undefined,
  contentOf: () => undefined,
  shapeOf: ({ blocks, blockSize }) => ({
    capacity: checkSize('blocks', blocks),
    elementSize: checkSize('blockSize', blockSize),
  }),
  viewBytes: ({ capacity, elementSize }) => capacity * blockStride(elementSize),
  summaryOf: ({ capacity }, { available }) => ({ blocks: capacity, available }),
  whyTooLarge: ({ elementSize }, size) => tooLong(size, elementSize, 'blockSize'),
};
