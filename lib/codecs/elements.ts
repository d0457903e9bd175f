import { checkBytes, checkInteger } from '../base/arguments.js';
import { failure, invalid, show } from '../base/errors.js';
import { Limit } from '../engine/layout.js';
import {
  NUMBER_TYPES,
  isNumberType,
  misfit,
  type NumberArrays,
  type NumberTraits,
  type NumberType,
} from './numbers.js';
import { specialize, type Accessors } from './struct-code.js';

/** The type of `fixedBytes(n)`. */
export interface FixedBytes {
  readonly kind: 'fixedBytes';
  /** Bytes in an element. */
  readonly size: number;
}

export type StructFields = Readonly<Record<string, ElementType>>;

/** The type of `struct({ … })`. */
export interface Struct<Fields extends StructFields = StructFields> {
  readonly kind: 'struct';
  readonly fields: Fields;
  /** Bytes in an element, padding included: C's `sizeof`. */
  readonly size: number;
  /** C's `offsetof` for each field. */
  readonly offsets: { readonly [Name in keyof Fields]: number };
}

export type ElementType = NumberType | FixedBytes | Struct;

/** The value that an element of type `T` is in JavaScript. */
export type Element<T extends ElementType> = T extends 'bigint64' | 'biguint64'
  ? bigint
  : T extends NumberType
    ? number
    : T extends Struct<infer Fields>
      ? string extends keyof Fields
        ? Record<string, unknown>
        : { -readonly [Name in keyof Fields]: Element<Fields[Name]> }
      : Uint8Array;

/** Many elements in one array: the number type's own, or else their raw bytes. */
export type ElementArray<T extends ElementType> = T extends NumberType
  ? NumberArrays[T]
  : Uint8Array;

/** An element type as the ends use it. */
export interface ElementLayout extends Accessors {
  /** What the queue's header says, before it is written as text. */
  readonly description: unknown;
  readonly size: number;
  readonly alignment: number;
  readonly number?: NumberTraits;
}

const layouts = new WeakMap<object, ElementLayout>();

function numberLayout(type: NumberType): ElementLayout {
  const number = NUMBER_TYPES[type];
  const size = number.array.BYTES_PER_ELEMENT;
  const write: ElementLayout['write'] = (view, at, value, what) => {
    if (!number.fits(value)) throw misfit(what, type, value);
    number.write(view, at, value as never);
  };
  return { description: type, size, alignment: size, number, read: number.read, write };
}

/** Rebuilds the layout of a type that another copy of the package made, from its fields. */
function adopt(type: unknown): ElementLayout | undefined {
  if (typeof type !== 'object' || type === null || !Object.isFrozen(type)) return undefined;
  const theirs = type as FixedBytes | Struct;
  if (theirs.kind !== 'struct' && theirs.kind !== 'fixedBytes') return undefined;
  const ours = theirs.kind === 'struct' ? struct(theirs.fields) : fixedBytes(theirs.size);
  if (ours.size !== theirs.size) return undefined;
  const layout = layoutOf(ours);
  layouts.set(type, layout);
  return layout;
}

export function layoutOf(type: unknown, what = 'type'): ElementLayout {
  const layout = isNumberType(type)
    ? numberLayout(type)
    : (layouts.get(type as object) ?? adopt(type));
  if (layout) return layout;
  const names = Object.keys(NUMBER_TYPES).map(show).join(', ');
  throw invalid(what, `one of ${names}, fixedBytes(n) or struct({ … })`, type);
}

function register<T extends FixedBytes | Struct>(type: T, layout: ElementLayout): T {
  if (layout.size > Limit.DataBytes / 2) {
    throw failure('TOO_LARGE', `an element of ${layout.size} bytes is above the limit of 1 GiB`);
  }
  layouts.set(Object.freeze(type), layout);
  return type;
}

/** Elements that are each a Uint8Array of exactly `size` bytes. */
export function fixedBytes(size: number): FixedBytes {
  checkInteger('the size of fixedBytes', size, 1);
  const window = (view: DataView, at: number): Uint8Array =>
    new Uint8Array(view.buffer, view.byteOffset + at, size);
  return register<FixedBytes>(
    { kind: 'fixedBytes', size },
    {
      description: `bytes:${size}`,
      size,
      alignment: 1,
      read: (view, at) => window(view, at).slice(),
      write(view, at, value, what) {
        const bytes = checkBytes(what, value);
        if (bytes.length !== size)
          throw failure(
            'INVALID_ARGUMENT',
            `${what} must have exactly ${size} bytes, not ${bytes.length}`,
          );
        window(view, at).set(bytes);
      },
    },
  );
}

const alignUp = (offset: number, alignment: number): number =>
  Math.ceil(offset / alignment) * alignment;

/** Elements that are each an object with these fields, laid out in order as a C compiler would. */
export function struct<const Fields extends StructFields>(fields: Fields): Struct<Fields> {
  const entries =
    typeof fields === 'object' && fields !== null && !Array.isArray(fields)
      ? Object.entries(fields)
      : [];
  if (entries.length === 0)
    throw invalid('the fields of a struct', 'an object with at least one field', fields);

  let end = 0;
  let alignment = 1;
  const members = entries.map(([name, type]) => {
    // An object puts keys that are numbers first, whatever order they were written in.
    if (name === '__proto__' || /^\d+$/.test(name))
      throw failure('INVALID_ARGUMENT', `a field cannot be named ${show(name)}; rename it`);
    const what = `the field ${show(name)}`;
    const layout = layoutOf(type, `the type of ${what}`);
    const offset = alignUp(end, layout.alignment);
    end = offset + layout.size;
    alignment = Math.max(alignment, layout.alignment);
    return { name, what, offset, layout };
  });
  const size = alignUp(end, alignment);
  const byName = <T>(pick: (member: (typeof members)[number]) => T): Readonly<Record<string, T>> =>
    Object.freeze(Object.fromEntries(members.map((member) => [member.name, pick(member)])));

  return register<Struct<Fields>>(
    {
      kind: 'struct',
      fields: Object.freeze(Object.fromEntries(entries)) as Fields,
      size,
      offsets: byName((member) => member.offset) as Struct<Fields>['offsets'],
    },
    {
      description: byName((member) => member.layout.description),
      size,
      alignment,
      ...specialize(members, {
        read(view, at) {
          const value: Record<string, unknown> = {};
          for (const { name, offset, layout } of members)
            value[name] = layout.read(view, at + offset);
          return value;
        },
        write(view, at, value, whole) {
          if (typeof value !== 'object' || value === null) throw invalid(whole, 'an object', value);
          for (const { name, what, offset, layout } of members) {
            layout.write(view, at + offset, (value as Record<string, unknown>)[name], what);
          }
        },
      }),
    },
  );
}

/** A type as a header spells it: `int32`, `bytes:16` or `{"id":"uint32"}`. */
export function formatOf({ description }: ElementLayout): string {
  return typeof description === 'string' ? description : JSON.stringify(description);
}

function typeFrom(description: unknown): ElementType {
  if (isNumberType(description)) return description;
  if (typeof description === 'string')
    return fixedBytes(Number(/^bytes:(\d+)$/.exec(description)?.[1]));
  const entries = Object.entries(description as object);
  return struct(Object.fromEntries(entries.map(([name, field]) => [name, typeFrom(field)])));
}

/** The type that a header's text names, or undefined if it names none. */
export function parseFormat(format: string): ElementType | undefined {
  try {
    return typeFrom(format.trimStart().startsWith('{') ? JSON.parse(format) : format);
  } catch {
    return undefined;
  }
}
