/** A ring of numbers as a typed array. */
import {
  arrayTypeOf,
  bufferOf,
  byteLengthOf,
  isUnsharedBuffer,
  setArray,
} from '../base/typed-arrays.js';
import type { ElementLayout } from '../codecs/elements.js';
import type { Cells, NumberTraits } from '../codecs/numbers.js';
import type { Memory } from '../engine/contract.js';
import { exposedBuffers } from '../engine/shared-memory.js';

export function cellsOf(data: Uint8Array, { number, size }: ElementLayout): Cells {
  return new (number as NumberTraits).array(data.buffer, data.byteOffset, data.length / size);
}

/** Only arrays up to this size are remembered: larger ones gain nothing, and would stay alive. */
const REMEMBERED_BYTES = 16384;

interface Plain {
  cells: Cells;
  buffer: ArrayBufferLike;
  offset: number;
}

/** Moves typed arrays with `set`, where that is a memcpy. */
export class ArrayCopier {
  private readonly traits: NumberTraits;
  private lastFit: Cells | undefined = undefined;
  private plain: Plain | undefined = undefined;

  constructor(
    private readonly memory: Memory,
    private readonly layout: ElementLayout,
  ) {
    this.traits = layout.number as NumberTraits;
  }

  /** The array's length, or 0 to leave it to the engine. Copy only after a result above 0. */
  lengthOf(array: unknown): number {
    if (array === this.lastFit && array !== undefined)
      return byteLengthOf(this.lastFit as Cells) / this.layout.size;
    if (arrayTypeOf(array) !== this.traits.arrayName) return 0;
    const size = byteLengthOf(array as Cells);
    const plain = this.plain ?? this.askForPlain(size);
    const buffer = plain && bufferOf(array as Cells);
    if (!buffer || !isUnsharedBuffer(buffer) || exposedBuffers.has(buffer)) return 0;
    if (size <= REMEMBERED_BYTES) this.lastFit = array as Cells;
    return size / this.layout.size;
  }

  copyIn(at: number, from: Cells): void {
    setArray((this.plain as Plain).cells, from, at);
  }

  copyOut(at: number, count: number, to: Cells): void {
    const { buffer, offset } = this.plain as Plain;
    setArray(to, new this.traits.array(buffer, offset + at * this.layout.size, count), 0);
  }

  private askForPlain(size: number): Plain | undefined {
    const data = this.memory.plain?.(size);
    return (this.plain = data && {
      cells: cellsOf(data, this.layout),
      buffer: data.buffer,
      offset: data.byteOffset,
    });
  }
}
