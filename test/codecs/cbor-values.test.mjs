import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { DEEPEST, HOT, assertSame, throwsCodec, useCodec, values } from '../support/cbor.mjs';
import { afterTest } from '../support/cleanup.mjs';
import { ROOT } from '../support/hosts.mjs';
import { randomFrom, seed } from '../support/random.mjs';

const numbered = (count, make) => Array.from({ length: count }, (_, n) => make(n));

describe(`the 'cbor' codec`, () => {
  const { pass, encode } = useCodec();
  const assertArrives = (value) => assertSame(pass(value), value);

  describe(`gives what structuredClone gives (seed ${seed})`, () => {
    const check = (numRuns, times) => {
      const property = fc.property(values, (value) => {
        const first = encode(value);
        for (let n = 1; n < times; n++) pass(value);
        assertSame(pass(value), structuredClone(value));
        assert.deepEqual(encode(value), first);
      });
      fc.assert(property, { seed: seed + times, numRuns });
    };
    it('for shapes that are new', () => check(500, 1));
    it('for shapes that are hot', () => check(150, HOT));
  });

  describe('carries', () => {
    it('numbers on both sides of every width', () => {
      const edges = [0, 24, 2 ** 8, 2 ** 16, 2 ** 31, 2 ** 32, 2 ** 53, 2 ** 64];
      const near = edges.flatMap((edge) => [-2, -1, 0, 0.5, 1, 2].map((step) => edge + step));
      assertArrives([...near, ...near.map((n) => -n), NaN, Infinity, Number.MIN_VALUE]);
      assertArrives(edges.flatMap((edge) => [BigInt(edge), -BigInt(edge), ~BigInt(edge)]));
    });

    it('strings, bytes, arrays and objects of every length around those of a head', () => {
      for (const length of [...numbered(70, (n) => n), 85, 86, 255, 256, 21_846, 65_535, 65_536]) {
        for (const unit of ['x', 'é', '€', '😀', '\ud800']) assertArrives([unit.repeat(length), 1]);
        assertArrives([Buffer.alloc(length, 7), new Uint8Array(length).fill(9), 1]);
        assert.deepEqual(pass(new Array(length).fill(1)), new Array(length).fill(1));
        if (length < 300)
          assertArrives([Object.fromEntries(numbered(length, (n) => [`k${n}`, n])), 1]);
      }
    });

    it('keys that differ in one character, wherever it is', () => {
      for (let length = 1; length < 70; length++) {
        const key = 'k'.repeat(length);
        for (let at = 0; at < length; at++) {
          const other = `${key.slice(0, at)}j${key.slice(at + 1)}`;
          const value = { [`of${length}`]: [{ [key]: 1 }, { [other]: 2 }] };
          assert.deepEqual(pass(value), value);
        }
      }
    });

    it(`dates to the millisecond over their whole range (seed ${seed})`, () => {
      const random = randomFrom(seed);
      // In this band, seconds times 1000 can be half a millisecond off.
      const band = numbered(2000, () => 4.4e15 + random(2 ** 30));
      const anywhere = numbered(2000, () => random(8.64e7) * 1e8 + random(1e8));
      const times = [0, 1, 8.64e15, 8.64e15 - 1, NaN, ...band, ...anywhere];
      assertArrives(times.flatMap((time) => [new Date(time), new Date(-time)]));
    });

    it('every typed array, in a buffer that holds nothing else', () => {
      const names = Object.getOwnPropertyNames(globalThis).filter((name) =>
        /\d.*Array$/.test(name),
      );
      assert.ok(names.length >= 11);
      for (const Memory of [ArrayBuffer, SharedArrayBuffer]) {
        const memory = new Memory(64);
        new Uint8Array(memory).set(numbered(64, (n) => n));
        for (const name of [...names, 'DataView']) {
          const part = new globalThis[name](memory, 8, 3);
          const arrived = pass(part);
          assertSame(arrived, part);
          assertSame(arrived.buffer, new Uint8Array(memory, 8, part.byteLength).slice().buffer);
        }
      }
    });

    it('the own enumerable properties of an instance', () => {
      class Map {
        width = 3;
        get area() {
          return 9;
        }
      }
      class Ping {
        answer() {}
      }
      const hidden = Object.defineProperty({ a: 1, [Symbol()]: 2 }, 'b', { value: 3 });
      const heir = Object.assign(Object.create({ inherited: 1 }), { own: 2 });
      const bare = Object.assign(Object.create(null), { x: 1 });
      const arrived = pass([new Map(), new Ping(), hidden, heir, bare]);
      assertSame(arrived, [{ width: 3 }, {}, { a: 1 }, { own: 2 }, { x: 1 }]);
    });

    it('holes as undefined, and subclasses as their built-in class', () => {
      class Registry extends Map {}
      const arrived = pass([new Array(2), new Registry([[1, 2]])]);
      assert.deepEqual(arrived, [[undefined, undefined], new Map([[1, 2]])]);
    });

    it('errors, with their class, name, stack, cause and own properties', () => {
      class Late extends RangeError {
        get name() {
          return 'Late';
        }
      }
      const sent = Object.assign(new Late('too late', { cause: new URIError() }), { code: 'LATE' });
      const arrived = pass(sent);
      assert.equal(Object.getPrototypeOf(arrived), RangeError.prototype);
      assert.deepEqual([arrived.name, arrived.message], ['Late', 'too late']);
      assert.equal(arrived.stack, sent.stack);
      assertSame(arrived.cause, sent.cause);
      assert.deepEqual({ ...arrived }, { code: 'LATE' });

      assertArrives(Object.assign(new Error(), { name: 'Own', message: 'shown', cause: 1 }));
      assertArrives(Object.assign(new Error('text'), { message: 404 }));
      const many = new AggregateError([new EvalError('one'), 2], 'many');
      assertArrives(many);
      assertSame(pass(many).errors, many.errors);
      const { name, message } = pass(new DOMException('stop', 'AbortError'));
      assert.deepEqual([name, message], ['AbortError', 'stop']);
    });

    it('values of another realm', () => {
      const source = `[{ a: [1] }, new Date(5), new Map([[1, {}]]), new Set([2]), /x/y,
        new ArrayBuffer(2), new Float32Array([1.5]), new Uint8Array([1]),
        Object.assign(new TypeError('no'), { stack: 'here' })]`;
      assertSame(pass(runInNewContext(source)), (0, eval)(source));
      throwsCodec(() => pass(runInNewContext('new WeakSet()')), /WeakSet/);
    });

    it(`bytes and text without Node's modules, as in a browser`, () => {
      const program = `
        const queue = require('./dist/pure/index.js').RecordFifo.create({ capacity: 1024, codec: 'cbor' });
        queue.writer().put([Buffer.from([1]), 'é'.repeat(50)]);
        const [bytes, text] = queue.reader().get();
        console.log(bytes, text === 'é'.repeat(50));`;
      const output = execFileSync(process.execPath, ['-e', program], { cwd: ROOT });
      assert.equal(String(output), 'Uint8Array(1) [ 1 ] true\n');
    });

    it('an object that is referred to twice as two copies, at any depth', () => {
      const shared = { n: 1 };
      const [first, second] = pass([shared, shared]);
      assert.deepEqual([first, second], [shared, shared]);
      assert.notEqual(first, second);
      assertArrives(numbered(40, () => shared).reduce((inner, item) => [item, inner, item]));
    });
  });

  describe('refuses, and names the path to', () => {
    class Account {
      #balance = 1;
      get balance() {
        return this.#balance;
      }
    }
    const detached = new Uint8Array(8);
    structuredClone(detached, { transfer: [detached.buffer] });
    const cases = [
      ['a function at .jobs[2].run', { jobs: [0, 1, { run() {} }] }],
      ['a symbol at ["a b"][0]', { 'a b': [Symbol()] }],
      ['a symbol at .values()[1]', new Set([0, Symbol()])],
      ['a symbol at .keys()[0]', new Map([[Symbol(), 1]])],
      ['a function at .values()[0].f', new Map([[1, { f: Date }]])],
      ['a function at .cause', new Error('', { cause: Date })],
      ['a detached buffer at [0]', [detached]],
      ['a detached buffer at [1]', [0, detached.buffer]],
      ['(Blob) at .v', { v: new Blob(['x']) }],
      ['(URL) at .v', { v: new URL('file:///') }],
      ['(Promise) at .v', { v: Object.assign(Promise.resolve(), { id: 1 }) }],
      ['(WeakMap) at .v', { v: new WeakMap() }],
      ['(SharedArrayBuffer) at .v', { v: new SharedArrayBuffer(1) }],
      ['(Number) at .v', { v: Object(1) }],
      ['(Account) at .v', { v: new Account() }],
      ['(Map Iterator) at .v', { v: new Map().keys() }],
      ['send null', undefined],
    ];
    for (const [ending, value] of cases) {
      it(ending, () => {
        const isNamed = ({ code, message }) =>
          code === 'ERR_KFIFO_CODEC' && message.includes(ending);
        assert.throws(() => pass(value), isNamed);
        assertArrives({ next: 'message' });
      });
    }

    it('a cycle, where it closes, without writing it hundreds of times', () => {
      let turns = 0;
      const node = {
        get children() {
          turns++;
          return [{ parent: node }];
        },
      };
      throwsCodec(() => pass({ node }), /a cycle at \.node\.children\[0\]\.parent($|[^.[])/);
      assert.ok(turns < 10, `${turns} turns`);
      const error = new Error();
      error.cause = error;
      throwsCodec(() => pass(error), /a cycle at \.cause($|[^.[])/);
    });

    it(`the level past ${DEEPEST}, which is also the reader's last`, () => {
      const wraps = [(v) => [v], (v) => ({ v }), (v) => new Set([v]), (v) => new Map([[v, 1]])];
      for (const wrap of wraps) {
        const deepest = numbered(DEEPEST, () => 0).reduce(wrap, new Date(0));
        assert.deepEqual(encode(pass(deepest)), encode(deepest));
        throwsCodec(() => pass(wrap(deepest)), /encode.*deeper than 500 levels at .{1,300}$/);
      }
      for (const [levels, leaf] of [
        [1, /x/],
        [1, new ArrayBuffer(1)],
        [2, new Error()],
      ]) {
        const deepest = numbered(DEEPEST - levels, () => 0).reduce(wraps[0], leaf);
        assert.deepEqual(encode(pass(deepest)), encode(deepest));
        throwsCodec(() => pass([deepest]), /encode.*deeper/);
      }
    });
  });

  describe(`and users' code`, () => {
    it('runs each getter once', () => {
      let runs = 0;
      const counted = { get: () => `run ${++runs}`, enumerable: true };
      const holders = [{}, [], new Error()];
      const keys = ['a', 0, 'cause'];
      const [object, array, error] = pass(
        holders.map((at, n) => Object.defineProperty(at, keys[n], counted)),
      );
      assert.deepEqual([object.a, array[0], error.cause, runs], ['run 1', 'run 2', 'run 3', 3]);
    });

    it('lets a getter or a trap send, and fail to', () => {
      const inner = { other: 'x'.repeat(5000), keys: [1] };
      const send = () => {
        throwsCodec(() => encode({ bad: Symbol() }), /a symbol at \.bad/);
        return pass(inner);
      };
      const outer = { before: 'a', trap: new Proxy({ sent: 0 }, { get: send }), after: 'z' };
      Object.defineProperty(outer, 'getter', { get: send, enumerable: true });
      assertSame(pass(outer), { before: 'a', trap: { sent: inner }, after: 'z', getter: inner });
    });

    it(`passes a getter's error on as the cause`, () => {
      const cause = new Error('not now');
      const fail = () => {
        throw cause;
      };
      const value = [Object.defineProperty({}, 'a', { get: fail, enumerable: true })];
      assert.throws(
        () => pass(value),
        (error) => error.cause === cause,
      );
      assert.equal(cause.message, 'not now');
    });

    it('writes a sound message though a getter changes what holds it', () => {
      const changing = (change) =>
        Object.defineProperty({}, 'x', { get: () => (change(), 1), enumerable: true });
      const array = [changing(() => array.push(3)), 2];
      const object = { a: changing(() => delete object.b), b: 2 };
      const map = new Map([
        [1, changing(() => map.clear())],
        [2, 2],
      ]);
      const expected = [
        [{ x: 1 }, 2],
        { a: { x: 1 } },
        new Map([
          [1, { x: 1 }],
          [2, 2],
        ]),
      ];
      assertSame(pass([array, object, map]), expected);
    });

    it('neither sends what Object.prototype has, nor runs its setters', () => {
      const set = () => assert.fail('the setter ran');
      Object.defineProperty(Object.prototype, 'trap', {
        set,
        enumerable: true,
        configurable: true,
      });
      afterTest(() => delete Object.prototype.trap);
      for (let n = 0; n < HOT; n++) {
        assert.deepEqual(Object.keys(pass({ a: 1 })), ['a']);
        assert.deepEqual(Object.entries(pass({ trap: n })), [['trap', n]]);
        assert.equal(pass({ ['long'.repeat(20)]: 1, trap: n }).trap, n);
      }
    });

    it('keeps keys as text in the code that it makes', () => {
      const run = 'globalThis.ran = 1';
      const keys = [
        `":(${run}),"`,
        `':(${run}),'`,
        `\\":(${run})}//`,
        `\${${run}}`,
        '\n\u2028',
        '__proto__',
      ];
      for (const key of keys)
        for (let n = 0; n < HOT; n++) assertArrives({ hostile: { [key]: { n } } });
      assert.equal(globalThis.ran, undefined);
    });
  });
});
