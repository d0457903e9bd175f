#include "prefetch.h"

void kfifo_ring_warm(const struct kfifo_ring *ring, uint32_t size) {
  uint32_t in = atomic_load_explicit(&ring->counters->in, memory_order_relaxed);
  uint32_t seen = atomic_load_explicit(&ring->counters->out_seen, memory_order_relaxed);
  uint64_t free_bytes = (uint64_t)(ring->capacity - (in - seen)) * ring->element_size;
  if (size > KFIFO_PREFETCH_DISTANCE ||
      free_bytes < KFIFO_PREFETCH_DISTANCE + size + KFIFO_LINE_BYTES)
    return;
  size_t end = (size_t)ring->capacity * ring->element_size;
  size_t at = (size_t)(kfifo_ring_at(ring, in) - ring->data) + KFIFO_PREFETCH_DISTANCE;
  if (at >= end) at -= end;
  for (size_t last = at + size; at < last && at < end; at += KFIFO_LINE_BYTES) {
    kfifo_prefetch_for_write(ring->data + at);
  }
}
