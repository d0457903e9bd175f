// Peers that measure memory, which needs a heap or a process that nothing else is using.
import { GCProfiler, getHeapStatistics } from 'node:v8';

const CALLS = 20_000;

/** The bytes of heap that a step takes in its best round: early rounds include compiling it. */
function heapPerCall(step) {
  let least = Infinity;
  for (let round = 0; round < 20 && least > 0.25; round++) {
    const profiler = new GCProfiler();
    profiler.start();
    const before = getHeapStatistics().used_heap_size;
    for (let call = 0; call < CALLS; call++) step(call);
    const grown = getHeapStatistics().used_heap_size - before;
    if (profiler.stop().statistics.length === 0) least = Math.min(least, grown / CALLS);
  }
  return least;
}

export const memoryRoles = {
  /** `control` is a step that does allocate, to show that the measure would notice. */
  async allocate({ queue, kind, sizes }) {
    const [writer, reader] = [queue.writer(), queue.reader()];
    const into = new Uint8Array(Math.max(...sizes));
    const carry = (message) => () => {
      if (!writer.put(message) || reader.getInto(into) !== message.length) throw new Error('lost');
    };
    const carryNumber = (call) => {
      if (!writer.put(call) || reader.get() !== call) throw new Error('lost');
    };
    const steps = kind === 'Fifo' ? [carryNumber] : sizes.map((n) => carry(new Uint8Array(n)));
    const kept = [];
    return { steps: steps.map(heapPerCall), control: heapPerCall((call) => (kept[0] = { call })) };
  },

  /** The growth of the resident set with `count` messages waiting, and once they are read. */
  async burst({ Queue, size, count }) {
    const queue = Queue.create({ backlog: false });
    const [writer, reader, bytes] = [queue.writer(), queue.reader(), new Uint8Array(size)];
    const fill = (n) => {
      while (n-- > 0) writer.put(bytes);
    };
    const empty = () => {
      while (reader.getInto(bytes) !== undefined);
    };
    for (let lap = 0; lap < 2000; lap++) empty(fill(50));
    const before = process.memoryUsage.rss();
    fill(count);
    const [waiting, peak] = [queue.length, process.memoryUsage.rss() - before];
    empty();
    return { waiting, peak, after: process.memoryUsage.rss() - before };
  },
};
