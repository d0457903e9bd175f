import fc from 'fast-check';
import { scaled } from '../support/deadlines.mjs';
import { seed } from '../support/random.mjs';
import { audit } from './support/lifecycle-audit.mjs';
import { ChannelLifecycle, steps } from './support/lifecycle.mjs';

const numRuns = Number(process.env.KFIFO_TEST_RUNS ?? 100);
/** Runs go side by side, since they spend their time waiting; but each holds descriptors. */
const AT_ONCE = 25;

const names = Object.entries(steps).flatMap(([name, [weight]]) => Array(weight).fill(name));
const choices = fc.nat(1023);
const script = fc.record({
  n: choices,
  chosen: fc.array(fc.tuple(fc.constantFrom(...names), choices), {
    minLength: 4,
    maxLength: 50,
    size: 'max',
  }),
});

const beginnings = {
  'opened at once': (life) => (life.create(), life.open()),
  'opened late or never': (life) => life.create(),
  'made by listen and connect': (life, n) => life.meet(n),
};

async function play(begin, { n, chosen }) {
  const life = new ChannelLifecycle(n);
  try {
    await begin(life, n >> 3);
    for (const [name, choice] of chosen) {
      const waiting = steps[name][1](life, choice);
      if (waiting) await waiting;
      life.look();
    }
    await life.finish(n >> 7);
    audit(life);
  } catch (cause) {
    return new Error(`${cause.message}, in this history:\n${life.log.join('\n')}`, { cause });
  }
}

describe('lifecycles of a Channel', () => {
  for (const [index, [title, begin]] of Object.entries(beginnings).entries()) {
    it(`${title}: lose nothing, settle every promise and close once (seed ${seed})`, async () => {
      const scripts = fc.sample(fc.noBias(script), { seed: seed + index, numRuns });
      const failures = [];
      const playOn = async () => {
        while (scripts.length > 0 && failures.length === 0) {
          const failure = await play(begin, scripts.pop());
          if (failure) failures.push(failure);
        }
      };
      await Promise.all(Array.from({ length: AT_ONCE }, playOn));
      if (failures.length > 0)
        throw failures.sort((a, b) => a.message.length - b.message.length)[0];
    }).timeout(scaled(15_000 + 20 * numRuns));
  }
});
