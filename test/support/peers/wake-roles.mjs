// Peers whose waits can only end by a wake: the timers that would look again never fire.
import { readdirSync } from 'node:fs';

const countThreads = () =>
  process.platform === 'linux' ? readdirSync('/proc/self/task').length : 0;

/** A thread that has been joined stays listed for a moment. */
async function threadsFallTo(count) {
  while (countThreads() > count) await new Promise(setImmediate);
}

export const wakeRoles = {
  async receiveWithoutTimers({ Queue, handles, rounds, countsThreads, report }) {
    const received = [];
    const threadsBefore = countThreads();
    let addedThreads;
    for (let round = 0; round < rounds; round++) {
      // Closing in mid-wait leaves the next queues the ids of these, with watches outstanding.
      const abandoned = handles.map((handle) => Queue.open(handle));
      const rejections = abandoned.map((queue) =>
        queue
          .reader()
          .receive()
          .catch(() => {}),
      );
      await new Promise(setImmediate);
      for (const queue of abandoned) queue.close();
      await Promise.all(rejections);
      if (countsThreads) await threadsFallTo(threadsBefore);

      const queues = handles.map((handle) => Queue.open(handle));
      const waits = queues.map((queue) => queue.reader().receive());
      // After a slow turn of the event loop, one waiting end goes to sleep every two turns.
      for (let turn = 0; turn <= 2 * waits.length + 2; turn++) await new Promise(setImmediate);
      addedThreads = countThreads() - threadsBefore;
      report('asleep');
      // Busy, so that all the wakes have come before the first is seen.
      while (round % 2 === 1 && queues.at(-1).length === 0);
      received.push(await Promise.all(waits));
      for (const queue of queues) queue.close();
    }
    if (countsThreads) await threadsFallTo(threadsBefore);
    return { received, addedThreads };
  },

  /** Answers each value. After a negative one, it takes the next by a blocking call. */
  async echoWithoutTimers({ Queue, queue, handles, report }) {
    const answers = queue.writer();
    const echoes = handles.map(async (handle) => {
      const source = Queue.open(handle);
      const reader = source.reader();
      for await (let value of reader) {
        answers.put(value);
        while (value < 0) answers.put((value = reader.receiveSync()));
      }
      source.close();
    });
    report('asleep');
    await Promise.all(echoes);
  },
};
