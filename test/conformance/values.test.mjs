import assert from 'node:assert/strict';
import { isUtf8 } from 'node:buffer';
import { execFileSync } from 'node:child_process';
import { Packr } from 'msgpackr';
import { Fifo, RecordFifo, fixedBytes, struct } from 'kfifo';
import { closedAfterTest } from '../support/cleanup.mjs';
import { throwsCode } from '../support/errors.mjs';
import { describeEach, range, takeAll, withEnds } from '../support/subjects.mjs';

const LONGEST = 300_000;
const roomy = {
  RecordFifo: { capacity: 1 << 20 },
  Broadcast: { capacity: 1 << 20 },
  SlotQueue: { slots: 8, slotSize: LONGEST },
};

/** Each way to read one value. */
function readsOf({ can }) {
  return [
    (reader) => reader.get(),
    async (reader) => (await reader.batches(1).next()).value[0],
    (reader) => {
      let visited;
      reader.drain((value) => (visited = value), 1);
      return visited;
    },
    ...(can.peek ? [(reader) => [reader.peek(), reader.skip()][0]] : []),
    ...(can.peekMany ? [(reader) => [reader.peekMany(1)[0], reader.skip()][0]] : []),
  ];
}

describeEach(`the 'buffer' codec`, ['messages'], (subject) => {
  const { kind, pair, create, open } = subject;
  const bytesOf = (n) => new Uint8Array(((n * 7919) % 3000) * (n % 50 === 49 ? 99 : 1)).fill(n);

  it('reads Buffers of any size, which stay whole while later ones are read', async () => {
    const { writer, reader } = pair({ ...roomy[kind], codec: 'buffer' });
    const [reads, kept] = [readsOf(subject), []];
    for (const n of range(400)) {
      writer.put(bytesOf(n));
      kept.push(await reads[n % reads.length](reader));
    }
    for (const [n, buffer] of kept.entries()) {
      assert.ok(Buffer.isBuffer(buffer) && buffer.equals(bytesOf(n)), `message ${n}`);
      assert.equal(buffer.byteOffset % 8, 0);
    }
    assert.ok(new Set(kept.map(({ buffer }) => buffer)).size < 50, 'they come from a pool');
  });

  it('reads batches of mixed sizes, across slabs', async () => {
    const { writer, reader } = pair({ ...roomy[kind], codec: 'buffer' });
    const sent = writer.sendMany(range(400).map(bytesOf)).then(() => writer.end());
    const kept = [];
    for await (const batch of reader.batches(37)) kept.push(...batch);
    assert.equal(kept.length, 400);
    kept.forEach((buffer, n) => assert.ok(buffer.equals(bytesOf(n)), `message ${n}`));
    await sent;
  });

  it('keeps one Buffer whole when another is transferred, and goes on after a detach', () => {
    const { writer, reader } = pair({ ...roomy[kind], codec: 'buffer' });
    writer.putMany(range(4).map((n) => Uint8Array.of(n)));
    const [first, second] = [reader.get(), reader.get()];
    try {
      structuredClone(first, { transfer: [first.buffer] });
    } catch (refusal) {
      assert.equal(refusal.name, 'DataCloneError');
    }
    assert.deepEqual(second, Buffer.of(1));
    try {
      new ReadableStream({ type: 'bytes', start: (stream) => stream.enqueue(second) });
    } catch (refusal) {
      assert.ok(refusal instanceof TypeError);
    }
    assert.deepEqual(takeAll(reader), [Buffer.of(2), Buffer.of(3)]);
  });

  it(`is each opener's choice, and 'bytes' still own their buffer`, () => {
    const pooled = create({ ...roomy[kind], codec: 'buffer' });
    pooled.writer().putMany([Buffer.of(1, 2), Buffer.of(3)]);
    const plain = open(pooled.handle).reader();
    const own = plain.get();
    assert.deepEqual([own, own.buffer.byteLength], [Uint8Array.of(1, 2), 2]);
    plain.close();
    const next = subject.can.handsOver ? Buffer.of(3) : Buffer.of(1, 2);
    assert.deepEqual(open(pooled.handle, { codec: 'buffer' }).reader().get(), next);
  });

  it('serves a codec that is pooled', async () => {
    const packr = new Packr({ useRecords: false });
    const decode = (bytes) => (assert.ok(Buffer.isBuffer(bytes)), packr.unpack(bytes));
    const codec = { encode: (value) => packr.pack(value), decode, pooled: true };
    const { writer, reader } = pair({ ...roomy[kind], codec });
    const [reads, kept] = [readsOf(subject), []];
    const sent = range(reads.length).map((n) => ({ at: new Date(n), body: Buffer.of(n, 1) }));
    writer.putMany(sent);
    for (const read of reads) kept.push(await read(reader));
    assert.deepEqual(kept, sent);
    throwsCode('INVALID_ARGUMENT', () =>
      create({ ...roomy[kind], codec: { ...codec, pooled: 1 } }),
    );
  });
});

