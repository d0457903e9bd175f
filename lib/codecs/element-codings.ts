/** The codecs of a Fifo's elements. */
import { checkAttached } from '../base/arguments.js';
import { failure, invalid } from '../base/errors.js';
import { arrayTypeOf } from '../base/typed-arrays.js';
import { Area, newBytes } from './area.js';
import { Coding, DraftCoding } from './coding.js';
import { formatOf, type ElementLayout } from './elements.js';
import { misfit, type Cells, type NumberTraits, type NumberType } from './numbers.js';

class NumberCoding extends Coding<number, number> {
  private readonly size: number;

  constructor(
    readonly format: NumberType,
    private readonly number: NumberTraits,
  ) {
    super();
    this.size = number.array.BYTES_PER_ELEMENT;
  }

  encode(value: number): number {
    if (this.number.fits(value)) return value;
    throw misfit('an element', this.format, value);
  }

  mostBytes(): number {
    return this.size;
  }

  write(value: number, to: Area, at: number): number {
    this.number.write(to.view, at, value as never);
    return this.size;
  }

  read(from: Area, at: number): number {
    return this.number.read(from.view, at) as number;
  }
}

/** For `struct` and `fixedBytes`. */
class LayoutCoding extends DraftCoding<unknown> {
  readonly format: string;
  /** Undefined while in use: a getter may itself write. Its padding is zero, and stays so. */
  private draft: Area | undefined = undefined;

  constructor(private readonly layout: ElementLayout) {
    super();
    this.format = formatOf(layout);
  }

  encode(value: unknown): Area {
    const draft = this.draft ?? new Area(newBytes(this.layout.size));
    this.draft = undefined;
    this.layout.write(draft.view, 0, value, 'an element');
    draft.size = this.layout.size;
    return (this.draft = draft);
  }

  read(from: Area, at: number): unknown {
    return this.layout.read(from.view, at);
  }
}

export function elementCoding<T>(layout: ElementLayout): Coding<T> {
  const { number, description } = layout;
  const coding = number
    ? new NumberCoding(description as NumberType, number)
    : new LayoutCoding(layout);
  return coding as Coding<unknown> as Coding<T>;
}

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
