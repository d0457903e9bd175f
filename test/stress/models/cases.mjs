/**
 * What the checker is asked. A case is a model with its switches; `broken` maps each further switch
 * to the fault that it must cause. `cycles` also searches for a call that spins for ever.
 */

export const CYCLE = 'non-progress cycle';

/** A slot queue; each end is 'puts,gets,reclaims,mortal'. */
function slots(cells, blocks, ends, ...switches) {
  const roles = ends.map((end, i) => `END${i}=${end}`);
  return {
    model: 'slots',
    switches: [`CELLS=${cells}`, `BLOCKS=${blocks}`, ...roles, ...switches],
  };
}

function overwrite(capacity, records, reads) {
  const switches = [`CAPACITY=${capacity}`, `RECORDS=${records}`, `READS=${reads}`];
  return { model: 'overwrite', switches };
}

/** A broadcast; each reader is 'lives,reads,rewinds,mortal'. */
function broadcast(capacity, puts, readers, ...switches) {
  const roles = readers.map((reader, i) => `READER${i}=${reader}`);
  return {
    model: 'broadcast',
    switches: [`CAPACITY=${capacity}`, `PUTS=${puts}`, ...roles, ...switches],
  };
}

/** A slot queue that redelivers; each end is 'puts,takes,reclaims,mortal'. */
function leases(blocks, ends, ...switches) {
  const roles = ends.map((end, i) => `END${i}=${end}`);
  return { model: 'leases', switches: [`BLOCKS=${blocks}`, ...roles, ...switches] };
}

function seats(lives, probes, ...switches) {
  const counts = lives.map((count, i) => `LIVES${i}=${count}`);
  return { model: 'seats', switches: [...counts, `PROBES=${probes}`, ...switches] };
}

function wake(sleepers, messages, ...switches) {
  return { model: 'wake', switches: [`SLEEPERS=${sleepers}`, `MESSAGES=${messages}`, ...switches] };
}

/** Sleepers on bells; each of the two writers is 'puts,nature'. */
function bell(sleepers, writers, ...switches) {
  const roles = writers.map((writer, i) => `WRITER${i}=${writer}`);
  return { model: 'bell', switches: [`SLEEPERS=${sleepers}`, ...roles, ...switches] };
}

