// The median time of a call that finds the far side asleep.
import { setTimeout as sleep } from 'node:timers/promises';
import { deadline, percentile } from '../../harness/meter.mjs';
import { adding, warmWaking } from './adding.mjs';

const GAP_MS = 2;

export default adding(async (trial, add) => {
  await warmWaking(add);
  const end = deadline({ ...trial, warmUpMs: 0 });
  /** @type {number[]} */
  const times = [];
  for (let id = 0; performance.now() < end; id++) {
    await sleep(GAP_MS);
    const start = performance.now();
    const sum = await add(id, 1);
    times.push(performance.now() - start);
    if (sum !== id + 1) throw new Error(`call ${id} was answered with ${sum}`);
  }
  return { figure: 1000 * percentile(times, 50) };
});
