/**
 * Each test is one execution that must not happen: the steps of its threads, with the value that
 * each load sees. Every place starts at 0, which stands for its old value.
 */
import { linesOf } from './source.mjs';

const PLAIN = { order: 'plain' };
const load = (place, sees, line = PLAIN) => ({ op: 'load', place, sees, ...line });
const store = (place, to, line = PLAIN) => ({ op: 'store', place, to, ...line });
/** Any read-modify-write that succeeds. */
const swap = (place, sees, to, line) => ({ op: 'swap', place, sees, to, ...line });
const fence = (line) => ({ op: 'fence', ...line });
/** The execution must become possible once this step is relaxed, or this fence removed. */
const vital = (step) => ({ ...step, twin: 'relaxed' });
/** The same, once this swap is split into a load and a store. */
const indivisible = (step) => ({ ...step, twin: 'split' });

const ring = linesOf('include/kfifo/ring.h');
const broadcast = linesOf('core/broadcast.c');
const broadcastHeader = linesOf('core/broadcast.h');
const linked = linesOf('core/linked.c');
const overwrite = linesOf('core/overwrite.c');
const pool = linesOf('core/pool.c');
const slots = linesOf('core/slots.c');
const take = linesOf('core/take.c');
const events = linesOf('queue/events.c');
const objects = linesOf('queue/objects.h');
const plan = linesOf('queue/format/plan.c');
const typedLock = linesOf('queue/io/typed_lock.c');
const broadcastGlance = linesOf('queue/kinds/broadcast/broadcast_glance.c');
const broadcastKind = linesOf('queue/kinds/broadcast/broadcast_kind.c');
const broadcastKindHeader = linesOf('queue/kinds/broadcast/broadcast_kind.h');
const ringGlance = linesOf('queue/kinds/ring/ring_glance.c');
const slotGlance = linesOf('queue/kinds/slots/slot_glance.c');
const lifecycle = linesOf('queue/lifecycle/queue.c');
const bells = linesOf('queue/liveness/bells.c');
const roster = linesOf('queue/liveness/roster.c');
const seats = linesOf('queue/liveness/seats.c');
const seatsHeader = linesOf('queue/liveness/seats.h');
const sideLock = linesOf('queue/liveness/side_lock.h');
const sleep = linesOf('queue/waiting/sleep.c');

const storeIn = ring('->in, in, memory_order_release');
const loadIn = ring('->in, memory_order_acquire');
const storeOut = ring('->out, out, memory_order_release');
const loadOut = ring('->out, memory_order_acquire');
const storeHead = broadcast('->head, pack(next), memory_order_release');
const storeOldest = broadcast('atomic_store(&self->counters->oldest,');
const storeOldestNumber = broadcast('atomic_store(&self->counters->oldest_number,');
const loadOldest = broadcast('oldest = atomic_load(&counters->oldest)');
const lapFence = broadcast('(self->laps) atomic_thread_fence(memory_order_release)');
const showPosition = broadcastHeader('next.position, memory_order_release');
const loadPosition = broadcast('atomic_load(&cursor->position)');
const loadNumber = broadcast('atomic_load(&cursor->number)');
const drop = overwrite('atomic_compare_exchange_strong(&self->counters->out, &out, out +');
const consume = overwrite('atomic_compare_exchange_strong(&self->counters->out, &out, next');
const push = pool('atomic_compare_exchange_strong(pool->top, &top, next_top(top, link');
const pop = pool('atomic_compare_exchange_strong(pool->top, &top, next_top(top, below');
const storeIdentity = roster('own.words[i], memory_order_release');
const loadIdentity = roster('copy.words[i] = atomic_load(');
const ringGlanceFence = ringGlance('atomic_thread_fence(memory_order_acquire)');
const glanceAtWideOut = ringGlance('atomic_load(&queue->overwrite.counters->out)');
const broadcastGlanceFence = broadcastGlance('atomic_thread_fence(memory_order_acquire)');
const racingStore = take('word, memory_order_relaxed');
const racingLoad = take('(void *)(ring + done), memory_order_relaxed');
/** A memcpy under an onlooker is a race by design. The question is what the onlooker keeps. */
const MEMCPY = { order: 'relaxed' };

/** A thread sees the word, and yet not the bytes that were written before it. */
const publishes = (word, release, acquire) => [
  [store('bytes', 1), vital(store(word, 1, release))],
  [vital(load(word, 1, acquire)), load('bytes', 0)],
];

/** A reader gets bytes that were written after it gave their space back. */
const frees = (word, release, acquire) => [
  [load('bytes', 1), vital(store(word, 1, release))],
  [vital(load(word, 1, acquire)), store('bytes', 1)],
];

