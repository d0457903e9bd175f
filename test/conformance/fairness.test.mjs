import assert from 'node:assert/strict';
import { once } from 'node:events';
import { Readable } from 'node:stream';
import { finished, pipeline } from 'node:stream/promises';
import { dawdle } from '../support/styles.mjs';
import { describeEach, range } from '../support/subjects.mjs';

/** Longer than the 2 ms after which the event loop is due a turn. */
const BODY_MS = 2.2;
/** After quick jobs a thread of the addon tells the time, and busy cores can make it late. */
const BODY_AFTER_QUICK_MS = 15;
const SLOW_BODIES = 4;

/** Each runs `body` `count` times, and never has to wait for its queue. */
const readingLoops = {
  async 'for await'({ reader }, body) {
    for await (const value of reader) body(value);
  },
  async receive({ reader }, body) {
    while ((await reader.receive()) !== undefined) body();
  },
  async 'reader.ready'({ reader }, body) {
    while (await reader.ready()) body(reader.skip());
  },
  "a stream's 'data'": ({ reader }, body) => finished(reader.toStream().on('data', body)),
};

const writingLoops = {
  async send({ writer, values }, body) {
    for (const value of values) body(await writer.send(value));
  },
  async 'writer.ready'({ writer, values }, body) {
    for (const value of values) body(await writer.ready(), writer.put(value));
  },
  async flush({ writer, values }, body) {
    for (const value of values) body(value, await writer.flush());
  },
  async 'refused sends'({ writer, values }, body) {
    writer.end();
    for (const value of values) await writer.send(value).catch(body);
  },
  async "write and 'drain'"({ writer, values }, body) {
    const stream = writer.toStream();
    for (const value of values) {
      if (!stream.write(value)) await once(stream, 'drain');
      body();
    }
  },
  pipeline({ writer, values }, body) {
    const source = Readable.from(values);
    return Promise.all([pipeline(source, writer.toStream()), source.on('data', body)]);
  },
};

/** The most slow bodies that ran between two ticks of a timer, after `quick` that took no time. */
async function longestRun(loop, ends, quick) {
  let [bodies, run, longest] = [0, 0, 0];
  const timer = setInterval(() => (run = 0), 1);
  try {
    await loop(ends, () => {
      if (bodies++ < quick) return;
      longest = Math.max(longest, ++run);
      dawdle(quick > 0 ? BODY_AFTER_QUICK_MS : BODY_MS);
    });
  } finally {
    clearInterval(timer);
  }
  assert.equal(bodies, quick + SLOW_BODIES);
  return longest;
}

describeEach('timers run between slow jobs', [], ({ pair, holding, values }) => {
  function endsFor(name, count) {
    const ends = { ...pair(holding(512)), values: values(count) };
    if (name in readingLoops) {
      ends.writer.putMany(ends.values);
      ends.writer.end();
    }
    return ends;
  }

  // The loop's first turn may begin after the timers' phase, and so let one more body through.
  const expectFair = (longest) => assert.ok(longest <= 2, `${longest} bodies ran without a tick`);
  const loops = { ...readingLoops, ...writingLoops };

  for (const [name, loop] of Object.entries(loops)) {
    it(`in a loop of ${name}`, async () => {
      expectFair(await longestRun(loop, endsFor(name, SLOW_BODIES), 0));
    });
  }

  for (const name of ['for await', 'send']) {
    it(`in a loop of ${name} whose first jobs were quick`, async () => {
      expectFair(await longestRun(loops[name], endsFor(name, 300 + SLOW_BODIES), 300));
    });
  }

  it('in a loop that goes from queue to queue', async () => {
    const readers = range(SLOW_BODIES).map(() => endsFor('receive', 1).reader);
    async function loop(all, body) {
      for (const reader of all) body(await reader.receive());
    }
    expectFair(await longestRun(loop, readers, 0));
  });
});
