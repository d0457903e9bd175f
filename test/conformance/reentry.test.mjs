// Users' code that runs inside a call, and uses the same end.
import assert from 'node:assert/strict';
import { Broadcast } from 'kfifo';
import { closedAfterTest } from '../support/cleanup.mjs';
import { rejectsAborted, throwsCode } from '../support/errors.mjs';
import { describeEach, range, takeAll } from '../support/subjects.mjs';

const textCodec = ({ onEncode = () => {}, onDecode = () => {} }) => ({
  encode: (value) => (onEncode(value), Buffer.from(JSON.stringify(value))),
  decode: (bytes) => (onDecode(), JSON.parse(Buffer.from(bytes).toString())),
});

describeEach("users' code inside a write", ['messages'], ({ pair, holding }) => {
  /** Each makes the options of a queue, and a value whose encoding calls `hook`. */
  const ways = {
    'a getter': (hook) => [
      { codec: 'cbor' },
      {
        before: 'x',
        get id() {
          return (hook(), 1);
        },
      },
    ],
    toJSON: (hook) => [{ codec: 'json' }, { toJSON: () => (hook(), { before: 'x', id: 1 }) }],
    'a codec': (hook) => [
      { codec: textCodec({ onEncode: ({ id }) => id === 1 && hook() }) },
      { before: 'x', id: 1 },
    ],
  };
  const outer = { before: 'x', id: 1 };
  const writes = {
    put: (writer, value) => writer.put(value),
    send: (writer, value) => writer.send(value),
    putMany: (writer, value) => writer.putMany([value]),
    sendMany: (writer, value) => writer.sendMany([value]),
  };

  for (const [way, make] of Object.entries(ways)) {
    it(`may write too, from ${way}, which runs once and comes first`, async () => {
      for (const write of Object.values(writes)) {
        const [options, value] = make(() => writer.putMany([{ id: 2 }]) + writer.put({ id: 3 }));
        const { writer, reader } = pair({ ...holding(64), ...options });
        await write(writer, value);
        assert.deepEqual(takeAll(reader), [{ id: 2 }, { id: 3 }, outer]);
      }
    });

    it(`may hand the side to a new writer, from ${way}, whose messages stay whole`, () => {
      const [options, value] = make(() => (writer.close(), queue.writer().put({ id: 2 })));
      const { queue, writer, reader } = pair({ ...holding(64), ...options });
      throwsCode('CLOSED', () => writer.put(value));
      assert.deepEqual(takeAll(reader), [{ id: 2 }]);
    });
  }
});

describeEach("a codec of the user's", ['messages', 'locked'], ({ pair, holding }) => {
  it("never runs under a side's lock", () => {
    const seen = [];
    const codec = textCodec({
      onEncode: (value) => value === 'own' && seen.push(rivalWriter.offer('rival')),
      onDecode: () => seen.push(rivalReader.peekLength() > 0),
    });
    const { queue, writer, reader } = pair({ ...holding(64), codec });
    const [rivalWriter, rivalReader] = [queue.writer(), queue.reader()];
    writer.put('own');
    writer.putMany(['own']);
    reader.get();
    reader.drain(() => {}, 1);
    assert.deepEqual(seen, ['ok', 'ok', true, true]);
  });
});

describe("a broadcast's onMissed", () => {
  const word = (index) => String(index).padStart(4, '0');
  const words = (count, from) => range(count, from).map(word);

  /** A reader that has missed the messages 0 to 5, and has 6 to 9 waiting after `overrun`. */
  function lapped(onMissed) {
    const options = { capacity: 32, codec: 'utf8', overflow: 'drop-oldest' };
    const queue = closedAfterTest(Broadcast.create(options));
    const gaps = [];
    const reader = queue.reader({ onMissed: (count) => (gaps.push(count), onMissed(reader)) });
    const writer = queue.writer();
    const overrun = () => words(10).forEach((each) => writer.put(each));
    return { writer, reader, gaps, overrun };
  }

  const reads = {
    get: (reader) => reader.get(),
    receive: (reader) => reader.receive(),
    peek: (reader) => reader.peek(),
    peekMany: (reader) => reader.peekMany(1)[0],
    getInto(reader) {
      const bytes = Buffer.alloc(4);
      return reader.getInto(bytes) && bytes.toString();
    },
  };

  for (const [verb, read] of Object.entries(reads)) {
    it(`gets the messages in order if it drains, inside ${verb}`, async () => {
      const seen = [];
      const { reader, gaps, overrun } = lapped((own) => own.drain((each) => seen.push(each), 3));
      overrun();
      seen.push(await read(reader));
      assert.deepEqual([seen, gaps], [words(4, 6), [6]]);
    });

    it(`leaves nothing stale if it clears, inside ${verb}`, async () => {
      const { writer, reader, overrun } = lapped((own) => (own.clear(), writer.put('next')));
      overrun();
      assert.equal(await read(reader), 'next');
      assert.deepEqual(takeAll(reader), verb.startsWith('peek') ? ['next'] : []);
    });
  }

  it('may abort the receive that is pending, and its message stays', async () => {
    const controller = new AbortController();
    const { reader, gaps, overrun } = lapped(() => controller.abort());
    const pending = reader.receive({ signal: controller.signal });
    overrun();
    await rejectsAborted(pending);
    assert.deepEqual([takeAll(reader), gaps], [words(4, 6), [6]]);
  });

  it('may close its reader, which still gets the message after the gap', () => {
    const { reader, overrun } = lapped((own) => own.close());
    overrun();
    assert.equal(reader.get(), word(6));
  });
});
