import fc from 'fast-check';
import { collectGarbage } from '../support/peers/garbage.mjs';
import { BroadcastLifecycle } from '../support/broadcast-lifecycle.mjs';
import { Lifecycle, steps } from '../support/lifecycle.mjs';
import { describeEach, subjects } from '../support/subjects.mjs';

const seed = Number(process.env.KFIFO_TEST_SEED ?? 20240229);
const numRuns = Number(process.env.KFIFO_TEST_RUNS ?? 100);

const names = Object.entries(steps).flatMap(([name, [weight]]) => Array(weight).fill(name));
const script = fc.array(fc.tuple(fc.constantFrom(...names), fc.nat(255)), {
  minLength: 4,
  maxLength: 40,
  size: 'max',
});

/** Garbage is collected before step `collectAt`, under the pending calls of every run. */
async function play(subject, chosen, collectAt) {
  const life = subject.can.handsOver ? new Lifecycle(subject) : new BroadcastLifecycle(subject);
  try {
    for (const [index, [name, n]] of chosen.entries()) {
      if (index === collectAt) collectGarbage();
      const waiting = steps[name][1](life, n);
      if (waiting) await waiting;
    }
    await life.finish();
    life.audit();
  } catch (cause) {
    return new Error(`${cause.message}, in this history:\n${life.log.join('\n')}`, { cause });
  }
}

describeEach('lifecycles', [], (subject) => {
  it(`lose nothing, settle every promise and end cleanly only if whole (seed ${seed})`, async () => {
    const own = seed + subjects.indexOf(subject);
    const scripts = fc.sample(fc.noBias(script), { seed: own, numRuns });
    // Side by side, since a run spends its time waiting.
    const runs = scripts.map((chosen, index) =>
      play(subject, chosen, index === scripts.length - 1 ? chosen.length - 1 : -1),
    );
    const failures = (await Promise.all(runs)).filter(Boolean);
    if (failures.length > 0) throw failures.sort((a, b) => a.message.length - b.message.length)[0];
  });
});
