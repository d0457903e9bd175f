import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { connect, createServer } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { setImmediate as turn } from 'node:timers/promises';
import { afterTest, closedAfterTest, fileOf, freshName } from '../support/cleanup.mjs';
import { throwsCode } from '../support/errors.mjs';
import { engines, range, takeAll, withEnds } from '../support/subjects.mjs';

const { O_RDWR, O_NONBLOCK } = fs.constants;
const onPosix = process.platform === 'win32' ? it.skip : it;
const pattern = (size) => Buffer.from(range(size).map((index) => index % 251));
const make = (Queue, options) => withEnds(closedAfterTest(Queue.create(options)));

function opened(path, flags) {
  const fd = fs.openSync(path, flags);
  afterTest(() => fs.closeSync(fd));
  return fd;
}

function file(content = '', flags = 'r+') {
  const path = fileOf(freshName());
  fs.writeFileSync(path, content);
  return { fd: opened(path, flags), content: () => fs.readFileSync(path) };
}

/** Both ends of a pipe that never blocks. */
function pipe() {
  const path = fileOf(freshName());
  execFileSync('mkfifo', [path]);
  return opened(path, O_RDWR | O_NONBLOCK);
}

/** Makes the next calls of `fs[name]` move so many bytes, or fail with that code. */
function script(name, steps) {
  const real = fs[name];
  afterTest(() => (fs[name] = real));
  fs[name] = (fd, views) => {
    let left = steps.shift() ?? Infinity;
    if (typeof left === 'string') throw Object.assign(new Error(left), { code: left });
    const cut = (view) => view.subarray(0, Math.max(0, (left -= view.length) + view.length));
    return real(fd, views.map(cut));
  };
}

/** Three messages of four bytes, in each kind of ring. */
function loaded({ Fifo, RecordFifo, fixedBytes }, options) {
  const rings = [
    make(Fifo, { capacity: 4, type: fixedBytes(4), ...options }),
    make(RecordFifo, { capacity: 32, ...options }),
  ];
  for (const { writer } of rings)
    writer.putMany(['abcd', 'efgh', 'ijkl'].map((s) => Buffer.from(s)));
  return rings;
}

for (const [engine, api] of Object.entries(engines)) {
  const { Fifo, RecordFifo, fixedBytes } = api;

  describe(`descriptors (${engine})`, () => {
    it('copy a file through a small ring, however short the transfers are', () => {
      const steps = () => range(400).map((i) => [1, 'EINTR', 9, 'EAGAIN', 30, 4, 17][i % 7]);
      for (const { writer, reader, queue } of [
        make(Fifo, { capacity: 8, type: fixedBytes(7) }),
        make(Fifo, { capacity: 8, type: 'int32' }),
        make(RecordFifo, { capacity: 64 }),
      ]) {
        const [from, to] = [file(pattern(2800)), file()];
        script('readvSync', steps());
        script('writevSync', steps());
        let fills = 0;
        while (!writer.sourceEnded || !queue.isEmpty) {
          fills += Math.sign(writer.fillFrom(from.fd));
          reader.drainTo(to.fd);
        }
        assert.ok(fills > 40);
        assert.deepEqual(to.content(), pattern(2800));
      }
    });

    it('count what they move, and keep to max', () => {
      const { writer, reader } = make(RecordFifo, { capacity: 4096, lengthBytes: 1 });
      const [from, to] = [file(pattern(300)), file()];
      assert.deepEqual(
        [0, 5, 999, 999, 9].map((max) => writer.fillFrom(from.fd, max)),
        [0, 5, 255, 40, 0],
      );
      writer.putMany(range(1200).map(() => new Uint8Array(0)));
      assert.deepEqual(
        [0, 2, 9999, 1].map((max) => reader.drainTo(to.fd, max)),
        [0, 2, 1201, 0],
      );
      assert.deepEqual(to.content(), pattern(300));
    });

    it('keep half an element across other writes, and report a file that ends in one', () => {
      const { writer, reader } = make(Fifo, { capacity: 8, type: 'uint16' });
      const { fd } = file(Buffer.from([1, 0, 2, 0, 3]));
      script('readvSync', [3]);
      assert.equal(writer.fillFrom(fd), 1);
      writer.put(0xffff);
      assert.equal(writer.fillFrom(fd), 1);
      throwsCode('MISMATCH', () => writer.fillFrom(fd));
      assert.deepEqual(takeAll(reader), [1, 0xffff, 2]);
    });

    it('refuse other reads while a message is half written', () => {
      for (const { reader } of loaded(api)) {
        const to = file();
        script('writevSync', [6]);
        assert.equal(reader.drainTo(to.fd), 1);
        for (const verb of ['get', 'skip', 'clear', 'acquire', 'release'])
          throwsCode('INVALID_ARGUMENT', () => reader[verb](), verb);
        throwsCode('INVALID_ARGUMENT', () => reader.drainTo(file().fd));
        assert.equal(reader.drainTo(to.fd), 2);
        assert.equal(`${to.content()}`, 'abcdefghijkl');
      }
    });

    it('report a bad descriptor, and change nothing', () => {
      for (const { writer, reader } of loaded(api)) {
        for (const fd of [-1, 1.5, '1', undefined]) {
          throwsCode('INVALID_ARGUMENT', () => writer.fillFrom(fd));
          throwsCode('INVALID_ARGUMENT', () => reader.drainTo(fd));
        }
        assert.throws(() => writer.fillFrom(file('abcd', 'a').fd), api.KfifoError);
        assert.throws(() => reader.drainTo(file('', 'r').fd), api.KfifoError);
        writer.end();
        throwsCode('ENDED', () => writer.fillFrom(file('abcd').fd));
        assert.equal(takeAll(reader).length, 3);
      }
    });

    onPosix('relay elements that are larger than a pipe', () => {
      const type = fixedBytes(100_003);
      const [near, far] = range(2).map(() => make(Fifo, { capacity: 2, type }));
      const fd = pipe();
      assert.deepEqual([far.writer.fillFrom(fd), far.writer.sourceEnded], [0, false]);
      near.writer.putMany(pattern(200_006));
      while (!far.queue.isFull) {
        near.reader.drainTo(fd);
        far.writer.fillFrom(fd);
      }
      assert.deepEqual(Buffer.concat(takeAll(far.reader)), pattern(200_006));
    });

    onPosix('echo through a socket', async () => {
      const { writer, reader, queue } = make(RecordFifo, { capacity: 4096 });
      const server = createServer({ pauseOnConnect: true }).listen(0, '127.0.0.1');
      afterTest(() => server.close());
      await once(server, 'listening');
      const echoed = buffer(connect(server.address().port, '127.0.0.1').end(pattern(50_000)));
      const [socket] = await once(server, 'connection');
      afterTest(() => socket.destroy());
      for (; !writer.sourceEnded || !queue.isEmpty; await turn()) {
        writer.fillFrom(socket._handle.fd);
        reader.drainTo(socket._handle.fd);
      }
      socket.end();
      assert.deepEqual(await echoed, pattern(50_000));
    });
  });
}

