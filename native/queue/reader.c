/* What every kind of queue does around a read. */
#include "overflow.h"
#include "region.h"
#include "side_lock.h"

/* A queue seen empty after the stream became final is drained; one seen empty before is not. */
static kfifo_status empty_or_ended(kfifo_end *end) {
  struct kfifo_level level;
  end->missed = true;
  if (!kfifo_queue_is_final(end->queue)) return KFIFO_EMPTY;
  KFIFO_TRY(end->verbs->measure(end->queue, &level));
  return level.length == 0 ? KFIFO_ENDED : KFIFO_EMPTY;
}

/* The end of the stream needs no lock. A wait says that it has come, so a read must say so too. */
static kfifo_status busy_or_ended(kfifo_end *end) {
  return empty_or_ended(end) == KFIFO_ENDED ? KFIFO_ENDED : KFIFO_BUSY;
}

static inline kfifo_status enter(kfifo_end *end, unsigned flags) {
  struct kfifo_level level;
  if (end->side != KFIFO_READER) return KFIFO_INVALID;
  if (end->hold) {
    end->hold = KFIFO_HOLDS_NOTHING;
    return KFIFO_OK;
  }
  if (end->takes_turns && end->verbs->looks_before_locking) {
    KFIFO_TRY(end->verbs->measure(end->queue, &level));
    if (level.length == 0) return empty_or_ended(end);
  }
  return kfifo_take_turn(end, flags) == KFIFO_OK ? KFIFO_OK : busy_or_ended(end);
}

static inline kfifo_status leave(kfifo_end *end, kfifo_status status, bool consumed) {
  consumed = consumed && status == KFIFO_OK;
  end->missed = end->peeked = false;
  if (consumed && end->overflow == KFIFO_DROP_OLDEST_AFTER) kfifo_note_progress(end->header);
  kfifo_end_turn(end, consumed, KFIFO_EVENT_ROOM);
  return status == KFIFO_EMPTY ? empty_or_ended(end) : status;
}

/* Where the next read starts. It holds still while this end has the lock and nobody drops. */
static uint32_t position(kfifo_end *end) {
  struct kfifo_level level = {0};
  end->verbs->measure(end->queue, &level);
  return level.written - (uint32_t)level.length;
}

/*
 * What a peek showed may be taken by another reader, or dropped, before the skip that follows.
 * That skip must not then discard a message that nobody has seen, so the place is kept. Verbs
 * that race with the writer note it themselves.
 */
static kfifo_status leave_peek(kfifo_end *end, kfifo_status status) {
  if (end->takes_turns && end->overflow == KFIFO_REJECT) end->peeked_at = position(end);
  status = leave(end, status, false);
  end->peeked = status == KFIFO_OK || status == KFIFO_TOO_SMALL;
  return status;
}

static inline uint32_t clamp(size_t count) {
  return count < KFIFO_MAX_BYTES ? (uint32_t)count : KFIFO_MAX_BYTES;
}

kfifo_status kfifo_end_get(kfifo_end *end, void *to, size_t room, unsigned flags,
                           uint32_t *length) {
  bool consume = !(flags & KFIFO_PEEK);
  KFIFO_TRY(enter(end, flags));
  kfifo_status status = end->verbs->get(end, to, clamp(room), consume, length);
  return consume ? leave(end, status, true) : leave_peek(end, status);
}

kfifo_status kfifo_end_get_many(kfifo_end *end, void *to, size_t room, unsigned flags,
                                uint32_t *count) {
  bool consume = !(flags & KFIFO_PEEK);
  *count = 0;
  if (!end->verbs->get_many) return KFIFO_UNSUPPORTED;
  KFIFO_TRY(enter(end, flags));
  uint32_t wanted = clamp(room) / end->ring.element_size;
  kfifo_status status = end->verbs->get_many(end, to, wanted, consume, count);
  return consume ? leave(end, status, *count > 0) : leave_peek(end, status);
}

kfifo_status kfifo_end_skip(kfifo_end *end, uint32_t count, unsigned flags, uint32_t *skipped) {
  *skipped = 0;
  KFIFO_TRY(enter(end, flags));
  if (end->peeked && end->takes_turns && end->overflow == KFIFO_REJECT) {
    count = kfifo_rest_after_peek(count, position(end) - end->peeked_at, end->ring.length_bytes);
  }
  kfifo_status status = end->verbs->skip(end, count, skipped);
  return leave(end, status, *skipped > 0);
}

kfifo_status kfifo_end_clear(kfifo_end *end, unsigned flags) {
  uint32_t skipped = 0;
  kfifo_status status = enter(end, flags);
  if (status == KFIFO_OK) {
    end->peeked = false;
    const struct kfifo_verbs *verbs = end->verbs;
    status =
        leave(end, verbs->clear ? verbs->clear(end) : verbs->skip(end, UINT32_MAX, &skipped), true);
  }
  return status == KFIFO_EMPTY || status == KFIFO_ENDED ? KFIFO_OK : status;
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
