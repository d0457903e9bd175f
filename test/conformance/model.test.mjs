import fc from 'fast-check';
import { cleanUpTest } from '../support/cleanup.mjs';
import { startCountersAt } from '../support/counters.mjs';
import { models } from '../support/model.mjs';
import { describeEach, range, withEnds } from '../support/subjects.mjs';

// fast-check prints the seed and the shrunk steps of a failure.
const seed = Number(process.env.KFIFO_TEST_SEED ?? 20240229);

describeEach('against an array', [], ({ kind, create, pair }) => {
  const Model = models[kind];
  const verbs = Object.keys(Model.verbs);

  it(`any run of verbs gives the same answers (seed ${seed})`, () => {
    const step = fc.tuple(fc.constantFrom(...verbs), fc.oneof(fc.nat(6), fc.nat(70)));
    const property = fc.asyncProperty(
      fc.constantFrom(...Model.variants),
      fc.constantFrom(8, 16, 64, 512),
      fc.constantFrom(0, 2 ** 31 - 5, 2 ** 32 - 5),
      fc.array(step, { maxLength: 120, size: 'max' }),
      async (variant, capacity, position, steps) => {
        const queue = startCountersAt(create({ ...variant, capacity }), position);
        const model = new Model(withEnds(queue));
        for (const [verb, n] of steps) {
          Model.verbs[verb](model, n);
          model.check();
        }
        model.checkContent();
      },
    );
    return fc.assert(property.afterEach(cleanUpTest), { seed, numRuns: 40 });
  });

  // Capacities from 2 to 16 round up to these.
  for (const capacity of [2, 4, 8, 16]) {
    it(`so does each verb at every offset and fill level of capacity ${capacity}`, () => {
      const model = new Model(pair({ ...Model.variants[0], capacity }));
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