export const quick = [
  {
    name: 'slots: two ends put and get',
    ...slots(2, 3, ['1,2,0,0', '2,1,0,0']),
    cycles: true,
    broken: { NO_TOP_VERSION: 'block_doubled', NO_HELPING: CYCLE },
  },
  {
    name: 'slots: replace the oldest',
    ...slots(2, 4, ['3,0,0,0', '1,1,0,0'], 'REPLACE'),
    cycles: true,
    broken: { NO_SECOND_LOOK: 'false_corrupt' },
  },
  {
    name: 'slots: the seal',
    ...slots(1, 2, ['2,0,0,0', '0,2,0,0'], 'SEAL'),
    broken: { NO_SEAL_CHECK: 'put_after_seal' },
  },
  {
    name: 'slots: a death, and reclaim racing a live end',
    ...slots(1, 2, ['1,1,0,1', '1,0,0,0', '0,0,1,0']),
    broken: {
      NO_FIRST_CLAIM_CHECK: 'block_doubled',
      NO_SECOND_CLAIM_CHECK: 'block_doubled',
      NO_TURN_CHECK: 'block_doubled',
    },
  },
  {
    name: 'slots: a frame outlasts its calls, and its writer dies',
    ...slots(1, 2, ['1,0,0,1', '1,1,1,0'], 'FRAMES'),
    broken: { RECLAIM_AMID_FRAME: 'block_doubled' },
  },
  {
    name: "slots: a frame in a block that a dead end's claim names",
    ...slots(1, 2, ['1,0,0,0', '1,1,0,1', '0,0,1,0'], 'FRAMES'),
    broken: { NO_LASTING_CLAIM: 'block_doubled' },
  },
  {
    name: 'drop-oldest',
    ...overwrite(5, 5, 3),
    broken: {
      COPY_AFTER_SWAP: 'wrong_record',
      UNCHECKED_PEEK: 'wrong_record',
      COUNT_FAILED_DROP: 'miscounted',
    },
  },
  {
    name: 'broadcast: a reader arrives, rewinds and dies',
    ...broadcast(3, 3, ['1,1,2,1']),
    broken: {
      NO_SECOND_LOOK: 'message_missed',
      HISTORY_AFTER_LOOK: 'message_missed',
      NO_HOLD: 'message_missed',
      REWIND_FORWARD: 'message_missed',
    },
  },
  {
    name: 'broadcast: a reader is lapped, and a writer dies',
    ...broadcast(3, 3, ['1,2,0,0'], 'LAPS', 'WRITER_DIES'),
  },
  {
    name: 'broadcast: the same, with a writer that moves no cursor',
    ...broadcast(3, 3, ['1,2,0,0'], 'LAPS', 'WRITER_DIES', 'OLD_WRITER'),
    broken: {
      VALIDATE_BEFORE_COPY: 'wrong_message',
      FREE_AFTER_COPY: 'wrong_message',
      NO_REPAIR: 'wrong_message',
    },
  },
  {
    name: 'broadcast: what is dropped is what was missed',
    ...broadcast(2, 4, ['1,2,0,0'], 'LAPS', 'COUNTS', 'ONE_SIZE'),
    broken: {
      OLD_WRITER: 'miscounted',
      STORE_FOR_SWAP: 'miscounted',
      STALE_POSITION: 'miscounted',
      NO_SECOND_CHOICE: 'miscounted',
    },
  },
  {
    name: 'broadcast: a delay, and a seat reused',
    ...broadcast(2, 3, ['2,1,1,0'], 'AFTER', 'ONE_SIZE'),
    broken: { NOTE_CLEARED_TO_ZERO: 'lapped_early' },
  },
  {
    name: 'leases: two readers, and one dies',
    ...leases(1, ['1,1,0,1', '1,1,1,0']),
    broken: {
      CELL_LEFT_FULL: 'delivered_after_ack',
      NO_CELL_RECHECK: 'delivered_after_ack',
      REMOVE_BEFORE_LEASE: 'job_lost',
      RAISE_ONLY_IF_RETURNED: 'job_lost',
      ACK_WITHOUT_CLAIM: 'block_lost',
    },
  },
  {
    name: 'leases: reclaim races a live reader',
    ...leases(1, ['1,0,0,1', '0,1,0,0', '0,0,1,0']),
    broken: {
      ACK_WITHOUT_TURN: 'block_doubled',
      NO_LOOK_AT_LEASE: 'block_doubled',
      LEASE_BEFORE_CELLS: 'block_doubled',
    },
  },
  {
    name: 'leases: flush, and the end of the stream',
    ...leases(2, ['1,1,0,0', '0,2,0,0'], 'FLUSH', 'FINISH'),
    broken: { FLUSH_CELLS_LAST: 'early_flush', END_WITH_LEASES_OUT: 'early_end' },
  },
  {
    name: 'seats: a side with one end',
    ...seats([1, 1], 1),
    broken: {
      NO_SECOND_LOOK: 'living_taken_for_dead',
      UNLOCK_BEFORE_FREE: 'living_taken_for_dead',
      NO_DEATH_SEEN: 'reported_twice',
      TAKE_BY_STORE: 'two_holders',
      FREE_BEFORE_RECORD: 'death_unreported',
    },
  },
  {
    name: 'seats: a side with many ends',
    ...seats([2, 1], 0, 'MANY'),
    broken: { NO_GENERATION: 'two_holders' },
  },
  {
    name: 'wake: fenced',
    ...wake(2, 3),
    broken: { NO_FENCE: 'lost_wake_up', NO_SECOND_LOOK: 'lost_wake_up' },
  },
  {
    name: 'wake: streaming',
    ...wake(1, 4, 'STREAMING'),
    broken: {
      NO_FLAG: 'lost_wake_up',
      NO_SHORT_SLEEP: 'lost_wake_up',
      CLOCK_AFTER_LOOK: 'lost_wake_up',
    },
  },
  {
    name: 'bell: two writers, and a stray ring',
    ...bell(1, ['2,SOUND', '1,SOUND'], 'STRAY_RING'),
    broken: {
      WORD_BEFORE_BIT: 'late_wake',
      RING_BEFORE_SWAP: 'late_wake',
      CLEAR_AFTER_RING: 'late_wake',
      DRAIN_BEFORE_SLEEP: 'late_wake',
    },
  },
  {
    name: 'bell: two sleepers',
    ...bell(2, ['2,SOUND', '0,SOUND']),
    broken: { STORE_FOR_EXCHANGE: 'late_wake' },
  },
  {
    name: 'bell: a writer is killed',
    ...bell(1, ['1,MORTAL', '2,SOUND']),
    broken: { TICK_IGNORES_QUEUE: 'lost_wake_up', TICK_IGNORES_BIT: 'late_wake' },
  },
  {
    name: 'bell: a writer knows only the futex',
    ...bell(1, ['2,FUTEX_ONLY', '1,SOUND']),
    broken: {
      NO_ROSTER_CHECK: 'late_wake',
      NO_FUTEX_WAKE: 'late_wake',
      TICK_IGNORES_ARRIVAL: 'late_wake',
    },
  },
  {
    name: 'bell: a writer cannot open it',
    ...bell(1, ['2,CANNOT_OPEN', '1,SOUND']),
    broken: { NO_EDITION_CHECK: 'late_wake', TICK_IGNORES_EDITION: 'late_wake' },
  },
  {
    name: 'bell: the queue is unlinked',
    ...bell(1, ['2,SOUND', '0,SOUND'], 'UNLINK'),
    broken: { RING_BEFORE_DISOWN: 'late_wake' },
  },
];

