/* The verbs of a typed fifo. Each one picks the ring's element call or its record call. */
#include <kfifo/typed.h>

#include "failure.h"

/* No ring holds UINT32_MAX of anything, so a larger count means the same. */
static uint32_t narrow(size_t count) {
  return count < UINT32_MAX ? (uint32_t)count : UINT32_MAX;
}

static kfifo_status usable(const struct kfifo_base *base) {
  return base->ring.capacity ? KFIFO_OK : KFIFO_INVALID;
}

/* Returns `wanted`, or `spare` if that is NULL, set to 0. */
static uint32_t *result(uint32_t *wanted, uint32_t *spare) {
  uint32_t *place = wanted ? wanted : spare;
  *place = 0;
  return place;
}

/* Up to `count` waiting elements, or the whole of the next record's payload. */
static kfifo_status waiting(struct kfifo_base *base, size_t count, struct kfifo_span *span) {
  KFIFO_TRY(usable(base));
  return base->ring.length_bytes ? kfifo_record_acquire(&base->ring, span)
                                 : kfifo_ring_acquire(&base->ring, narrow(count), span);
}

uint32_t kfifo_base_len(const struct kfifo_base *base) {
  struct kfifo_span used;
  /* A corrupt fifo counts as full, which sends its reader to a call that reports it. */
  if (usable(base) != KFIFO_OK || kfifo_ring_measure(&base->ring, &used) != KFIFO_OK) {
    return base->ring.capacity;
  }
  return used.count;
}

uint32_t kfifo_base_avail(const struct kfifo_base *base) {
  uint32_t room = base->ring.capacity - kfifo_base_len(base);
  return base->ring.length_bytes ? kfifo_record_limit(&base->ring, room) : room;
}

bool kfifo_base_is_full(const struct kfifo_base *base) {
  uint32_t room = base->ring.capacity - kfifo_base_len(base);
  return room == 0 || room < base->ring.length_bytes;
}

kfifo_status kfifo_base_peek_len(struct kfifo_base *base, uint32_t *bytes) {
  struct kfifo_span span;
  *bytes = 0;
  KFIFO_TRY(waiting(base, UINT32_MAX, &span));
  *bytes = span.count * base->ring.element_size;
  return KFIFO_OK;
}

kfifo_status kfifo_base_in(struct kfifo_base *base, const void *from, size_t count,
                           uint32_t *moved) {
  uint32_t spare;
  moved = result(moved, &spare);
  KFIFO_TRY(usable(base));
  if (!from && count > 0) return KFIFO_INVALID;
  if (!base->ring.length_bytes) return kfifo_ring_write(&base->ring, from, narrow(count), moved);
  KFIFO_TRY(kfifo_record_write(&base->ring, from, narrow(count)));
  *moved = narrow(count);
  return KFIFO_OK;
}

kfifo_status kfifo_base_out(struct kfifo_base *base, void *to, size_t count, bool consume,
                            uint32_t *moved) {
  uint32_t spare;
  moved = result(moved, &spare);
  KFIFO_TRY(usable(base));
  if (!to && count > 0) return KFIFO_INVALID;
  return base->ring.length_bytes ? kfifo_record_read(&base->ring, to, narrow(count), consume, moved)
                                 : kfifo_ring_read(&base->ring, to, narrow(count), consume, moved);
}

kfifo_status kfifo_base_out_linear(struct kfifo_base *base, uint32_t *index, size_t count,
                                   uint32_t *linear) {
  struct kfifo_span span;
  *index = *linear = 0;
  KFIFO_TRY(waiting(base, count, &span));
  if (span.count > count) span.count = narrow(count);
  *index = span.start & (base->ring.capacity - 1);
  *linear = kfifo_ring_linear(&base->ring, span.start, span.count);
  return KFIFO_OK;
}

kfifo_status kfifo_base_skip(struct kfifo_base *base, size_t count, uint32_t *skipped) {
  uint32_t spare;
  skipped = result(skipped, &spare);
  KFIFO_TRY(usable(base));
  return kfifo_ring_skip(&base->ring, narrow(count), skipped);
}

kfifo_status kfifo_base_reset_out(struct kfifo_base *base) {
  KFIFO_TRY(usable(base));
  return kfifo_ring_clear(&base->ring);
}

static void scatter(const struct kfifo_ring *ring, struct kfifo_span span,
                    const _Atomic uint32_t *counter, struct kfifo_scatter *list) {
  uint32_t first = kfifo_ring_linear(ring, span.start, span.count);
  if (first > 0) {
    list->segments[list->segment_count++] =
        (struct kfifo_segment){kfifo_ring_at(ring, span.start), (size_t)first * ring->element_size};
  }
  if (span.count > first) {
    list->segments[list->segment_count++] =
        (struct kfifo_segment){ring->data, (size_t)(span.count - first) * ring->element_size};
  }
  list->count = span.count;
  list->counter = counter;
  list->start = span.start - ring->length_bytes;
}

/* Marks a list finished, if it covers `count` and `counter` has not moved since the prepare. */
static kfifo_status redeem(struct kfifo_scatter *list, _Atomic uint32_t *counter, size_t count) {
  if (list->counter != counter || count > list->count) return KFIFO_INVALID;
  if (list->start != atomic_load_explicit(counter, memory_order_relaxed)) return KFIFO_INVALID;
  list->counter = NULL;
  return KFIFO_OK;
}

kfifo_status kfifo_base_in_prepare(struct kfifo_base *base, struct kfifo_scatter *list,
                                   size_t count) {
  struct kfifo_span span;
  *list = (struct kfifo_scatter){.count = 0};
  KFIFO_TRY(usable(base));
  KFIFO_TRY(base->ring.length_bytes ? kfifo_record_reserve(&base->ring, narrow(count), &span)
                                    : kfifo_ring_reserve(&base->ring, narrow(count), &span));
  scatter(&base->ring, span, &base->counters.in, list);
  return KFIFO_OK;
}

kfifo_status kfifo_base_in_finish(struct kfifo_base *base, struct kfifo_scatter *list,
                                  size_t count) {
  KFIFO_TRY(usable(base));
  KFIFO_TRY(redeem(list, &base->counters.in, count));
  struct kfifo_span span = {list->start + base->ring.length_bytes, narrow(count)};
  if (base->ring.length_bytes) {
    kfifo_record_commit(&base->ring, span);
  } else {
    kfifo_ring_publish_in(&base->ring, span.start + span.count);
  }
  return KFIFO_OK;
}

kfifo_status kfifo_base_out_prepare(struct kfifo_base *base, struct kfifo_scatter *list,
                                    size_t count) {
  struct kfifo_span span;
  *list = (struct kfifo_scatter){.count = 0};
  KFIFO_TRY(waiting(base, count, &span));
  if (span.count > count) return KFIFO_TOO_SMALL;
  scatter(&base->ring, span, &base->counters.out, list);
  return KFIFO_OK;
}

kfifo_status kfifo_base_out_finish(struct kfifo_base *base, struct kfifo_scatter *list,
                                   size_t count) {
  KFIFO_TRY(usable(base));
  if (base->ring.length_bytes && count != list->count) return KFIFO_INVALID;
  KFIFO_TRY(redeem(list, &base->counters.out, count));
  kfifo_ring_publish_out(&base->ring, list->start + base->ring.length_bytes + narrow(count));
  return KFIFO_OK;
}
