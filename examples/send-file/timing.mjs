// Times a transfer alone. A file goes in rounds: each is read before the clock starts and hashed
// after it stops, so neither end holds more than a round.
import { fork } from 'node:child_process';
import { on, once } from 'node:events';

/**
 * @typedef {import('./inputs.mjs').Piece} Piece
 * @typedef {import('./inputs.mjs').Input} Input
 * @typedef {object} Route
 * @property {Awaited<ReturnType<typeof startReceiver>>} receiver
 * @property {(pieces: Piece[]) => Promise<void>} send
 * @property {() => void} [close]
 */

const WARM_UP_MS = 200;
/** A small file is sent again and again for this long, since one pass is too short to time. */
const LEAST_MS = 300;

/**
 * @param {string[]} args
 * @param {'advanced' | 'json'} [serialization]
 */
export async function startReceiver(args, serialization) {
  const child = fork(new URL('receiver.mjs', import.meta.url), args, { serialization });
  const kill = () => child.kill();
  process.on('exit', kill);
  const exited = once(child, 'exit');
  const died = exited.then(([code, signal]) => {
    throw new Error(`the receiving process stopped early (${signal ?? `exit code ${code}`})`);
  });
  const reports = on(child, 'message');
  /** @returns {Promise<string>} */
  const nextReport = async () => (await Promise.race([reports.next(), died])).value[0];
  await nextReport();

  return {
    child,
    died,
    nextReport,
    /** @param {number} count the pieces of the next round; 0 asks for the SHA-256 of those before */
    announce(count) {
      // If this cannot be sent, `died` says why.
      child.send(count, () => {});
      return nextReport();
    },
    async stop() {
      child.disconnect();
      await exited;
      process.off('exit', kill);
    },
  };
}

/**
 * The seconds until the last piece has arrived. Processes of one machine share hrtime's clock.
 * @param {Route} route
 * @param {Piece[]} pieces
 */
async function timeRound({ receiver, send }, pieces) {
  await receiver.announce(pieces.length);
  const start = process.hrtime.bigint();
  await Promise.race([send(pieces), receiver.died]);
  return Number(BigInt(await receiver.nextReport()) - start) / 1e9;
}

/**
 * @param {Route} route
 * @param {Input} input
 */
async function warmUp(route, input) {
  for await (const pieces of input.rounds()) {
    const end = performance.now() + WARM_UP_MS;
    while (performance.now() < end) await timeRound(route, pieces);
    break;
  }
  await route.receiver.announce(0);
}

/**
 * The seconds that the file takes by this route. Throws if the far end sees other bytes.
 * @param {Route} route
 * @param {Input} input
 */
export async function timeTransfer(route, input) {
  await warmUp(route, input);
  let [seconds, passes] = [0, 0];
  for (const end = performance.now() + LEAST_MS; performance.now() < end; passes++) {
    for await (const pieces of input.rounds()) seconds += await timeRound(route, pieces);
    const received = await route.receiver.announce(0);
    if (received !== input.sha256) {
      throw new Error(`SHA-256 ${received} arrived; did ${input.path} change meanwhile?`);
    }
  }
  await route.receiver.stop();
  route.close?.();
  return seconds / passes;
}