export const long = [
  {
    name: 'slots, long: three ends',
    ...slots(2, 3, ['2,0,0,0', '1,1,0,0', '0,1,0,0']),
    cycles: true,
  },
  {
    name: 'slots, long: two replace the oldest, and the seal',
    ...slots(1, 3, ['2,0,0,0', '1,0,0,0', '0,1,0,0'], 'REPLACE', 'SEAL'),
  },
  {
    name: 'slots, long: a death while replacing',
    ...slots(1, 3, ['2,0,0,1', '1,0,0,0', '0,0,1,0'], 'REPLACE'),
  },
  {
    name: 'slots, long: two reclaim, and one of them dies',
    ...slots(1, 2, ['1,0,0,1', '0,0,1,1', '1,0,1,0']),
  },
  {
    name: 'slots, long: reclaim walks a changing pool',
    ...slots(1, 3, ['1,0,0,1', '2,1,0,0', '0,0,1,0']),
  },
  { name: 'drop-oldest, long', ...overwrite(7, 7, 3) },
  {
    name: 'broadcast, long: a seat reused, and a writer dies',
    ...broadcast(3, 4, ['2,2,1,1'], 'WRITER_DIES'),
  },
  {
    name: 'broadcast, long: two readers',
    ...broadcast(2, 2, ['1,1,0,0', '1,1,1,0'], 'ONE_SIZE'),
  },
  {
    name: 'broadcast, long: the drops of two readers',
    ...broadcast(2, 2, ['1,1,0,0', '1,1,0,0'], 'LAPS', 'COUNTS', 'ONE_SIZE'),
  },
  {
    name: 'broadcast, long: the drops of a reader that rewinds',
    ...broadcast(4, 4, ['1,1,1,0'], 'LAPS', 'COUNTS', 'ONE_SIZE'),
  },
  {
    name: 'broadcast, long: a rewind while being lapped',
    ...broadcast(4, 4, ['1,3,1,0'], 'LAPS', 'WRITER_DIES'),
  },
  {
    name: 'leases, long: two readers reclaim, and both die',
    ...leases(2, ['2,0,0,0', '0,1,1,1', '0,1,1,1']),
  },
  {
    name: 'leases, long: a block reused while a writer is reclaimed',
    ...leases(1, ['1,0,0,1', '2,2,0,1', '0,1,1,0']),
  },
  {
    name: 'leases, long: flush and the end, with a death',
    ...leases(2, ['1,0,0,0', '0,1,0,1', '0,2,1,0'], 'FLUSH', 'FINISH'),
  },
  {
    name: 'seats, long: one end, seats reused',
    ...seats([2, 1], 2),
    broken: { RECORD_OVER_DEATH: 'reported_twice' },
  },
  {
    name: 'seats, long: many ends, probed meanwhile',
    ...seats([1, 1], 2, 'MANY'),
    broken: { NO_SECOND_SWEEP: 'death_unreported' },
  },
  { name: 'wake, long: streaming to two sleepers', ...wake(2, 3, 'STREAMING') },
  {
    name: 'bell, long: two sleepers and two writers',
    ...bell(2, ['1,SOUND', '1,SOUND'], 'STRAY_RING'),
  },
  { name: 'bell, long: two sleepers, and a writer is killed', ...bell(2, ['1,MORTAL', '1,SOUND']) },
  {
    name: 'bell, long: every mishap at once',
    ...bell(1, ['2,MORTAL', '2,FUTEX_ONLY'], 'UNLINK'),
  },
];