describeEach('text in any script', ['messages'], (subject) => {
  it('arrives as it was sent, at every length and by every verb', async () => {
    const { writer, reader } = subject.pair({ ...roomy[subject.kind], codec: 'utf8' });
    const reads = readsOf(subject);
    const lengths = [0, 1, 7, 8, 9, 17, 16_383, 16_384, 21_846, 65_534, 65_535, 65_536, 70_000];
    let round = 0;
    for (const sample of ['a', 'é', 'plain text, ż', '語', '\0\ufeff\ufffd😀\u{10ffff}']) {
      for (const length of lengths) {
        const text = ''.padEnd(length, sample).toWellFormed();
        assert.ok(++round % 2 ? writer.put(text) : writer.putMany([text]));
        const read = await reads[round % reads.length](reader);
        assert.ok(read === text, `${length} of ${sample}`);
      }
    }
  });
});

describeEach('many texts at once', ['messages'], ({ pair, kind }) => {
  const start = () =>
    pair({
      ...roomy[kind],
      ...(kind === 'SlotQueue' && { slots: 400, slotSize: 40_000 }),
      codec: 'utf8',
    });

  it('arrive one by one, whatever their lengths and scripts', async () => {
    const { writer, reader } = start();
    const texts = range(400).map((n) => ['a', 'ż', '😀', ''][n % 4].repeat(n === 201 ? 20_000 : n));
    await writer.sendMany(texts);
    assert.deepEqual(takeAll(reader), texts);
  });

  it('are all refused if two of them hold the halves of one pair', () => {
    const { queue, writer } = start();
    throwsCode('CODEC', () => writer.putMany(['a', 'b\ud83d', '\ude00c']));
    assert.equal(queue.length, 0);
  });
});

describe(`the addon's UTF-8`, () => {
  const ends = () => {
    const queue = closedAfterTest(RecordFifo.create({ capacity: 1 << 23, codec: 'utf8' }));
    return [queue, closedAfterTest(RecordFifo.open(queue.handle, { codec: 'bytes' }))];
  };

  it(`is Node's own for every character, in both directions`, () => {
    const codes = range(0x110000).filter((code) => code < 0xd800 || code > 0xdfff);
    const all = codes.map((code) => String.fromCodePoint(code)).join('');
    const [text, raw] = ends();
    text.writer().put(all);
    const rawReader = raw.reader();
    assert.ok(Buffer.from(all).equals(rawReader.peek()));
    rawReader.close();
    assert.ok(text.reader().get() === all);
  });

  it('refuses exactly the bytes that Node refuses', () => {
    const [text, raw] = ends();
    const [writer, reader] = [raw.writer(), text.reader()];
    const isUndecodable = ({ code }) => code === 'ERR_KFIFO_CODEC';
    const leads = [0x80, 0xbf, 0xc0, 0xc1, 0xc2, 0xdf, 0xe0, 0xed, 0xef, 0xf0, 0xf4, 0xf5, 0xff];
    const trails = [[], [0x7f], [0x80], [0x8f], [0x90], [0x9f], [0xa0], [0xbf], [0xc0]];
    const tails = trails.flatMap((a) => trails.flatMap((b) => trails.map((c) => [a, b, c].flat())));
    for (const lead of leads) {
      for (const tail of tails) {
        // At the end of a message, and with enough after it for the loops that look ahead.
        for (const rest of [[], Buffer.from('and more')]) {
          const bytes = Buffer.of(lead, ...tail, ...rest);
          writer.put(bytes);
          if (isUtf8(bytes)) assert.equal(reader.get(), bytes.toString());
          else assert.throws(() => reader.get(), isUndecodable, bytes.toString('hex'));
        }
      }
    }
  });
});

describe('structs', () => {
  const names = ['"]; throw 1; //', "a'b\\", '${x}`', '\u2028\n', 'constructor', '\ud83d', ''];
  const fields = Object.fromEntries(names.map((name) => [name, 'int16']));
  const value = Object.fromEntries(names.map((name, n) => [name, n]));

  it('take any text as a field name, also from the header', async () => {
    const queue = closedAfterTest(Fifo.create({ capacity: 4, type: struct(fields) }));
    const { writer, reader } = withEnds(closedAfterTest(Fifo.open(queue.handle)));
    writer.put(value);
    await writer.sendMany([value, value]);
    assert.deepEqual(reader.get(), value);
    assert.deepEqual((await reader.batches().next()).value, [value, value]);
    assert.throws(() => writer.put({ ...value, [names[0]]: 0.5 }), /the field '"\]; throw 1/);
  });

  it('have zeros for padding, whatever the last batch held', async () => {
    const full = closedAfterTest(Fifo.create({ capacity: 8, type: fixedBytes(16) }));
    full.writer().putMany(range(8).map(() => new Uint8Array(16).fill(0xff)));
    const type = struct({ flag: 'uint8', value: 'float64' });
    const { writer, reader } = withEnds(closedAfterTest(Fifo.create({ capacity: 4, type })));
    await writer.sendMany(range(3).map(() => ({ flag: 0, value: 0 })));
    const bytes = new Uint8Array(48).fill(1);
    reader.getMany(bytes);
    assert.deepEqual(bytes, new Uint8Array(48));
  });

  it('work where code cannot be made from strings', () => {
    const program = `
      const { Fifo, struct } = require('kfifo');
      const queue = Fifo.create({ capacity: 4, type: struct({ id: 'int8', at: struct({ x: 'float64' }) }) });
      queue.writer().put({ id: -3, at: { x: 0.5 } });
      console.log(JSON.stringify(queue.reader().get()));`;
    const flags = ['--disallow-code-generation-from-strings', '-e', program];
    assert.equal(execFileSync(process.execPath, flags).toString(), '{"id":-3,"at":{"x":0.5}}\n');
  });
});
