/*
 * What an end is about to touch was last in the other end's cache. Taking each line from there only
 * when it is needed can cost more than all the rest of a call, so the ends take them ahead of time.
 */
#ifndef KFIFO_PREFETCH_H
#define KFIFO_PREFETCH_H

#include <kfifo/ring.h>

enum {
  KFIFO_LINE_BYTES = 64,
  KFIFO_PREFETCH_DISTANCE = 4096,
  /* A host that writes to the ring itself asks for this many bytes at a time. */
  KFIFO_PREFETCH_STEP = 2048
};

static inline void kfifo_prefetch_for_write(const uint8_t *address) {
#if defined(__GNUC__) && defined(__x86_64__)
  /* The builtin would fetch for reading, unless told of a newer processor than we build for. */
  __asm__("prefetchw %0" : : "m"(*address));
#elif defined(__GNUC__)
  __builtin_prefetch(address, 1);
#else
  (void)address;
#endif
}

/* Writer only. Call after publishing `size` bytes. Long copies need no prefetch. */
static inline void kfifo_prefetch_after(const struct kfifo_ring *ring, size_t size) {
  if (size <= KFIFO_PREFETCH_DISTANCE) kfifo_ring_warm(ring, (uint32_t)size);
}

#endif
