// libkfifo.so, and the Python peer of examples/python-frames, which loads it.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { RecordFifo, SlotQueue } from 'kfifo';
import { afterTest, closedAfterTest, fileOf, freshName } from '../support/cleanup.mjs';
import { inTime, scaled } from '../support/deadlines.mjs';
import { launchIn } from '../support/guide.mjs';
import { ROOT } from '../support/hosts.mjs';
import { needing } from '../support/needs.mjs';
import { buildSharedLibrary } from '../support/shared-library.mjs';

const INCLUDE = join(ROOT, 'native/include');
const EXAMPLE = join(ROOT, 'examples/python-frames');
const gcc = (input, ...flags) =>
  execFileSync('gcc', ['-std=c11', '-fsyntax-only', `-I${INCLUDE}`, ...flags, '-xc', '-'], {
    input,
  });

needing('Linux and gcc', describe)('the shared library', function () {
  this.timeout(scaled(20_000));
  let library;
  before(async function () {
    this.timeout(scaled(120_000));
    library = await buildSharedLibrary();
  });

  it('exports what the public headers declare, and no more', () => {
    const headers = readdirSync(join(INCLUDE, 'kfifo'));
    const listing = fileOf(freshName());
    gcc(headers.map((name) => `#include <kfifo/${name}>\n`).join(''), '-aux-info', listing);
    const declared = readFileSync(listing, 'utf8')
      .split('\n')
      .filter((line) => line.includes(INCLUDE) && line.includes('*/ extern '))
      .map((line) => /\*\/.*?(\w+) \(/.exec(line)[1]);
    const symbols = execFileSync('nm', ['-D', '--defined-only', library], { encoding: 'utf8' });
    assert.ok(declared.includes('kfifo_queue_open'));
    assert.deepEqual(symbols.match(/\S+$/gm).sort(), declared.sort());
  });

  needing('Linux, python3-cbor2 and python3-numpy', describe)('under Python', () => {
    const python = (...args) =>
      launchIn(ROOT, '/usr/bin/python3', ['-B', '-u', ...args], {
        KFIFO_LIBRARY: library,
        PYTHONPATH: EXAMPLE,
      });

    /** Runs `body` with `queue` open. `failure(call, ...)` names what the call raises. */
    function peerOf(Queue, options, body) {
      const place = freshName();
      const queue = closedAfterTest(Queue.create({ ...options, ...place }));
      const program = `import gc, kfifo, os, signal, sys, threading
queue = kfifo.Queue(*sys.argv[1:])
def failure(call, *arguments):
    try: call(*arguments)
    except kfifo.Error as error: return error.status.name
    except BaseException as error: return type(error).__name__
${body.replace(/^ {8}/gm, '')}`;
      return { queue, ...python('-c', program, place.name, place.directory) };
    }
    const JOBS = { slots: 2, slotSize: 64, codec: 'utf8', redeliver: true };

    it('has the structs and enums of the headers', async () => {
      const source = (await python('test/packaging/python/layout.py').output()).join('\n');
      assert.match(source, /offsetof\(struct kfifo_lease, turn\)/);
      assert.match(source, /KFIFO_TIMEOUT == /);
      gcc(source, '-Wall', '-Wextra', '-Werror');
    });

    it('sends and receives messages of any size, up to the end', async () => {
      const { output } = peerOf(
        RecordFifo,
        { capacity: 1 << 16 },
        `
        writer, reader = queue.writer(), queue.reader()
        for message in (b"", bytearray(b"a\\0b"), memoryview(b"x" * 9000), b"z"):
            writer.send(message)
        writer.end()
        print([(len(message), message[:3]) for message in iter(reader.receive, None)])`,
      );
      assert.deepEqual(await output(), ["[(0, b''), (3, b'a\\x00b'), (9000, b'xxx'), (1, b'z')]"]);
    });

    for (const redeliver of [true, false]) {
      it(`writes frames in place and waits for room, with redeliver ${redeliver}`, async () => {
        const { queue, line, output } = peerOf(
          SlotQueue,
          { ...JOBS, redeliver },
          `
        writer = queue.writer()
        for n in range(10):
            if n == 2: print("full")
            writer.reserve(64)[:7] = b"frame %d" % n
            writer.commit(7)
        writer.end()`,
        );
        assert.equal(await line(), 'full');
        await sleep(80);
        const frames = [];
        for await (const frame of queue.reader()) frames.push(frame);
        assert.deepEqual(
          frames,
          Array.from({ length: 10 }, (_, n) => `frame ${n}`),
        );
        await output();
      });
    }

    it('keeps a reservation while others have filled the queue', async () => {
      const { output } = peerOf(
        SlotQueue,
        { ...JOBS, slots: 1, redeliver: false },
        `
        writer, reader = queue.writer(), queue.reader()
        frame = writer.reserve(4)
        queue.writer().send(b"first")
        print(failure(writer.commit, 4, 0.01))
        frame[:] = b"late"
        threading.Timer(0.02, reader.receive).start()
        writer.commit(4)
        print(queue.reader().receive(), failure(bytes, frame))`,
      );
      assert.deepEqual(await output(), ['TIMEOUT', "b'late' ValueError"]);
    });

    it('leases the slot itself, and gets it again after a nack or a close', async () => {
      const { output } = peerOf(
        SlotQueue,
        { ...JOBS, slots: 1 },
        `
        writer, reader = queue.writer(), queue.reader()
        writer.send(b"one")
        reader.lease().nack()
        reader.lease()
        reader.close()
        lease = queue.reader().lease()
        kept = lease.value[:]
        print(lease.deliveries, bytes(kept), kept.readonly)
        lease.ack()
        writer.send(b"two")
        print(bytes(kept), failure(bytes, lease.value), failure(lease.ack))`,
      );
      assert.deepEqual(await output(), ["3 b'one' True", "b'two' ValueError INVALID"]);
    });

    it('can be used from the __del__ of an object in a cycle', async () => {
      const { output } = peerOf(
        SlotQueue,
        JOBS,
        `
        class Holder:
            def __del__(self):
                print(bytes(self.lease.value))
                self.queue.close()
        holder = Holder()
        queue.writer().send(b"abc")
        holder.queue, holder.lease, holder.cycle = queue, queue.reader().lease(), holder
        del queue, holder
        gc.collect()`,
      );
      assert.deepEqual(await output(), ["b'abc'"]);
    });

    it('keeps the memory mapped for as long as a view outlives its queue', async () => {
      const { output } = peerOf(
        SlotQueue,
        JOBS,
        `
        import numpy
        mapped = lambda: sys.argv[2] in open("/proc/self/maps").read()
        writer, reader = queue.writer(), queue.reader()
        writer.send(b"abc")
        lease, frame = reader.lease(), writer.reserve(8)
        array, part = numpy.frombuffer(lease.value, numpy.uint8), frame[:4]
        queue.close()
        print(failure(lease.ack), failure(writer.commit, 1), failure(bytes, frame))
        del queue, writer, reader, lease, frame
        gc.collect()
        part[0] = 1
        del part
        print(array.tolist(), mapped())
        del array
        gc.collect()
        print(mapped())`,
      );
      const lines = ['ValueError ValueError ValueError', '[97, 98, 99] True', 'False'];
      assert.deepEqual(await output(), lines);
    });

    it('is interrupted by Ctrl-C in each wait, and can go on', async () => {
      const { pid, line, output } = peerOf(
        SlotQueue,
        { ...JOBS, slots: 1 },
        `
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
        writer, reader = queue.writer(), queue.reader()
        writer.send(b"held")
        held = reader.lease()
        for wait in (reader.receive, reader.lease, lambda: writer.send(b"x"), lambda: writer.reserve(1)):
            print(failure(lambda: (print("waiting"), wait())))
        held.nack()
        print(reader.receive())`,
      );
      for (let wait = 0; wait < 4; wait++) {
        assert.equal(await line(), 'waiting');
        await sleep(20);
        process.kill(pid, 'SIGINT');
        assert.equal(await line(), 'KeyboardInterrupt');
      }
      assert.deepEqual(await output(), ["b'held'"]);
    });

    it('ends a wait when another thread closes the queue, or the writer dies', async () => {
      const { queue, line, output } = peerOf(
        SlotQueue,
        JOBS,
        `
        reader = queue.reader()
        print("attached")
        print(failure(reader.lease))
        threading.Timer(0.02, queue.close).start()
        print(failure(reader.lease))`,
      );
      const writer = queue.writer();
      assert.equal(await line(), 'attached');
      writer.abort();
      assert.deepEqual(await output(), ['PEER_DIED', 'ValueError']);
    });

    it("leaves its parent's ends alone after a fork", async () => {
      const { output } = peerOf(
        SlotQueue,
        JOBS,
        `
        reader = queue.reader()
        queue.writer().send(b"job")
        lease = reader.lease()
        if os.fork() == 0:
            print(failure(lease.ack), failure(queue.reader))
            queue.close()
            del queue, reader, lease
            gc.collect()
            os._exit(0)
        print(os.wait()[1], failure(lease.ack))`,
      );
      assert.deepEqual(await output(), ['ValueError ValueError', '0 None']);
    });

    it('refuses what cannot be done', async () => {
      const slots = peerOf(
        SlotQueue,
        JOBS,
        `
        writer, reader = queue.writer(), queue.reader()
        print(failure(kfifo.Queue, "none", sys.argv[2]), failure(kfifo.Queue, sys.argv[1] + "\\0"))
        print(failure(writer.send, 5), failure(writer.send, bytes(65)), failure(writer.commit, 1))
        print(*(failure(writer.reserve, size) for size in (65, -1, 2**32 + 1)))
        print(*(failure(reader.receive, timeout) for timeout in (0, 0.06, -1)))`,
      );
      assert.deepEqual(await slots.output(), [
        'NOT_FOUND ValueError',
        'TypeError TOO_LARGE INVALID',
        'TOO_LARGE ValueError ValueError',
        'TIMEOUT TIMEOUT ValueError',
      ]);
      const body = 'print(failure(queue.writer().reserve, 8), failure(queue.reader().lease))';
      const records = peerOf(RecordFifo, { capacity: 64 }, body);
      assert.deepEqual(await records.output(), ['UNSUPPORTED UNSUPPORTED']);
    });

    it("answers Node's frame in CBOR, as the example's worker", async () => {
      const own = `python-worker-${process.pid}`;
      const frames = closedAfterTest(SlotQueue.create({ ...JOBS, codec: 'bytes', name: own }));
      const options = { slots: 2, slotSize: 64, codec: 'cbor', name: `${own}-answers` };
      const answers = closedAfterTest(SlotQueue.create(options));
      afterTest(() => [own, options.name].forEach((each) => SlotQueue.unlink(each)));
      const writer = frames.writer();
      writer.put(
        Buffer.concat([
          Buffer.of(7),
          Buffer.alloc(15),
          Buffer.from(Float32Array.of(1.5, 2).buffer),
        ]),
      );
      writer.end();
      const { pid, output } = python(join(EXAMPLE, 'worker.py'), own);
      await output();
      assert.deepEqual(await answers.reader().receive(inTime), { id: 7, sum: 3.5, pid });
    });
  });
});
