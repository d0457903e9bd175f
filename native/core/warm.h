/* kfifo_ring_warm, inline for the writes that call it. */
#ifndef KFIFO_WARM_H
#define KFIFO_WARM_H

#include <kfifo/ring.h>

enum {
  KFIFO_WARM_DISTANCE = 4096,
  /* A longer copy is a stream that the processor follows by itself. */
  KFIFO_WARM_MOST = 4096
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

static inline void kfifo_warm(const struct kfifo_ring *ring, uint32_t size) {
  uint32_t in = atomic_load_explicit(&ring->counters->in, memory_order_relaxed);
  uint32_t seen = atomic_load_explicit(&ring->counters->out_seen, memory_order_relaxed);
  uint64_t free_bytes = (uint64_t)(ring->capacity - (in - seen)) * ring->element_size;
  if (size > KFIFO_WARM_MOST || free_bytes < KFIFO_WARM_DISTANCE + size + 64) return;
  size_t end = (size_t)ring->capacity * ring->element_size;
  size_t at = (size_t)(kfifo_ring_at(ring, in) - ring->data) + KFIFO_WARM_DISTANCE;
  if (at >= end) at -= end;
  for (size_t last = at + size; at < last && at < end; at += 64) {
    kfifo_prefetch_for_write(ring->data + at);
  }
}

#endif
