// Peers whose waits can only end by a wake: the timers that would look again never fire.
import { readdirSync } from 'node:fs';

const countThreads = () =>
  process.platform === 'linux' ? readdirSync('/proc/self/task').length : 0;

export const wakeRoles = {
  async receiveWithoutTimers({ Queue, handles, rounds, report }) {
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

      const queues = handles.map((handle) => Queue.open(handle));
      const waits = queues.map((queue) => queue.reader().receive());
      await new Promise(setImmediate);
      addedThreads = countThreads() - threadsBefore;
      report('asleep');
      // Busy, so that all the wakes have come before the first is seen.
      while (round % 2 === 1 && queues.at(-1).length === 0);
      received.push(await Promise.all(waits));
      for (const queue of queues) queue.close();
    }
    return { received, addedThreads };
  },
};
