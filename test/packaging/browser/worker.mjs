// Blocks in the Sync calls, as a worker may. Answers with the number of messages it moved.
import { KINDS, check } from './traffic.mjs';

globalThis.onmessage = ({ data: { kind, handle, send } }) => {
  const { Queue, type, value } = KINDS[kind];
  const queue = Queue.open(handle, type && { type });
  let count = 0;
  if (send) {
    const writer = queue.writer();
    while (count < send) writer.sendSync(value(count++));
    writer.end();
  } else {
    const reader = queue.reader();
    for (let got; (got = reader.receiveSync()) !== undefined;) check(kind, count++, got);
  }
  queue.close();
  globalThis.postMessage(count);
};
