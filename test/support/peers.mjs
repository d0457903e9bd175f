import { fileURLToPath } from 'node:url';
import { launch, places } from './launch.mjs';

const program = fileURLToPath(new URL('peers/main.mjs', import.meta.url));
const placeOf = { thread: places.thread, process: places.messagingFork };

/**
 * Plays `job.role` of peers/roles.mjs in a new thread or process, which ends with the test.
 * `next()` gives the peer's next report, the last being the role's result.
 */
export function startPeer(where, job, env) {
  const title = `the peer "${job.role}"`;
  function read({ value, failure }) {
    if (failure) throw new Error(`${title} failed: ${failure}`);
    return value;
  }
  return launch(placeOf[where], program, job, { title, read, env });
}
