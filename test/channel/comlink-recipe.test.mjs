// The comlink recipe of docs/channel.md, by its own text. docs.test.mjs runs it between processes.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { inTime } from '../support/deadlines.mjs';

const ROOT = new URL('../..', import.meta.url);
const page = readFileSync(new URL('docs/channel.md', ROOT), 'utf8');
const [, recipe] = /^## Comlink.*?^```js\r?\n(.*?)^if \(process\.argv/ms.exec(page);

/**
 * Runs `scene` after the recipe, in a process that must then exit by itself. Gives its result, and
 * for each side of each channel whether it was closed by then.
 */
async function outcomeOf(scene, text = recipe) {
  const program = `${text}
    const ports = [];
    for (const verb of ['create', 'open']) {
      const make = Channel[verb];
      Channel[verb] = (...args) => ports[ports.push(make.apply(Channel, args)) - 1];
    }
    const result = await (${scene})({ Channel, Comlink, expose });
    process.on('exit', () => console.log(JSON.stringify([result, ports.map((p) => p.closed)])));`;
  const args = ['--input-type=module', '--eval', program];
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: ROOT, ...inTime });
  return JSON.parse(stdout);
}

describe("the manual's comlink recipe", () => {
  it('passes callbacks and objects by proxy, and closes both sides of each at its release', async () => {
    const outcome = await outcomeOf(async ({ Channel, Comlink, expose }) => {
      class Counter {
        count = 40;
        async add(getStep) {
          this.count += await getStep();
          getStep[Comlink.releaseProxy]();
        }
      }
      const port = Channel.create({ codec: 'cbor' });
      expose({ Counter }, Channel.open(port.handle));
      const remote = Comlink.wrap(port);
      const counter = await new remote.Counter();
      await counter.add(Comlink.proxy(() => 2));
      const count = await counter.count;
      for (const proxy of [counter, remote]) proxy[Comlink.releaseProxy]();
      return count;
    });
    assert.deepEqual(outcome, [42, Array(6).fill(true)]);
  });

  it('closes the channel of a proxy that the peer never opens', async () => {
    const scene = ({ Comlink }) => Comlink.transferHandlers.get('proxy').serialize({})[1];
    assert.deepEqual(await outcomeOf(scene, recipe.replace('60_000', '10')), [[], [true]]);
  });
});
