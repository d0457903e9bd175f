// A decoder that knows nothing of the library, and takes each field's place from docs/format.md.
import { readFileSync } from 'node:fs';
import { deserialize } from 'node:v8';

const page = readFileSync(new URL('../../docs/format.md', import.meta.url), 'utf8');
const rows = [...page.matchAll(/^\| (\d+) +\| (.+?) +\| `(\w+)`/gm)];
const fields = Object.fromEntries(rows.map(([, at, type, name]) => [name, { at: +at, type }]));

const roundUp = (size, unit) => Math.ceil(size / unit) * unit;
const fnv1a = (bytes) =>
  bytes.reduce((hash, byte) => Math.imul(hash ^ byte, 16777619) >>> 0, 2166136261);

const numbers = {
  uint8: [1, 'readUInt8'],
  uint16: [2, 'readUInt16LE'],
  int32: [4, 'readInt32LE'],
  float64: [8, 'readDoubleLE'],
  bigint64: [8, 'readBigInt64LE'],
};

function elementType(type) {
  if (typeof type === 'object') return structType(type);
  const [size, method] = numbers[type] ?? [Number(type.slice('bytes:'.length))];
  if (method) return { size, align: size, read: (bytes) => bytes[method]() };
  return { size, align: 1, read: (bytes) => new Uint8Array(bytes.subarray(0, size)) };
}

function structType(type) {
  let [end, align] = [0, 1];
  const members = Object.entries(type).map(([name, field]) => {
    const member = elementType(field);
    const at = roundUp(end, member.align);
    [end, align] = [at + member.size, Math.max(align, member.align)];
    return (bytes) => [name, member.read(bytes.subarray(at))];
  });
  const read = (bytes) => Object.fromEntries(members.map((member) => member(bytes)));
  return { size: roundUp(end, align), align, read };
}

const codecs = {
  bytes: (bytes) => new Uint8Array(bytes),
  utf8: String,
  json: JSON.parse,
  v8: deserialize,
};

export class StoredQueue {
  constructor(bytes) {
    const { at } = fields.format;
    const format = bytes.subarray(at, at + this.field('format_length', 0, bytes));
    const shape = bytes.subarray(fields.kind.at, fields.checksum.at);
    this.bytes = bytes;
    this.format = String(format);
    this.checksum = fnv1a([...shape, ...format]);
    this.data = bytes.subarray(at + roundUp(format.length, 128));
    this.capacity = this.field('capacity');
    this.size = this.field('element_size');
  }

  /** A u64 comes as a bigint. `shift` is added to the offset that the page gives. */
  field(name, shift = 0, bytes = this.bytes) {
    const { at, type } = fields[name];
    return type === 'u64' ? bytes.readBigUInt64LE(at + shift) : bytes.readUInt32LE(at + shift);
  }

  sideField(side, name) {
    return this.field(name, fields.sides.at + 128 * side);
  }

  get isRing() {
    return this.field('kind') <= 2;
  }

  /** Where a block starts in the data area. */
  blockAt(link) {
    const first = this.field('kind') === 3 ? 256 * 64 + roundUp(this.capacity * 8, 128) : 0;
    return first + (link - 1) * (fields.payload.at + roundUp(this.size, 16));
  }

  get dataSize() {
    if (this.isRing) return this.capacity * this.size;
    return this.blockAt(this.capacity + this.field('spare_slots') + 1);
  }

  block(link) {
    const at = this.blockAt(link);
    const [next, depth, length] = ['next', 'depth', 'length'].map((name) =>
      this.field(name, at, this.data),
    );
    return { next, depth, length, payload: this.data.subarray(at + fields.payload.at) };
  }

  /** The links on the stack, from the top. */
  freeLinks() {
    const links = [];
    let link = Number(BigInt.asUintN(32, this.field('pool_top')));
    for (; link !== 0; link = this.block(link).next) links.push(link);
    return links;
  }

  values() {
    const decode = codecs[this.format];
    if (!this.isRing) return this.#slots().map((bytes) => decode(bytes));
    const units = this.#waiting();
    if (decode) return this.#records(units).map((bytes) => decode(bytes));
    const { size, read } = elementType(
      this.format[0] === '{' ? JSON.parse(this.format) : this.format,
    );
    return Array.from({ length: units.length / size }, (_, i) => read(units.subarray(i * size)));
  }

  #waiting() {
    const drops = this.field('overflow') !== 0;
    const out = drops ? Number(BigInt.asUintN(32, this.field('wide_out'))) : this.field('out');
    const [start, count] = [out % this.capacity, (this.field('in') - out) >>> 0];
    const twice = Buffer.concat([this.data, this.data]);
    return twice.subarray(start * this.size, (start + count) * this.size);
  }

  #records(bytes) {
    if (bytes.length === 0) return [];
    const start = this.field('length_bytes');
    const end = start + bytes.readUIntLE(0, start);
    return [bytes.subarray(start, end), ...this.#records(bytes.subarray(end))];
  }

  #slots() {
    const messages = [];
    for (let position = Number(this.field('head')); position < this.field('tail'); position++) {
      const cell = this.data.readBigUInt64LE(256 * 64 + 8 * (position % this.capacity));
      const stage = Number(cell >> 32n) - 2 * Math.floor(position / this.capacity);
      const { payload, length } = this.block(Number(BigInt.asUintN(31, cell)));
      if (stage === 1) messages.push(payload.subarray(0, length));
    }
    return messages;
  }
}
