import assert from 'node:assert/strict';
import { ROOT } from '../support/hosts.mjs';
import { launch } from '../support/programs.mjs';

/** Three messages wait, and three more come one by one. The listener throws for each even one. */
async function main({ RecordFifo }, event, survives) {
  const queue = RecordFifo.create({ capacity: 1024, codec: 'json' });
  const [writer, stream] = [queue.writer(), queue.reader().toStream()];
  const seen = [];
  if (survives) process.on('uncaughtException', ({ message }) => seen.push(message));
  process.on('exit', () => console.log(seen.join(), 'left', queue.length > 0));
  function take(value) {
    seen.push(value);
    if (value % 2 === 0) throw new Error('thrown');
  }
  if (event === 'data') stream.on('data', take);
  else
    stream.on('readable', () => {
      for (let value; (value = stream.read()) !== null;) take(value);
    });
  stream.on('end', () => seen.push('end'));
  writer.putMany([1, 2, 3]);
  for (const value of [4, 5, 6]) {
    await new Promise((resolve) => setTimeout(resolve, 10));
    writer.put(value);
  }
  writer.end();
}

const run = (...given) =>
  launch(process.execPath, [
    '-e',
    `(${main})(require(${JSON.stringify(ROOT)}), ...${JSON.stringify(given)})`,
  ]).done;

describe("a listener of a reader's stream that throws", () => {
  for (const event of ['data', 'readable']) {
    it(`does not stall the stream at '${event}', if the process survives`, async () => {
      const { stdout } = await run(event, true);
      assert.equal(stdout, '1,2,thrown,3,4,thrown,5,6,thrown,end left false\n');
    });
  }

  it('ends the process otherwise, before a later message is handed over', async () => {
    const { stdout, code } = await run('data', false);
    assert.deepEqual([stdout.split(' ')[0], code], ['1,2', 1]);
  });
});
