#include <kfifo/ring.h>

#include "failure.h"
#include "prefetch.h"

/* Both counters can move between the two loads, so a measurement is retried this often. */
enum { MEASURE_TRIES = 16 };

kfifo_status kfifo_ring_measure(const struct kfifo_ring *ring, struct kfifo_span *used) {
  uint32_t out = atomic_load_explicit(&ring->counters->out, memory_order_acquire);
  for (int tries = 1;; tries++) {
    uint32_t in = atomic_load_explicit(&ring->counters->in, memory_order_acquire);
    used->count = in - out <= ring->capacity ? in - out : ring->capacity;
    used->start = in - used->count;
    if (used->start == out) return KFIFO_OK;
    uint32_t again = atomic_load_explicit(&ring->counters->out, memory_order_acquire);
    if (again == out) return KFIFO_CORRUPT;
    if (tries == MEASURE_TRIES) return KFIFO_OK;
    out = again;
  }
}

static kfifo_status cut(struct kfifo_span *span, uint32_t count, kfifo_status if_none) {
  if (span->count > count) span->count = count;
  return span->count == 0 && count > 0 ? if_none : KFIFO_OK;
}

kfifo_status kfifo_ring_reserve(const struct kfifo_ring *ring, uint32_t count,
                                struct kfifo_span *span) {
  KFIFO_TRY(kfifo_ring_free_span(ring, count, span));
  return cut(span, count, KFIFO_FULL);
}

kfifo_status kfifo_ring_acquire(const struct kfifo_ring *ring, uint32_t count,
                                struct kfifo_span *span) {
  KFIFO_TRY(kfifo_ring_used_span(ring, count, span));
  return cut(span, count, KFIFO_EMPTY);
}

kfifo_status kfifo_ring_write(const struct kfifo_ring *ring, const void *from, uint32_t count,
                              uint32_t *moved) {
  struct kfifo_span span;
  *moved = 0;
  KFIFO_TRY(kfifo_ring_reserve(ring, count, &span));
  kfifo_ring_copy_in(ring, span.start, from, span.count);
  kfifo_ring_publish_in(ring, span.start + span.count);
  kfifo_prefetch_after(ring, (size_t)span.count * ring->element_size);
  *moved = span.count;
  return KFIFO_OK;
}

kfifo_status kfifo_ring_read(const struct kfifo_ring *ring, void *to, uint32_t count, bool consume,
                             uint32_t *moved) {
  struct kfifo_span span;
  *moved = 0;
  KFIFO_TRY(kfifo_ring_acquire(ring, count, &span));
  kfifo_ring_copy_out(ring, span.start, to, span.count);
  if (consume) kfifo_ring_publish_out(ring, span.start + span.count);
  *moved = span.count;
  return KFIFO_OK;
}

kfifo_status kfifo_ring_skip(const struct kfifo_ring *ring, uint32_t count, uint32_t *skipped) {
  struct kfifo_span span;
  uint32_t records = 0;
  *skipped = 0;
  KFIFO_TRY(ring->length_bytes ? kfifo_record_walk(ring, count, &span, &records)
                               : kfifo_ring_acquire(ring, count, &span));
  kfifo_ring_publish_out(ring, span.start + span.count);
  *skipped = ring->length_bytes ? records : span.count;
  return KFIFO_OK;
}

kfifo_status kfifo_ring_clear(const struct kfifo_ring *ring) {
  struct kfifo_span span;
  KFIFO_TRY(kfifo_ring_used_span(ring, UINT32_MAX, &span));
  kfifo_ring_publish_out(ring, span.start + span.count);
  return KFIFO_OK;
}
