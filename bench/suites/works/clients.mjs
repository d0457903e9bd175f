// The near side listens, adds two numbers for whoever asks, and counts its answers. Each far side
// holds several clients, each with a connection of its own.
/** @import { Service, Trial, Work } from '../../harness/contract.js' */
import { RateMeter } from '../../harness/meter.mjs';
import { timeCalls } from './calling.mjs';

const STRIDE = 32;

/** @type {(trial: Trial) => Promise<Service>} */
const load = async ({ contender }) => (await import(`../../contenders/${contender}.mjs`)).default;

/** The trials of a run share their scratch directory. */
const nameOf = (/** @type {number} */ listenerPid) => `bench-${listenerPid}`;

/**
 * @param {Trial} trial
 * @param {number} client comes back in each answer, which shows one that went to another client
 * @returns {Promise<(a: number, b: number) => Promise<number>>} for one call at a time
 */
async function connect(trial, client) {
  /** @type {(sum: number) => void} */
  let settle;
  const service = await load(trial);
  const send = await service.connect(trial, nameOf(process.ppid), (answer) => {
    if (answer.client !== client) throw new Error(`${client} got the answer for ${answer.client}`);
    settle(answer.sum);
  });
  return (a, b) =>
    new Promise((resolve) => {
      settle = resolve;
      send({ client, a, b });
    });
}

const meter = new RateMeter();

/** @type {Work<void>} */
export default {
  channels: { near: 0, far: 0 },

  async start(trial) {
    const service = await load(trial);
    let answered = 0;
    await service.listen(trial, nameOf(process.pid), ({ client, a, b }) => {
      if (answered++ % STRIDE === 0) meter.mark(answered);
      return { client, sum: a + b };
    });
  },

  async near({ trial }, reports) {
    await reports;
    return { figure: meter.perSecond(trial) / 1000 };
  },

  async far({ trial }, index) {
    const clients = await Promise.all(
      Array.from({ length: trial.attached }, (_, i) => connect(trial, index * trial.attached + i)),
    );
    await Promise.all(clients.map((add) => timeCalls(trial, add)));
  },
};
