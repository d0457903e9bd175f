import type { EndCore, Memory } from '../engine.js';

/** The twins of native/core/warm.h, in bytes. */
export const enum Warm {
  PrefetchBits = 11,
  WipeBits = 14,
  WipeLeast = 256,
  WipeRing = 1 << 17,
}

/** Has the engine take the cache lines ahead of a lane's writer, with as few calls as it needs. */
export class Warmer {
  private readonly wipes: boolean;

  constructor(
    private readonly core: EndCore,
    { data }: Memory,
  ) {
    this.wipes = data.length >= Warm.WipeRing;
  }

  /** Call when `size` bytes from the offset `at` are published, and pass a step of prefetching. */
  passed(at: number, size: number): void {
    const idle = this.wipes && size >= Warm.WipeLeast && (at ^ (at + size)) >>> Warm.WipeBits === 0;
    if (!idle) this.core.warm?.(size);
  }
}