describe('descriptors on locked and dropping rings', () => {
  const api = engines.kfifo;

  it('keep a half-written message from other readers, until it is finished or given up', async () => {
    const outcomes = [
      [(reader, fd) => assert.equal(reader.drainTo(fd, 2), 2), 'ijkl'],
      [(reader) => reader.close(), 'efgh'],
      [(reader, fd) => throwsCode('SYSTEM', () => reader.drainTo(fd)), 'efgh', 'EPIPE'],
    ];
    for (const [conclude, next, step] of outcomes) {
      for (const { queue, reader } of loaded(api, { readers: 'many' })) {
        const [other, { fd }] = [queue.reader(), file()];
        script('writevSync', ['EAGAIN', 6, step]);
        reader.drainTo(fd);
        assert.equal(`${Buffer.from(other.peek())}`, 'abcd');
        reader.drainTo(fd);
        assert.equal(other.poll().status, 'busy');
        assert.equal(await reader.ready(), true);
        conclude(reader, fd);
        assert.equal(`${Buffer.from(other.poll().value)}`, next);
      }
    }
  });

  it('give the lock back after a read that stores nothing', () => {
    for (const { queue, writer } of loaded(api, { writers: 'many' })) {
      script('readvSync', ['EAGAIN', 'EIO']);
      const { fd } = file();
      writer.fillFrom(fd);
      throwsCode('SYSTEM', () => writer.fillFrom(fd));
      assert.equal(queue.writer().offer(Buffer.from('mnop')), 'ok');
    }
  });

  it('drop no more than they store', () => {
    for (const { queue, writer, reader } of loaded(api, { overflow: 'drop-oldest' })) {
      const { fd } = file('qrst');
      writer.put(Buffer.from('mnop'));
      while (!writer.sourceEnded) writer.fillFrom(fd);
      assert.equal(queue.stats().dropped, 1);
      throwsCode('UNSUPPORTED', () => reader.drainTo(fd));
      assert.equal(`${Buffer.concat(takeAll(reader))}`, 'efghijklmnopqrst');
      writer.end();
      throwsCode('ENDED', () => writer.fillFrom(fd));
    }
  });

  it('leave the source alone while dropping is not yet allowed', () => {
    for (const { writer } of loaded(api, { overflow: { dropOldestAfter: 60_000 } })) {
      const { fd } = file('mnopqrst');
      while (writer.fillFrom(fd) > 0);
      assert.equal(fs.readFileSync(fd, 'utf8'), 'qrst');
    }
  });
});
