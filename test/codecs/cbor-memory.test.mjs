import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { HOT } from '../support/cbor.mjs';

const MiB = 1 << 20;

/** Runs `scenario` in a process whose codec has seen nothing, and returns its result. */
function inFreshProcess(scenario, ...flags) {
  const program = `
    import { HOT, hex, openCodec } from '${new URL('../support/cbor.mjs', import.meta.url)}';
    const used = () => {
      gc();
      gc();
      const { heapUsed, arrayBuffers } = process.memoryUsage();
      return heapUsed + arrayBuffers;
    };
    const compiled = [];
    globalThis.Function = new Proxy(Function, {
      construct: (Class, parts) => (compiled.push(parts.at(-1)), new Class(...parts)),
    });
    console.log(JSON.stringify(await (${scenario})({ ...openCodec(1 << 24), hex, used, compiled })));`;
  const args = ['--expose-gc', '--input-type=module', ...flags, '-e', program];
  return JSON.parse(execFileSync(process.execPath, args));
}

describe(`the memory of the 'cbor' codec`, () => {
  it('is bounded for keys that never repeat, which do not keep other shapes cold', () => {
    const { grown, learned } = inFreshProcess(({ pass, used, compiled }) => {
      let id = 0;
      const unique = (value, padding = 0) => ({
        __proto__: null,
        [`k${id++}`.padEnd(padding)]: value,
      });
      const many = (length, make) => Array.from({ length }, make);
      const before = used();
      for (let n = 0; n < 100; n++) pass(unique(0, 100_000));
      // In a function, so that no register of this one keeps the value.
      (() => void pass(many(120, () => unique(many(250, () => unique(0))))))();
      const grown = used() - before;
      const learns = (key, junk) => {
        const isLearned = () => compiled.some((source) => source.includes(key));
        for (let round = 0; round < 20 && !isLearned(); round++)
          pass([junk, many(HOT, () => ({ [key]: 1 }))]);
        return isLearned();
      };
      const junk = many(10_000, () => unique(0));
      const early = learns('early', junk);
      // Keys that come twice take every place, so the next shape has to wait for a fresh start.
      pass(junk.flatMap((object) => [object, object]));
      const learned = [early, learns('late', junk)];
      return { grown, learned };
    });
    assert.ok(grown < 8 * MiB, `${grown} bytes`);
    assert.deepEqual(learned, [true, true]);
  });

  it('holds a bounded number of functions, each for few keys', () => {
    const { count, longest } = inFreshProcess(({ pass, compiled }) => {
      const wide = Object.fromEntries(Array.from({ length: 500 }, (_, n) => [`k${n}`, n]));
      pass(new Array(HOT).fill(wide));
      for (let n = 0; n < 1200; n++) pass(new Array(HOT).fill({ [`a${n % 40}`]: 0, [`b${n}`]: 0 }));
      const builders = compiled.filter((source) => source.startsWith('return {'));
      return { count: builders.length, longest: Math.max(...builders.map(({ length }) => length)) };
    });
    assert.equal(count, 1024);
    assert.ok(longest < 100);
  });

  it('keeps no value, no huge message, and nothing for a part of a message', () => {
    const { alive, grown } = inFreshProcess(async ({ pass, used }) => {
      const watch = () => {
        const sent = { inner: {} };
        const deep = Array.from({ length: 30 }).reduce((inner) => [inner], [sent, Symbol()]);
        const watched = [sent.inner, pass(sent).inner].map((value) => new WeakRef(value));
        try {
          pass(deep);
        } catch {
          return watched;
        }
      };
      const watched = watch();
      // A WeakRef holds its target until the turn ends.
      await new Promise(setImmediate);
      const before = used();
      const alive = watched.filter((reference) => reference.deref()).length;
      const kept = [];
      for (let n = 0; n < 200; n++) {
        const part = { text: `${n}`.padEnd(20 + n), bytes: new Uint8Array(8) };
        kept.push(pass([part, 'x'.repeat(50_000)])[0]);
      }
      pass(new Uint8Array(12 << 20));
      pass(0);
      await new Promise(setImmediate);
      return { alive, grown: used() - before, kept: kept.length };
    });
    assert.equal(alive, 0);
    assert.ok(grown < 4 * MiB, `${grown} bytes`);
  });

  it('is in proportion to a message, whatever it claims', () => {
    const scenario = ({ decode, hex, used }) => {
      // Each of 400 levels claims nearly all of the message, which would take 3 GiB.
      const reasons = ['9a000f0000', 'ba000f00006161'].map((level) => {
        try {
          return decode(Buffer.concat([hex(level.repeat(400)), Buffer.alloc(1 << 20)]));
        } catch (error) {
          return error.cause.message;
        }
      });
      const before = used();
      // The key '1000', in a shape that gets hot and in maps that have none.
      const kept = ['a1 6431303030 00', 'bf 6431303030 00 ff'].map((map) =>
        decode(hex(`99 2000 ${map.repeat(0x2000)}`)),
      );
      return { reasons, each: (used() - before) / kept.flat().length };
    };
    const { reasons, each } = inFreshProcess(scenario, '--max-old-space-size=100');
    assert.deepEqual(reasons, new Array(2).fill('an item runs past the end of the message'));
    assert.ok(each < 500, `${each} bytes for an object`);
  });

  it('serves where code cannot be made from strings, and tries that only once', () => {
    const scenario = ({ pass, compiled }) => {
      const make = (_, n) => ({ n, text: `é${n}`, ['__proto__']: { op: 'resize' } });
      const sent = Array.from({ length: 2 * HOT }, make);
      return { sent, arrived: sent.map((value) => pass(value)), tries: compiled.length };
    };
    const result = inFreshProcess(scenario, '--disallow-code-generation-from-strings');
    assert.deepEqual(result.arrived, result.sent);
    assert.equal(result.tries, 1);
  });
});
