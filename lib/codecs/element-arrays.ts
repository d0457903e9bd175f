import { checkAttached } from '../base/arguments.js';
import { failure, invalid } from '../base/errors.js';
import { arrayTypeOf } from '../base/typed-arrays.js';
import type { ElementLayout } from './elements.js';
import type { Cells } from './numbers.js';

export function checkElementArray(what: string, array: unknown, layout: ElementLayout): Cells {
  const name = layout.number?.arrayName ?? 'Uint8Array';
  if (arrayTypeOf(array) !== name) throw invalid(what, `a ${name} or a plain array`, array);
  const cells = array as Cells;
  checkAttached(what, cells);
  if (layout.number || cells.length % layout.size === 0) return cells;
  throw failure(
    'INVALID_ARGUMENT',
    `${what} must hold whole elements of ${layout.size} bytes, not ${cells.length} bytes`,
  );
}

/** Room for some elements outside the ring. Its padding is zero, and stays so. */
export class ElementBuffer {
  readonly bytes: Uint8Array;
  readonly view: DataView;

  constructor(size: number) {
    const buffer = new ArrayBuffer(size);
    this.bytes = new Uint8Array(buffer);
    this.view = new DataView(buffer);
  }
}
