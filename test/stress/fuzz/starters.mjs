// Inputs that reach every landmark of scene.h, for the fuzzer to vary. The numbers are places in
// the tables of target.c and operations.c; if those change, a short run misses a landmark.
const Origin = { valid: 0, forged: 6 };
const Kind = { broadcast: 4, leases: 5 };
const Call = { move: 0, exhaust: 12, rewindOrMissed: 15, lease: 16, settle: 17, readers: 19 };
const Flag = { peek: 1, noWait: 2, noGap: 8 };
const [WRITER, READER] = [0, 1];
const OWN_SIZE = 0x80;
const KFIFO_BROADCAST = 6;

/** 64 bytes of ring, or 6 slots; messages of 8 bytes. */
const queue = (kind, overflow = 0) => [Origin.valid, kind, overflow << 2, 5, 7, 0, 0, 0, 0];
const call = (which, place, count = 0, flags = 0) => [1, which, place + 4 * flags, count];
/** Of a cursor or a lease. */
const damage = (word, value) => [0, 14, word, 4, value];

const broadcast = (overflow) => [
  queue(Kind.broadcast, overflow),
  call(Call.exhaust, WRITER, 40),
  call(Call.readers, READER),
  call(Call.move, READER, 0, Flag.noGap),
  call(Call.move, READER),
  call(Call.rewindOrMissed, READER, 0),
  call(Call.rewindOrMissed, READER, 1),
  damage(0, 3),
  call(Call.exhaust, WRITER, 40),
  call(Call.exhaust, READER),
];

const leases = [
  queue(Kind.leases),
  call(Call.exhaust, WRITER),
  call(Call.lease, READER),
  call(Call.readers, READER),
  call(Call.settle, READER, 0, Flag.peek),
  call(Call.lease, READER, 0, Flag.noWait),
  call(Call.settle, READER),
  damage(0, 2),
  call(Call.exhaust, READER),
];

/** The first block's length becomes 40, and a reader has room for 47 bytes. */
const overlongJob = [
  queue(Kind.leases),
  call(Call.exhaust, WRITER),
  [0, 12, 3, 4, 40],
  [...call(Call.lease, READER | OWN_SIZE), 47],
];

export const starters = [
  broadcast(0),
  broadcast(1),
  leases,
  overlongJob,
  [Origin.forged, KFIFO_BROADCAST],
].map((input) => Buffer.from(input.flat()));
