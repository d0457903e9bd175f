/**
 * What JSON lacks, as `{ "$cbor": TYPE, "value": … }`. docs/cli.md lists the forms.
 * An invalid Date's value is null, and `write` takes a date in any zone. A string stays a string,
 * whatever it looks like.
 */
import { isDeepStrictEqual } from 'node:util';
import { show } from '../../base/errors.js';
import { inUtc } from './dates.js';
import { isSmall } from './numbers.js';

export const MARK = '$cbor';

type Fields = Record<string, unknown>;

/** `read` need not check its content: what does not `write` back the same is refused. */
interface Form<T = never> {
  holds(value: unknown): boolean;
  write(value: T): unknown;
  read(content: never): unknown;
}

const instances = <T>(
  Class: abstract new (...args: never[]) => T,
  write: (value: T) => unknown,
  read: (content: never) => T,
): Form<T> => ({ holds: (value) => value instanceof Class, write, read });

const base64 = ({ buffer, byteOffset, byteLength }: ArrayBufferView): string =>
  Buffer.from(buffer, byteOffset, byteLength).toString('base64');

const bytesOf = (text: string): Uint8Array<ArrayBuffer> =>
  new Uint8Array(Buffer.from(text, 'base64'));

const NUMBER_ARRAYS = [Int8Array, Uint8ClampedArray, Int16Array, Uint16Array, Int32Array];
const { Float16Array } = globalThis as { Float16Array?: Float32ArrayConstructor };

const numbers = (Class: new (items: number[]) => Iterable<number>): Form<Iterable<number>> =>
  instances(
    Class,
    (array) => [...array],
    (items: number[]) => new Class([...items]),
  );

const bigints = (Class: new (items: bigint[]) => Iterable<bigint>): Form<Iterable<bigint>> =>
  instances(
    Class,
    (array) => [...array].map((item) => (isSmall(item) ? Number(item) : item)),
    (items: bigint[]) => new Class(items.map(BigInt)),
  );

const HIDDEN_IN_ERRORS = ['name', 'message', 'stack', 'cause', 'errors'];
const ERRORS = [EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError];

const errors = (Class: new (...args: never[]) => Error): Form<Error> =>
  instances(
    Class,
    (error) =>
      Object.fromEntries(
        Object.getOwnPropertyNames(error).map((key) => [key, Reflect.get(error, key)]),
      ),
    (fields: Fields) => {
      const error = Reflect.construct<[], Error>(Error, [], Class);
      delete error.stack;
      for (const [key, value] of Object.entries(fields)) {
        const enumerable = !HIDDEN_IN_ERRORS.includes(key);
        Object.defineProperty(error, key, {
          value,
          enumerable,
          writable: true,
          configurable: true,
        });
      }
      return error;
    },
  );

const byName = <C extends { name: string }>(classes: C[], form: (Class: C) => Form) =>
  Object.fromEntries(classes.map((Class) => [Class.name, form(Class)]));

/** The first that holds a value writes it, so a subclass stands before its base. */
const FORMS = new Map(
  Object.entries<Form>({
    undefined: { holds: (value) => value === undefined, write() {}, read() {} },
    number: {
      holds: (value) => typeof value === 'number' && !Number.isFinite(value),
      write: String,
      read: Number,
    },
    bigint: { holds: (value) => typeof value === 'bigint', write: String, read: BigInt },
    Date: instances(
      Date,
      (date) => date.toJSON(),
      (text: string | null) => new Date(text ?? NaN),
    ),
    RegExp: instances(
      RegExp,
      ({ source, flags }) => [source, flags],
      ([source, flags]: string[]) => new RegExp(source, flags),
    ),
    Map: instances<Map<unknown, unknown>>(
      Map,
      (map) => [...map],
      (entries: [unknown, unknown][]) => new Map(entries),
    ),
    Set: instances<Set<unknown>>(
      Set,
      (set) => [...set],
      (items: unknown[]) => new Set(items),
    ),
    Buffer: instances<Buffer>(Buffer, base64, (text: string) => Buffer.from(text, 'base64')),
    Uint8Array: instances<Uint8Array>(Uint8Array, base64, bytesOf),
    DataView: instances<DataView>(
      DataView,
      base64,
      (text: string) => new DataView(bytesOf(text).buffer),
    ),
    ArrayBuffer: instances<ArrayBuffer>(
      ArrayBuffer,
      (buffer) => base64(new Uint8Array(buffer)),
      (text: string) => bytesOf(text).buffer,
    ),
    ...byName([...NUMBER_ARRAYS, Uint32Array, Float32Array, Float64Array], numbers),
    ...byName(Float16Array ? [Float16Array] : [], numbers),
    ...byName([BigInt64Array, BigUint64Array], bigints),
    ...byName([...ERRORS, AggregateError, Error], errors),
    // An object of the user's that would otherwise pass for a form.
    Object: {
      holds: (value) => typeof value === 'object' && value !== null && Object.hasOwn(value, MARK),
      write: Object.entries,
      read: Object.fromEntries,
    },
  }),
);

/** Undefined for a value that JSON can hold as it is. */
export function formOf(value: unknown): { type: string; content: unknown } | undefined {
  for (const [type, form] of FORMS)
    if (form.holds(value)) return { type, content: form.write(value as never) };
  return undefined;
}

function tryToRead(form: Form, content: unknown): { value: unknown } | undefined {
  try {
    const value = form.read(content as never);
    return isDeepStrictEqual(form.write(value as never), content) ? { value } : undefined;
  } catch {
    return undefined;
  }
}

/** The value that an object with the key `MARK` stands for. */
export function valueOf({ [MARK]: type, value: content, ...others }: Fields): unknown {
  const form = FORMS.get(type as string);
  if (!form) throw new Error(`"${MARK}" is ${show(type)}, which is no type that kfifo read prints`);
  const [other] = Object.keys(others);
  if (other !== undefined) throw new Error(`"${MARK}" goes only with "value", not ${show(other)}`);
  const read = tryToRead(form, type === 'Date' ? inUtc(content) : content);
  if (read) return read.value;
  if (type === 'Date')
    throw new Error(`${show(content)} is no Date; give one such as 2025-01-31T12:00:00.000+01:00`);
  throw new Error(
    `${show(content)} is not how kfifo read prints the "value" of type ${String(type)}`,
  );
}
