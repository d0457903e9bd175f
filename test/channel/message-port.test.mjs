import assert from 'node:assert/strict';
import { on, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { MessageChannel, Worker, receiveMessageOnPort } from 'node:worker_threads';
import { closedAfterTest } from '../support/cleanup.mjs';
import { closeOf, collect, freshDirectory, pair, startParty } from './support/parties.mjs';

const makers = {
  MessagePort: () => Object.values(new MessageChannel()).map(closedAfterTest),
  Channel: () => pair(),
};

/** Posts 1, 2 and 3 to a port that `listen` has prepared, and gives what was logged by its 'close'. */
async function heard([from, port], listen) {
  const seen = [];
  const closed = closeOf(port);
  // 'close' waits behind messages that nobody takes.
  port.on('message', () => {});
  listen(port, (value) => void seen.push(value));
  for (const value of [1, 2, 3]) from.postMessage(value);
  from.close();
  await closed;
  return seen;
}

/** Each is a title, what `heard` gives, and its `listen`. */
const listening = [
  ['on hears every message', [1, 2, 3], (port, log) => port.on('message', log)],
  ['once hears one', [1], (port, log) => port.once('message', log)],
  ['off undoes on', [], (port, log) => port.on('message', log).off('message', log)],
  ['off undoes once', [], (port, log) => port.once('message', log).off('message', log)],
  [
    'removeListener undoes addListener',
    [],
    (port, log) => port.addListener('message', log).removeListener('message', log),
  ],
  [
    'a listener added twice counts once',
    [1, 2, 3],
    (port, log) => port.on('message', log).on('message', log).once('message', log),
  ],
  [
    'removeAllListeners spares other events',
    [0, 1],
    (port, log) => {
      port.on('message', log).on('messageerror', log).removeAllListeners('message');
      log(port.listenerCount('message'));
      log(port.listenerCount('messageerror'));
      port.on('message', () => {});
    },
  ],
  [
    'addEventListener gives an event',
    [['message', 1, true, 0]],
    (port, log) =>
      port.addEventListener(
        'message',
        ({ type, data, target, ports }) => log([type, data, target === port, ports.length]),
        { once: true },
      ),
  ],
  [
    'an object with handleEvent listens',
    [1, 2, 3],
    (port, log) =>
      port.addEventListener('message', {
        log,
        handleEvent({ data }) {
          this.log(data);
        },
      }),
  ],
  [
    'removeEventListener undoes addEventListener',
    [],
    (port, log) => {
      port.addEventListener('message', log);
      port.removeEventListener('message', log);
    },
  ],
  [
    'a signal removes a listener',
    [1],
    (port, log) => {
      const controller = new AbortController();
      const { signal } = controller;
      port.addEventListener('message', ({ data }) => (log(data), controller.abort()), { signal });
      port.addEventListener('message', log, { signal: AbortSignal.abort() });
    },
  ],
  [
    'onmessage holds one handler',
    [null, true, 1],
    (port, log) => {
      log(port.onmessage);
      const handler = ({ data }) => (log(data), (port.onmessage = null));
      port.onmessage = () => log('replaced');
      port.onmessage = handler;
      log(port.onmessage === handler);
    },
  ],
  [
    'onmessage keeps its place when it is replaced',
    ['handler', 'on'],
    (port, log) => {
      port.onmessage = () => {};
      port.once('message', () => log('on'));
      port.onmessage = () => (log('handler'), (port.onmessage = null));
    },
  ],
  [
    'listeners of all styles run in the order added',
    ['a', 'b', 'c'],
    (port, log) => {
      port.addEventListener('message', () => log('a'), { once: true });
      port.onmessage = () => (log('b'), (port.onmessage = null));
      port.once('message', () => log('c'));
    },
  ],
  [
    'this is the port',
    [true],
    (port, log) =>
      port.once('message', function () {
        log(this === port);
      }),
  ],
  [
    'a listener removed by an earlier one is not called',
    [],
    (port, log) => port.on('message', () => port.off('message', log)).on('message', log),
  ],
  [
    'a listener added by the last one starts with the next message',
    [2, 3],
    (port, log) => port.once('message', () => port.on('message', log)),
  ],
  [
    'ticks and microtasks run between messages',
    [1, 2, 3].flatMap((n) => [n, `after ${n}`, `after ${n}`]),
    (port, log) =>
      port.on('message', async (n) => {
        log(n);
        process.nextTick(log, `after ${n}`);
        for (let i = 0; i < 20; i++) await null;
        log(`after ${n}`);
      }),
  ],
  [
    `'close' comes last`,
    [1, 2, 3, 'close'],
    (port, log) => port.on('message', log).on('close', () => log('close')),
  ],
];

/** Each is a title, the result, and what to do with the two ports. */
const talking = [
  [
    'a waiting message does not reach a new listener in a microtask',
    [],
    async (a, b) => {
      const seen = [];
      a.postMessage(1);
      await sleep(20);
      b.on('message', (value) => seen.push(value));
      for (let i = 0; i < 20; i++) await null;
      return [...seen];
    },
  ],
  [
    'nothing is delivered within postMessage',
    ['posted', 1],
    async (a, b) => {
      const seen = [];
      b.on('message', (value) => seen.push(value));
      a.postMessage(1);
      seen.push('posted');
      await once(b, 'message');
      return seen;
    },
  ],
  [
    'messages wait for the first listener',
    [1],
    async (a, b) => {
      a.postMessage(1);
      await sleep(5);
      return once(b, 'message');
    },
  ],
  [
    'events.once in a loop misses nothing',
    [1, 2, 3],
    async (a, b) => {
      const seen = [];
      for (const value of [1, 2, 3]) a.postMessage(value);
      while (seen.length < 3) seen.push(...(await once(b, 'message')));
      return seen;
    },
  ],
  [
    'events.on yields every message',
    [[1], [2]],
    (a, b) => {
      for (const value of [1, 2]) a.postMessage(value);
      a.close();
      return collect(on(b, 'message', { close: ['close'] }));
    },
  ],
  [
    `close fires 'close' on both, and later posts are ignored`,
    [false, false],
    async (a, b) => {
      b.on('message', assert.fail);
      a.close();
      a.postMessage(1);
      await Promise.all([a, b].map(closeOf));
      b.postMessage(1);
      return [a.hasRef(), b.hasRef()];
    },
  ],
  [
    'an endless exchange lets timers run',
    true,
    async (a, b) => {
      for (const port of [a, b]) port.on('message', (n) => port.postMessage(n + 1));
      a.postMessage(0);
      return sleep(5, true);
    },
  ],
];

/** Each is whether the process stays, and what is done to a port. `f` and `g` are listeners. */
const staying = [
  [false, () => {}],
  [true, (port, f) => port.on('message', f)],
  [true, (port, f) => port.addEventListener('message', f)],
  [true, (port, f) => (port.onmessage = f)],
  [false, (port, f) => port.on('close', f).on('messageerror', f)],
  [false, (port, f) => port.on('message', f).off('message', f)],
  [true, (port, f, g) => port.on('message', f).on('message', g).off('message', f)],
  [false, (port, f) => ((port.onmessage = f), (port.onmessage = null))],
  [true, (port) => port.ref()],
  [false, (port) => (port.ref(), port.ref(), port.unref())],
  [false, (port, f) => port.on('message', f).unref()],
  [true, (port, f) => (port.unref(), port.on('message', f))],
  [false, (port, f, g) => (port.on('message', f).unref(), port.on('message', g))],
  [false, (port, f) => (port.ref(), port.on('message', f).off('message', f))],
  [false, (port, f) => port.on('message', f).close()],
  [false, (port, f, g, peer) => (port.on('message', f), peer.close())],
  [false, (port, f, g, peer) => (port.once('message', f), peer.postMessage(1))],
];

/** Reports whether the event loop goes on turning, and `hasRef()` by then. */
async function stays({ Channel, kind, directory, act, options, report }) {
  const { MessageChannel } = await import('node:worker_threads');
  const make = () => {
    if (kind === 'MessagePort') return Object.values(new MessageChannel());
    const port = Channel.create({ directory, capacity: 64 });
    return [port, options?.isAlone ? undefined : Channel.open(port.handle)];
  };
  const [port, peer] = make();
  eval(act)(
    port,
    () => {},
    () => {},
    peer,
  );
  let turns = 0;
  process.on('exit', () => report([turns === 15, port.hasRef()]));
  setInterval(() => ++turns === 15 && process.exit(), 2).unref();
}

const stayingOf = (kind, act, options) =>
  startParty(
    'process',
    { kind, directory: freshDirectory(), act: `${act}`, options },
    stays,
  ).next();
const titleOf = (isHeld, act) =>
  `${isHeld ? 'keeps' : 'does not keep'} the process alive after ${act}`;

for (const [kind, make] of Object.entries(makers)) {
  describe(`a ${kind}, in the cases that MessagePort and Channel share`, () => {
    for (const [title, expected, listen] of listening)
      it(title, async () => assert.deepEqual(await heard(make(), listen), expected));

    for (const [title, expected, talk] of talking)
      it(title, async () => assert.deepEqual(await talk(...make()), expected));

    for (const [isHeld, act] of staying)
      it(titleOf(isHeld, act), async () =>
        assert.deepEqual(await stayingOf(kind, act), [isHeld, isHeld]),
      );

    it('makes an uncaught exception of what a listener throws, and goes on', async () => {
      const party = startParty(
        'process',
        { kind, directory: freshDirectory() },
        ({ Channel, kind, directory, report }) => {
          const channel = Channel.create({ directory });
          const [a, b] =
            kind === 'Channel'
              ? [channel, Channel.open(channel.handle)]
              : Object.values(new MessageChannel());
          const [thrown, seen] = [[], []];
          process.on('uncaughtException', (error) => thrown.push(error.message));
          process.on('exit', () => report([thrown, seen]));
          b.on('message', (n) => {
            throw new Error(n);
          }).on('message', (n) => seen.push(n));
          for (const n of [1, 2]) a.postMessage(n);
          a.close();
        },
      );
      assert.deepEqual(await party.next(), [
        ['1', '2'],
        [1, 2],
      ]);
    });
  });
}

describe('a Channel, in what only it can wait for', () => {
  const waits = [
    [true, (port) => port.receive()],
    [false, (port) => port.unref().receive()],
    [true, (port) => port.postMessage('x'.repeat(500))],
    [true, (port) => port.unref().postMessage('x'.repeat(500))],
    [true, (port) => (port.postMessage('x'.repeat(500)), port.close())],
  ];
  for (const [isHeld, act] of waits)
    it(titleOf(isHeld, act), async () =>
      assert.equal((await stayingOf('Channel', act))[0], isHeld),
    );

  const alone = [
    [true, (port) => port.postMessage('x'.repeat(500))],
    [false, (port) => port.unref().postMessage('x'.repeat(500))],
    [false, (port) => (port.postMessage('x'.repeat(500)), port.unref())],
  ];
  for (const [isHeld, act] of alone) {
    it(`with no peer, ${titleOf(isHeld, act)}`, async () =>
      assert.equal((await stayingOf('Channel', act, { isAlone: true }))[0], isHeld));
  }
});

const echo = async (a, b, ...args) => (a.postMessage(...args), (await once(b, 'message'))[0]);
const nameOf = (call) =>
  call().then(
    () => 'sent',
    (error) => error.name,
  );

/** Each is a title, the result on a MessagePort, that on a Channel, and what to do. */
const differences = [
  [
    'values go through the codec',
    new Date(0),
    new Date(0).toJSON(),
    (a, b) => echo(a, b, new Date(0)),
  ],
  ['undefined is no message', 'sent', 'KfifoError', (a, b) => nameOf(() => echo(a, b, undefined))],
  [
    'a transferred buffer stays usable',
    0,
    8,
    async (a, b) => {
      const buffer = new ArrayBuffer(8);
      await echo(a, b, 1, [buffer]);
      return buffer.byteLength;
    },
  ],
  [
    'a port cannot be transferred',
    'sent',
    'KfifoError',
    (a, b) => nameOf(() => echo(a, b, 1, [makers.MessagePort()[0]])),
  ],
  [
    'nor can a port in a Set',
    'sent',
    'KfifoError',
    (a, b) => nameOf(() => echo(a, b, 1, new Set([makers.MessagePort()[0]]))),
  ],
  [
    "it cannot be in a Worker's transfer list",
    'moved',
    'refused',
    async (a) => {
      try {
        await once(new Worker('', { eval: true, workerData: 1, transferList: [a] }), 'exit');
        return 'moved';
      } catch (error) {
        // The error differs with the version of Node.js.
        assert.match(error.message, /invalid \w+ in transferList/);
        return 'refused';
      }
    },
  ],
  [
    'receiveMessageOnPort does not take it',
    1,
    'TypeError',
    (a, b) => {
      a.postMessage(1);
      try {
        return receiveMessageOnPort(b).message;
      } catch (error) {
        return error.name;
      }
    },
  ],
  [
    'a value that cannot be sent is no DOMException',
    [true, 'DataCloneError', DOMException.DATA_CLONE_ERR],
    [false, 'KfifoError', 'ERR_KFIFO_CODEC'],
    (a, b) =>
      echo(a, b, () => {}).catch((error) => [
        error instanceof DOMException,
        error.name,
        error.code,
      ]),
  ],
  [
    'it is no EventTarget, and its events are plain',
    [true, true],
    [false, false],
    async (a, b) => {
      a.postMessage(1);
      const event = await new Promise((resolve) => (b.onmessage = resolve));
      return [b instanceof EventTarget, event instanceof Event];
    },
  ],
  [
    'messages wait after start() too, while nobody listens',
    [2],
    [1],
    async (a, b) => {
      b.start();
      a.postMessage(1);
      await sleep(20);
      return [await echo(a, b, 2)];
    },
  ],
  [
    'close() in a listener stops delivery at once',
    [1, 2, 3],
    [1],
    (a, b) => heard([a, b], (port, log) => port.on('message', (n) => (log(n), port.close()))),
  ],
  [
    'a listener added during a message never hears that one',
    [1, 2, 3],
    [2, 3],
    (a, b) =>
      heard([a, b], (port, log) =>
        port.once('message', () => port.on('message', log)).on('message', () => {}),
      ),
  ],
  [
    'close takes no callback',
    true,
    false,
    async (a) => {
      let isCalled = false;
      a.close(() => (isCalled = true));
      await closeOf(a);
      return isCalled;
    },
  ],
  [
    `a clean 'close' carries no event`,
    'close',
    undefined,
    async (a) => (a.close(), (await once(a, 'close'))[0]?.type),
  ],
  ['ref() returns the port', false, true, (a) => a.ref() === a],
];

describe('a Channel, unlike a MessagePort', () => {
  for (const [title, ofPort, ofChannel, act] of differences) {
    it(title, async () => {
      const results = [await act(...makers.MessagePort()), await act(...makers.Channel())];
      assert.deepEqual(results, [ofPort, ofChannel]);
    });
  }
});
