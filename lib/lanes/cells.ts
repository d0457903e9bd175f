/** A ring of numbers as a typed array. */
import type { ElementLayout } from '../elements.js';
import type { Cells, CellsConstructor, NumberTraits } from '../numbers.js';
import { arrayTypeOf, bufferOf, byteLengthOf, setArray } from '../typed-arrays.js';

export function cellsOf(data: Uint8Array, { number, size }: ElementLayout): Cells {
  return new (number as NumberTraits).array(data.buffer, data.byteOffset, data.length / size);
}

/** Moves typed arrays with `set`, where that is a memcpy. */
export class Batches {
  private readonly array: CellsConstructor;
  private readonly name: string;
  private readonly buffer: ArrayBufferLike;
  private readonly offset: number;
  private readonly size: number;
  private readonly cells: Cells;

  constructor(plain: Uint8Array, layout: ElementLayout) {
    const { array, arrayName } = layout.number as NumberTraits;
    this.array = array;
    this.name = arrayName;
    this.buffer = plain.buffer;
    this.offset = plain.byteOffset;
    this.size = layout.size;
    this.cells = cellsOf(plain, layout);
  }

  /** The array's length, or 0 for what the engine should see. */
  lengthOf(array: unknown): number {
    if (arrayTypeOf(array) !== this.name) return 0;
    const buffer = bufferOf(array as Cells);
    return buffer instanceof ArrayBuffer && buffer !== this.buffer
      ? byteLengthOf(array as Cells) / this.size
      : 0;
  }

  copyIn(at: number, from: Cells): void {
    setArray(this.cells, from, at);
  }

  copyOut(at: number, count: number, to: Cells): void {
    setArray(to, new this.array(this.buffer, this.offset + at * this.size, count), 0);
  }
}
