// What the page and its worker send each other, and how each checks what arrives.
import { Fifo, RecordFifo, struct } from '/pure.mjs';

const records = (codec) => () => RecordFifo.create({ capacity: 256, codec });
const text = (index) => `${index} ${'aé€😀'.repeat(index % 9)}`;

/** The rings are small, so that they wrap and both sides wait. */
export const KINDS = {
  numbers: {
    Queue: Fifo,
    create: () => Fifo.create({ capacity: 16, type: 'float64' }),
    value: (index) => index + 0.5,
  },
  structs: {
    Queue: Fifo,
    type: struct({ id: 'uint32', x: 'float64' }),
    create: () => Fifo.create({ capacity: 16, type: KINDS.structs.type }),
    value: (id) => ({ id, x: id / 3 }),
  },
  bytes: {
    Queue: RecordFifo,
    create: records('bytes'),
    value: (index) => Uint8Array.from({ length: index % 100 }, (_, at) => index + at),
  },
  utf8: { Queue: RecordFifo, create: records('utf8'), value: text },
  json: { Queue: RecordFifo, create: records('json'), value: (id) => ({ id, text: text(id) }) },
  cbor: {
    Queue: RecordFifo,
    create: records('cbor'),
    value: (id) => ({
      id: BigInt(id) << 60n,
      at: new Date(id),
      texts: new Map([[id, text(id)]]),
      bytes: Uint8Array.of(id, 1),
    }),
  },
};

/** Shows the types and the contents that JSON would hide. */
function withTypes(key, value) {
  if (typeof value === 'bigint') return `${value}n`;
  if (this[key] instanceof Date) return { Date: value };
  const isList = value instanceof Map || ArrayBuffer.isView(value);
  return isList ? { [value.constructor.name]: [...value] } : value;
}

export function check(kind, index, value) {
  const [got, wanted] = [value, KINDS[kind].value(index)].map((each) =>
    JSON.stringify(each, withTypes),
  );
  if (got !== wanted) throw new Error(`message ${index} is ${got}, not ${wanted}`);
}