/** A copy holds a new byte, and yet the word says that the old message is still there. */
const keepsTornCopy = (word, afterCopy, look) => [
  load('bytes', 1, racingLoad),
  vital(fence(afterCopy)),
  load(word, 0, look),
];

const laps = [
  store('oldest', 1, storeOldest),
  store('number', 1, storeOldestNumber),
  vital(fence(lapFence)),
  store('bytes', 1, racingStore),
];

const unlocks = [
  store('counters', 1),
  vital(swap('state', 0, 1, typedLock('FREE, memory_order_release'))),
];

const missesHistory = vital(
  load('history', 0, broadcast('word = atomic_load(&self->counters->history)')),
);
const raisesHistory = vital(
  swap('history', 0, 1, broadcast('atomic_compare_exchange_weak(&self->counters->history')),
);

/** The sleeper misses the change, and its peer misses the sleeper. */
const losesWake = (word, [change, look], signal) => [
  [
    store(word, 1, change),
    vital(fence(signal('atomic_thread_fence(memory_order_seq_cst)'))),
    load('event', 0, signal('events[event], memory_order_relaxed')),
  ],
  [
    swap('event', 0, 1, sleep('atomic_fetch_or(&end->header->events[event]')),
    vital(fence(sleep('atomic_thread_fence(memory_order_seq_cst)'))),
    load(word, 0, look),
  ],
];

const releaseFence = (file) => vital(fence(file('atomic_thread_fence(memory_order_release)')));
/** AArch64 does not need it, since there a store reaches all other processors at once. */
const reuseFence = (file) => ({ ...releaseFence(file), onlyIn: 'RC11' });

