// The µs that a send takes when it finds every reader asleep.
import { setTimeout as sleep } from 'node:timers/promises';
import { timingSends } from './timing-sends.mjs';

/** Once all have read a value, this is for them to stop spinning. */
const QUIET_MS = 2;

export default timingSends(async ({ send, drained }, next, isWarm) => {
  if (isWarm) await sleep(QUIET_MS);
  const value = next();
  const start = performance.now();
  await send(value);
  const time = performance.now() - start;
  await drained?.();
  return 1000 * time;
});
