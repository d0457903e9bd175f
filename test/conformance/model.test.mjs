import assert from 'node:assert/strict';
import fc from 'fast-check';
import { cleanUpTest } from '../support/cleanup.mjs';
import { startCountersAt } from '../support/counters.mjs';
import { models, verbsOf } from '../support/model.mjs';
import { describeEach, range, toSubject, withEnds } from '../support/subjects.mjs';

// fast-check prints the seed and the shrunk steps of a failure.
const seed = Number(process.env.KFIFO_TEST_SEED ?? 20240229);
const numRuns = Number(process.env.KFIFO_TEST_RUNS ?? 40);
if (!(numRuns >= 1))
  throw new Error(`KFIFO_TEST_RUNS is ${process.env.KFIFO_TEST_RUNS}; give 1 or more`);

/** Plays random runs of `verbs` on new queues, and compares after every step. */
function playRuns({ kind, create, sizeOption, can }, verbs, dropsOldest = false) {
  const Model = models[kind];
  const step = fc.tuple(fc.constantFrom(...verbs), fc.oneof(fc.nat(6), fc.nat(70)));
  const property = fc.asyncProperty(
    fc.constantFrom(...Model.variants),
    fc.constantFrom(...(can.ring ? [8, 16, 64, 512] : [2, 3, 21, 300])),
    fc.constantFrom(0, 2 ** 31 - 5, 2 ** 32 - 5),
    fc.array(step, { maxLength: 120, size: 'max' }),
    async (variant, size, position, steps) => {
      const queue = create({ ...variant, [sizeOption]: size });
      if (can.noCopy) startCountersAt(queue, position);
      const model = Object.assign(new Model(withEnds(queue), size), { dropsOldest });
      for (const [verb, n] of steps) {
        Model.verbs[verb](model, n);
        model.check();
        if (dropsOldest) assert.equal(queue.stats().dropped, model.dropped);
      }
      assert.equal(queue.stats().dropped, model.dropped);
      model.checkContent();
    },
  );
  return fc.assert(property.afterEach(cleanUpTest), { seed, numRuns });
}

describe('against an array that drops its oldest', () => {
  for (const kind of ['Fifo', 'RecordFifo', 'SlotQueue']) {
    it(`a ${kind} gives the same answers (seed ${seed})`, () => {
      const options = { overflow: 'drop-oldest' };
      const subject = toSubject({ kind, options, can: { noCopy: false } });
      // What a drop does to a peek or a reservation is in test/kinds/overflow.test.mjs.
      return playRuns(subject, verbsOf(models[kind], {}), true);
    });
  }
});

describeEach('against an array', [], (subject) => {
  const { kind, pair, sizeOption, can } = subject;
  const Model = models[kind];
  const verbs = verbsOf(Model, can);

  it(`any run of verbs gives the same answers (seed ${seed})`, () => playRuns(subject, verbs));

  // Placement moves the memory and changes no arithmetic, so one placement is enough here.
  if (!can.bounded || !(can.ring ? can.private : can.memory)) return;

  // A ring's capacities from 2 to 16 round up to these.
  for (const capacity of can.ring ? [2, 4, 8, 16] : [2, 3, 5]) {
    it(`so does each verb at every offset and fill level of capacity ${capacity}`, () => {
      const model = new Model(pair({ ...Model.variants[0], [sizeOption]: capacity }));
      const fillTo = (level, size) => {
        const left = () => model.free - (capacity - level);
        while (left() > 0) Model.verbs.put(model, Math.min(size, left() - 1));
      };
      for (const offset of range(capacity)) {
        for (const level of range(capacity + 1)) {
          verbs.forEach((verb, index) => {
            model.queue.reset();
            fillTo(offset, capacity);
            Model.verbs.clear(model);
            fillTo(level, 2);
            try {
              Model.verbs[verb](model, (offset + 2 * level + index) % (capacity + 2));
              model.check();
              model.checkContent();
            } catch (cause) {
              throw new Error(`${verb} at offset ${offset}, level ${level}`, { cause });
            }
          });
        }
      }
    });
  }
});