export const cases = [
  { tag: 'publish-in', name: 'a ring', threads: publishes('in', storeIn, loadIn) },
  {
    tag: 'publish-in',
    name: 'a ring that drops',
    threads: publishes('in', storeIn, overwrite('->in, memory_order_acquire')),
  },
  {
    tag: 'publish-in',
    name: 'an onlooker',
    threads: publishes('in', storeIn, ringGlance('atomic_load(&queue->ring.counters->in)')),
  },
  { tag: 'publish-out', name: 'a ring', threads: frees('out', storeOut, loadOut) },
  {
    tag: 'publish-head',
    name: 'a read',
    threads: publishes('head', storeHead, broadcast('->head, memory_order_acquire')),
  },
  {
    tag: 'publish-head',
    name: 'a read in place',
    threads: publishes('head', storeHead, broadcastKind('atomic_load(&of(end)->counters->head)')),
  },
  {
    tag: 'publish-node',
    name: 'a linked list',
    threads: publishes(
      'count',
      linked('list->appended, memory_order_release'),
      linked('written.messages, memory_order_acquire); if (read =='),
    ),
  },
  {
    tag: 'magic',
    name: 'a new header',
    threads: publishes(
      'magic',
      lifecycle('KFIFO_MAGIC, memory_order_release'),
      plan('->magic, memory_order_acquire'),
    ),
  },
  {
    tag: 'typed-lock',
    name: 'taken at once',
    threads: [
      unlocks,
      [vital(swap('state', 1, 2, typedLock('HELD, memory_order_acquire'))), load('counters', 0)],
    ],
  },
  {
    tag: 'typed-lock',
    name: 'taken after a wait',
    threads: [
      unlocks,
      [vital(swap('state', 1, 2, typedLock('AWAITED, memory_order_acquire'))), load('counters', 0)],
    ],
  },
  {
    tag: 'overwrite',
    name: 'a copy ends before the drop that follows it',
    threads: [
      [load('bytes', 1), vital(swap('out', 0, 1, consume))],
      [vital(swap('out', 1, 2, drop)), store('bytes', 1)],
    ],
  },
  { tag: 'cursor', name: 'reuse', threads: frees('position', showPosition, loadPosition) },
  {
    tag: 'cursor',
    name: 'the position is as new as the number',
    threads: [
      [
        store('position', 1, showPosition),
        vital(store('number', 1, broadcastHeader('next.number, memory_order_release'))),
      ],
      [vital(load('number', 1, loadNumber)), load('position', 0, loadPosition)],
    ],
  },
  {
    tag: 'verdict',
    name: 'a message is read or dropped, never both',
    threads: ['&reader->cursor->position', '&cursor->position'].map((word, id) => [
      indivisible(swap('position', 0, id + 1, broadcast(`atomic_compare_exchange_strong(${word}`))),
    ]),
  },
  {
    tag: 'lap',
    name: 'a read',
    threads: [
      laps,
      keepsTornCopy(
        'number',
        broadcast('(self->laps) atomic_thread_fence(memory_order_acquire)'),
        broadcast('->oldest_number, memory_order_relaxed'),
      ),
    ],
  },
  {
    tag: 'lap',
    name: 'the search for where to go on',
    threads: [
      laps,
      keepsTornCopy(
        'number',
        broadcast('atomic_thread_fence(memory_order_acquire); } while'),
        broadcast('while (atomic_load(&self->counters->oldest_number)'),
      ),
    ],
  },
  {
    tag: 'arrival',
    name: 'a new reader',
    threads: [
      [vital(store('owner', 1, broadcast('atomic_store(&cursor->owner'))), missesHistory],
      [
        raisesHistory,
        vital(load('owner', 0, broadcastKindHeader('atomic_load(&queue->broadcast.cursors'))),
      ],
    ],
  },
  {
    tag: 'arrival',
    name: 'a reader that rewinds',
    threads: [
      [vital(store('number', 1, broadcast('atomic_store(&cursor->number, 0)'))), missesHistory],
      [raisesHistory, vital(load('number', 0, loadNumber))],
    ],
  },
  {
    tag: 'glance',
    name: 'a broadcast that laps',
    threads: [laps, keepsTornCopy('oldest', broadcastGlanceFence, loadOldest)],
  },
  {
    tag: 'glance',
    name: 'a broadcast that rejects',
    threads: [
      [
        store('oldest', 1, storeOldest),
        vital(fence(broadcast('(!self->laps) atomic_thread_fence(memory_order_release)'))),
        store('bytes', 1, MEMCPY),
      ],
      keepsTornCopy('oldest', broadcastGlanceFence, loadOldest),
    ],
  },
  {
    tag: 'glance',
    name: 'a ring that drops, after a drop',
    threads: [
      [swap('out', 0, 1, drop), releaseFence(overwrite), store('bytes', 1, racingStore)],
      keepsTornCopy('out', ringGlanceFence, glanceAtWideOut),
    ],
  },
  {
    tag: 'glance',
    name: 'a ring that drops, after a read',
    threads: [
      [swap('out', 0, 1, consume)],
      [
        load('out', 1, overwrite('*out = atomic_load(')),
        reuseFence(overwrite),
        store('bytes', 1, racingStore),
      ],
      keepsTornCopy('out', ringGlanceFence, glanceAtWideOut),
    ],
  },
  {
    tag: 'glance',
    name: 'a ring that rejects',
    threads: [
      [store('out', 1, storeOut)],
      [load('out', 1, loadOut), reuseFence(ring), store('bytes', 1, MEMCPY)],
      keepsTornCopy('out', ringGlanceFence, ringGlance('atomic_load(&queue->ring.counters->out)')),
    ],
  },
  {
    tag: 'glance',
    name: 'a slot queue',
    threads: [
      [
        swap('cell', 0, 1, slots('atomic_compare_exchange_strong(look.cell')),
        vital(swap('top', 0, 1, push)),
      ],
      [swap('top', 1, 2, pop), reuseFence(pool), store('bytes', 1, MEMCPY)],
      keepsTornCopy(
        'cell',
        slotGlance('atomic_thread_fence(memory_order_acquire)'),
        slotGlance('atomic_load(seen->cell)'),
      ),
    ],
  },
  {
    tag: 'identity',
    name: "a successor's word gives it away",
    threads: [
      [
        swap('seat', 0, 1, seats('!atomic_compare_exchange_strong(&queue->header->seats')),
        vital(store('identity', 1, storeIdentity)),
      ],
      [
        vital(load('identity', 1, loadIdentity)),
        load(
          'seat',
          0,
          seatsHeader('atomic_load(&queue->header->seats[kfifo_token_seat(token)]) =='),
        ),
      ],
    ],
  },
  {
    tag: 'identity',
    name: 'a listed end has all its words',
    threads: [
      [
        store('identity', 1, storeIdentity),
        vital(store('token', 1, roster('atomic_store(&entry->token'))),
      ],
      [
        vital(
          load('token', 1, roster('atomic_load(&roster->entries[kfifo_token_seat(token)].token')),
        ),
        load('identity', 0, loadIdentity),
      ],
    ],
  },
  { tag: 'wake', name: 'a reader', threads: losesWake('in', [storeIn, loadIn], objects) },
  { tag: 'wake', name: 'a writer', threads: losesWake('out', [storeOut, loadOut], objects) },
  { tag: 'wake', name: "a side's one end", threads: losesWake('in', [storeIn, loadIn], sideLock) },
  {
    tag: 'bell',
    name: 'a listener is rung, or sees the event',
    threads: [
      [
        vital(swap('event', 0, 1, events('atomic_compare_exchange_weak(word'))),
        vital(load('asleep', 0, bells('atomic_load(asleep) ?'))),
      ],
      [
        vital(swap('asleep', 0, 1, bells('atomic_fetch_or(asleep_word('))),
        vital(load('event', 0, events('atomic_load(&queue->header->events[event])'))),
      ],
    ],
  },
];
