/* What every kind of queue does around a read. */
#include "region.h"

static inline kfifo_status enter(kfifo_end *end, unsigned flags) {
  (void)flags;
  if (end->side != KFIFO_READER) return KFIFO_INVALID;
  end->hold = KFIFO_HOLDS_NOTHING;
  return KFIFO_OK;
}

/* A queue seen empty after the stream became final is drained; one seen empty before is not. */
static kfifo_status empty_or_ended(kfifo_end *end) {
  struct kfifo_level level;
  if (!kfifo_queue_is_final(end->queue)) return KFIFO_EMPTY;
  KFIFO_TRY(end->verbs->measure(end->queue, &level));
  return level.length == 0 ? KFIFO_ENDED : KFIFO_EMPTY;
}

static inline kfifo_status leave(kfifo_end *end, kfifo_status status, bool consumed) {
  end->missed = status == KFIFO_EMPTY;
  if (status == KFIFO_OK && consumed) kfifo_signal(end->queue, KFIFO_EVENT_ROOM);
  return status == KFIFO_EMPTY ? empty_or_ended(end) : status;
}

static inline uint32_t clamp(size_t count) {
  return count < KFIFO_MAX_BYTES ? (uint32_t)count : KFIFO_MAX_BYTES;
}

kfifo_status kfifo_end_get(kfifo_end *end, void *to, size_t room, unsigned flags,
                           uint32_t *length) {
  bool consume = !(flags & KFIFO_PEEK);
  KFIFO_TRY(enter(end, flags));
  return leave(end, end->verbs->get(end, to, clamp(room), consume, length), consume);
}

kfifo_status kfifo_end_get_many(kfifo_end *end, void *to, size_t room, unsigned flags,
                                uint32_t *count) {
  bool consume = !(flags & KFIFO_PEEK);
  *count = 0;
  if (!end->verbs->get_many) return KFIFO_UNSUPPORTED;
  KFIFO_TRY(enter(end, flags));
  uint32_t wanted = clamp(room) / end->ring.element_size;
  return leave(end, end->verbs->get_many(end, to, wanted, consume, count), consume);
}

kfifo_status kfifo_end_skip(kfifo_end *end, uint32_t count, unsigned flags, uint32_t *skipped) {
  *skipped = 0;
  KFIFO_TRY(enter(end, flags));
  return leave(end, end->verbs->skip(end, count, skipped), true);
}

kfifo_status kfifo_end_clear(kfifo_end *end, unsigned flags) {
  KFIFO_TRY(enter(end, flags));
  return leave(end, end->verbs->clear(end), true);
}

kfifo_status kfifo_end_acquire(kfifo_end *end, uint32_t count, unsigned flags,
                               struct kfifo_region *region) {
  struct kfifo_span span;
  *region = (struct kfifo_region){0};
  if (!end->verbs->acquire) return KFIFO_UNSUPPORTED;
  KFIFO_TRY(enter(end, flags));
  bool framed = flags & KFIFO_FRAMED;
  kfifo_status status = framed ? kfifo_ring_acquire(&end->ring, UINT32_MAX, &span)
                               : end->verbs->acquire(end, count, &span);
  bool record = end->ring.length_bytes && !framed;
  if (status != KFIFO_OK || (span.count == 0 && !record)) return leave(end, status, false);
  kfifo_end_hold(end, record ? KFIFO_HOLDS_RECORD : KFIFO_HOLDS_SPAN, span, region);
  return KFIFO_OK;
}

kfifo_status kfifo_end_release(kfifo_end *end, uint32_t count) {
  bool record = end->hold == KFIFO_HOLDS_RECORD;
  uint32_t most = record ? 1 : end->hold ? end->held.count : 0;
  if (end->side != KFIFO_READER || count > most) return KFIFO_INVALID;
  if (!end->hold) return KFIFO_OK;
  end->hold = KFIFO_HOLDS_NOTHING;
  if (count > 0) {
    kfifo_ring_publish_out(&end->ring, end->held.start + (record ? end->held.count : count));
  }
  return leave(end, KFIFO_OK, count > 0);
}
