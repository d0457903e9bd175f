/** The twin of native/queue/format/layout.h: indices into a header seen as 32-bit words. */
export const enum Word {
  Magic = 0,
  Version = 1,
  Kind = 2,
  Capacity = 3,
  ElementSize = 4,
  LengthBytes = 5,
  Many = 6,
  Overflow = 7,
  DropAfterMs = 8,
  SpareSlots = 9,
  FormatLength = 10,
  Checksum = 11,
  Ended = 32,
  Events = 33,
  Unfenced = 37,
  In = 64,
  OutSeen = 65,
  /** Two words each: `In` and the length when a write was last refused, or began to wait. */
  Refused = 66,
  Awaited = 68,
  Out = 96,
  InSeen = 97,
  Sides = 128,
  Seats = 256,
}

/** Offsets within a side's words. */
export const enum SideWord {
  Lock = 0,
  LastChange = 1,
  Reported = 2,
  Stride = 32,
}

export const enum QueueEvent {
  Data,
  Room,
  WriterLock,
  ReaderLock,
  Count,
}

export const enum Limit {
  HeaderBytes = 2048,
  FormatBytes = 8192,
  BlockHeaderBytes = 16,
  EndsPerSide = 128,
  DataBytes = 0x80000000,
  /** The size of an engine's scratch array. */
  ScratchBytes = 65536,
  /** The direct transport calls `prefetch` once every 2 ** PrefetchBits bytes. */
  PrefetchBits = 11,
}

/** The largest payload that fits into `room` bytes of a ring. */
export function recordLimit(lengthBytes: number, room: number): number {
  return Math.max(0, Math.min(room - lengthBytes, 2 ** (8 * lengthBytes) - 1));
}

/** Reads a length field that starts at the counter `at`. With `mask` -1, the bytes do not wrap. */
export function readLength(
  bytes: Uint8Array,
  at: number,
  lengthBytes: number,
  mask: number,
): number {
  const low = bytes[at & mask];
  if (lengthBytes === 1) return low;
  const half = low | (bytes[(at + 1) & mask] << 8);
  if (lengthBytes === 2) return half;
  return (half | (bytes[(at + 2) & mask] << 16) | (bytes[(at + 3) & mask] << 24)) >>> 0;
}

export function writeLength(
  bytes: Uint8Array,
  at: number,
  lengthBytes: number,
  mask: number,
  length: number,
): void {
  bytes[at & mask] = length;
  if (lengthBytes === 1) return;
  bytes[(at + 1) & mask] = length >>> 8;
  if (lengthBytes === 2) return;
  bytes[(at + 2) & mask] = length >>> 16;
  bytes[(at + 3) & mask] = length >>> 24;
}
