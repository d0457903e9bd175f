// The ns that a send takes in a burst that fits the ring. Each burst starts once all readers have
// caught up and may be asleep.
import { setTimeout as sleep } from 'node:timers/promises';
import { timingSends } from './timing-sends.mjs';

const BURST = 1000;

export default timingSends(async ({ send, drained }, next) => {
  const start = performance.now();
  for (let i = 0; i < BURST; i++) await send(next());
  const time = performance.now() - start;
  await drained?.();
  await sleep(1);
  return (time * 1e6) / BURST;
});
