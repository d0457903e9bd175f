/*
 * What an end is about to touch was last in the other end's cache. Taking each line from there only
 * when it is needed can cost more than all the rest of a call, so the ends take them ahead of time.
 */
#ifndef KFIFO_WARM_H
#define KFIFO_WARM_H

#include <kfifo/ring.h>

/* lib/lanes/warmer.ts has twins of these. */
enum {
  KFIFO_LINE_BYTES = 64,
  KFIFO_PREFETCH_DISTANCE = 4096,
  /* A longer copy takes its lines in bulk by itself. */
  KFIFO_WARM_MOST = 8192,
  KFIFO_PREFETCH_STEP = 2048,
  KFIFO_WIPE_STEP = 16384,
  /* A writer waits for a wipe but not for a prefetch, and shorter writes leave prefetches time. */
  KFIFO_WIPE_LEAST = 256,
  /* A smaller ring seldom has two steps free. */
  KFIFO_WIPE_RING = 8 * KFIFO_WIPE_STEP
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

/* Reader only. Call after consuming a record of `size` bytes, length field included. */
static inline void kfifo_fetch_after(const struct kfifo_ring *ring, uint32_t size) {
#ifdef __GNUC__
  uint32_t out = atomic_load_explicit(&ring->counters->out, memory_order_relaxed);
  uint32_t seen = atomic_load_explicit(&ring->counters->in_seen, memory_order_relaxed);
  /* It keeps off the line that the writer may be filling. */
  if (size > KFIFO_PREFETCH_DISTANCE / 2 ||
      seen - out < KFIFO_PREFETCH_DISTANCE + size + KFIFO_LINE_BYTES)
    return;
  for (uint32_t done = 0; done < size; done += KFIFO_LINE_BYTES) {
    __builtin_prefetch(ring->data +
                       ((out + KFIFO_PREFETCH_DISTANCE + done) & (ring->capacity - 1)));
  }
#else
  (void)ring;
  (void)size;
#endif
}

static inline bool kfifo_wipes(const struct kfifo_ring *ring, size_t size) {
  return size >= KFIFO_WIPE_LEAST && (size_t)ring->capacity * ring->element_size >= KFIFO_WIPE_RING;
}

/* Writer only. Zeroes the step after the one that holds the byte offset `at`, if it is free. */
void kfifo_ring_wipe_ahead(const struct kfifo_ring *ring, size_t at);

/* Writer only, with nothing reserved. Call after publishing `size` bytes. */
static inline void kfifo_warm_after(const struct kfifo_ring *ring, size_t size) {
  if (size > KFIFO_WARM_MOST) return;
  if (!kfifo_wipes(ring, size)) {
    kfifo_ring_warm(ring, (uint32_t)size);
    return;
  }
  uint32_t in = atomic_load_explicit(&ring->counters->in, memory_order_relaxed);
  size_t at = (size_t)(kfifo_ring_at(ring, in) - ring->data);
  if (at % KFIFO_WIPE_STEP < size) kfifo_ring_wipe_ahead(ring, at);
}

#endif
