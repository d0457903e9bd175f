/** Planning, writing and checking a header: the twin of native/queue/format. */
import { fls, roundUpPowerOfTwo } from '../../base/bits.js';
import { failure, type KfifoError } from '../../base/errors.js';
import { encodeText } from '../../base/text.js';
import { bytesOf } from '../../base/typed-arrays.js';
import { Kind, PLAIN_SHAPE, type Shape } from '../contract.js';
import { Limit, Word } from '../layout.js';
import { headerOf } from '../shared-memory.js';

export const MAGIC = 0x4649464b;
const VERSION = 1;
const FORMAT_END = Limit.HeaderBytes + Limit.FormatBytes;

export interface Plan {
  shape: Shape;
  dataOffset: number;
  size: number;
}

function planOf(shape: Shape, formatLength: number): Plan {
  const dataOffset = Limit.HeaderBytes + Math.ceil(formatLength / 128) * 128;
  return { shape, dataOffset, size: dataOffset + shape.capacity * shape.elementSize };
}

function needsAddon(): KfifoError {
  return failure(
    'UNSUPPORTED',
    `kfifo/pure has one writer and one reader, and drops nothing; for 'many' or overflow, import from 'kfifo'`,
  );
}

const neitherRing = (): KfifoError =>
  failure('MISMATCH', 'the memory holds neither a Fifo nor a RecordFifo');

/** Rounds the capacity. With none, takes what fits into `room` bytes. */
export function makePlan(wanted: Shape, room: number): Plan {
  if (wanted.many || wanted.overflow) throw needsAddon();
  const formatLength = encodeText(wanted.format).length;
  if (formatLength > Limit.FormatBytes) {
    throw failure(
      'TOO_LARGE',
      `the type's description takes ${formatLength} bytes, and a header holds at most ${Limit.FormatBytes}; use fewer or shorter field names`,
    );
  }
  const dataRoom = Math.min(room - planOf(wanted, formatLength).dataOffset, Limit.DataBytes);
  const fits = 2 ** (fls(Math.max(1, Math.floor(dataRoom / wanted.elementSize))) - 1);
  const capacity = Math.max(
    2,
    wanted.lengthBytes,
    wanted.capacity ? roundUpPowerOfTwo(wanted.capacity) : fits,
  );
  const bytes = capacity * wanted.elementSize;
  if (bytes <= Limit.DataBytes) return planOf({ ...wanted, capacity }, formatLength);
  throw failure(
    'TOO_LARGE',
    `a capacity of ${capacity} takes ${bytes} bytes, and a queue holds at most 2 GiB; choose a smaller one`,
  );
}

function checksum(words: Uint32Array, format: Uint8Array): number {
  const shape = bytesOf(words.subarray(Word.Kind, Word.Checksum));
  return (
    [...shape, ...format].reduce((hash, byte) => Math.imul(hash ^ byte, 16777619), 2166136261) >>> 0
  );
}

export function writeHeader({ shape, dataOffset }: Plan, memory: Uint8Array): void {
  const format = encodeText(shape.format);
  const words = new Uint32Array(memory.buffer, memory.byteOffset, Word.Checksum + 1);
  memory.fill(0, 4 * Word.Version, dataOffset).set(format, Limit.HeaderBytes);
  words.set(
    [VERSION, shape.kind, shape.capacity, shape.elementSize, shape.lengthBytes],
    Word.Version,
  );
  words[Word.FormatLength] = format.length;
  words[Word.Checksum] = checksum(words, format);
  // [magic]
  Atomics.store(headerOf(memory), Word.Magic, MAGIC);
}

function isPossible({ kind, capacity, elementSize, lengthBytes }: Shape): boolean {
  const unitFits =
    kind === Kind.Records
      ? elementSize === 1 && [1, 2, 4].includes(lengthBytes)
      : elementSize > 0 && lengthBytes === 0;
  return (
    unitFits &&
    capacity === roundUpPowerOfTwo(Math.max(2, lengthBytes, capacity)) &&
    capacity * elementSize <= Limit.DataBytes
  );
}

export function readPlan(memory: Uint8Array): Plan {
  if (memory.length < Limit.HeaderBytes || Atomics.load(headerOf(memory), Word.Magic) !== MAGIC) {
    throw failure('MISMATCH', 'the memory does not hold a queue');
  }
  const words = new Uint32Array(memory.slice(0, 4 * (Word.Checksum + 1)).buffer);
  if (words[Word.Kind] === Kind.Broadcast || words[Word.Kind] === Kind.LeasedSlots)
    throw neitherRing();
  if (words[Word.Version] !== VERSION) {
    throw failure(
      'MISMATCH',
      `the memory has format version ${words[Word.Version]}, and this release reads ${VERSION}; upgrade kfifo`,
    );
  }
  const formatLength = words[Word.FormatLength];
  const format = memory.subarray(Limit.HeaderBytes, FORMAT_END).slice(0, formatLength);
  if (format.length !== formatLength || checksum(words, format) !== words[Word.Checksum]) {
    throw failure('CORRUPT', 'the memory has a damaged header; create the queue anew');
  }
  const [kind, capacity, elementSize, lengthBytes, ...rest] = words.subarray(
    Word.Kind,
    Word.FormatLength,
  );
  if (kind !== Kind.Elements && kind !== Kind.Records) throw neitherRing();
  if (rest.some(Boolean)) throw needsAddon();
  const sizes = { kind, capacity, elementSize, lengthBytes };
  const shape = { ...PLAIN_SHAPE, ...sizes, format: new TextDecoder().decode(format) };
  const plan = planOf(shape, formatLength);
  if (!isPossible(shape))
    throw failure('CORRUPT', 'the memory has an impossible header; create the queue anew');
  if (memory.length < plan.size)
    throw failure(
      'CORRUPT',
      `the memory is cut short: it has ${memory.length} bytes of ${plan.size}`,
    );
  return plan;
}
