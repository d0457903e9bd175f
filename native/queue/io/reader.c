/* What every kind of queue does around a read. */
#include "../liveness/replacement.h"
#include "../liveness/side_lock.h"

/* Measures again after seeing the stream end: a last write may have come since the empty read. */
static kfifo_status empty_or_ended(kfifo_end *end) {
  struct kfifo_level level;
  end->missed = true;
  kfifo_status name = kfifo_check_name(end);
  bool final = kfifo_is_final(end);
  /* An ended stream needs no writer, though it may still wait for other readers' leases. */
  if (name != KFIFO_OK && !final && atomic_load(&end->header->ended)) return KFIFO_EMPTY;
  if (!final && name == KFIFO_OK) return KFIFO_EMPTY;
  KFIFO_TRY(kfifo_gauge(end, 1, &level));
  return level.length > 0 ? KFIFO_EMPTY : final ? KFIFO_ENDED : name;
}

/* Waits report the end of the stream without the lock, so a read that cannot get it must too. */
static kfifo_status busy_or_ended(kfifo_end *end) {
  return empty_or_ended(end) == KFIFO_ENDED ? KFIFO_ENDED : KFIFO_BUSY;
}

static inline kfifo_status enter(kfifo_end *end, unsigned flags) {
  struct kfifo_level level;
  if (end->side != KFIFO_READER) return KFIFO_INVALID;
  end->flags = flags;
  if (end->hold) {
    end->hold = KFIFO_HOLDS_NOTHING;
    return KFIFO_OK;
  }
  if (end->takes_turns && (end->kind->features & KFIFO_LOOKS_FIRST)) {
    KFIFO_TRY(kfifo_measure(end, &level));
    if (level.length == 0) return empty_or_ended(end);
  }
  return kfifo_take_turn(end, flags) == KFIFO_OK ? KFIFO_OK : busy_or_ended(end);
}

static void restart_drop_clock(struct kfifo_header *header) {
  if (atomic_load(&header->waiting_since) != 0) atomic_store(&header->waiting_since, 0);
}

/* For a peek or a skip, which see to `end->peek` themselves. */
static inline kfifo_status leave_peeking(kfifo_end *end, kfifo_status status, bool consumed) {
  consumed = consumed && status == KFIFO_OK;
  end->missed = false;
  if (consumed && end->overflow == KFIFO_DROP_OLDEST_AFTER) restart_drop_clock(end->header);
  kfifo_finish_turn(end, consumed, KFIFO_EVENT_ROOM);
  return status == KFIFO_EMPTY ? empty_or_ended(end) : status;
}

static inline kfifo_status leave(kfifo_end *end, kfifo_status status, bool consumed) {
  end->peek = (struct kfifo_peek){0};
  return leave_peeking(end, status, consumed);
}

/* Where the next read starts. It holds still while this end has the lock and nobody drops. */
static uint32_t position(kfifo_end *end) {
  struct kfifo_level level = {0};
  kfifo_measure(end, &level);
  return level.written - (uint32_t)level.length;
}

/* Whether another reader may consume what this one peeked. Dropping rings keep their own peek. */
static bool peeks_can_be_taken(const kfifo_end *end) {
  return end->takes_turns && end->overflow == KFIFO_REJECT;
}

static kfifo_status leave_peek(kfifo_end *end, kfifo_status status, uint32_t shown) {
  if (peeks_can_be_taken(end)) {
    bool showed = status == KFIFO_OK || status == KFIFO_TOO_SMALL;
    end->peek = (struct kfifo_peek){.start = position(end), .count = showed ? shown : 0};
  }
  return leave_peeking(end, status, false);
}

static inline uint32_t clamp(size_t count) {
  return count < KFIFO_MAX_BYTES ? (uint32_t)count : KFIFO_MAX_BYTES;
}

kfifo_status kfifo_end_get(kfifo_end *end, void *to, size_t room, unsigned flags,
                           uint32_t *length) {
  bool consume = !(flags & KFIFO_PEEK);
  KFIFO_TRY(enter(end, flags));
  kfifo_status status = end->kind->get(end, to, clamp(room), consume, length);
  return consume ? leave(end, status, true) : leave_peek(end, status, 1);
}

kfifo_status kfifo_end_get_many(kfifo_end *end, void *to, size_t room, unsigned flags,
                                uint32_t *count) {
  bool consume = !(flags & KFIFO_PEEK);
  *count = 0;
  if (!(end->kind->features & KFIFO_HAS_ELEMENTS)) return KFIFO_UNSUPPORTED;
  KFIFO_TRY(enter(end, flags));
  uint32_t wanted = clamp(room) / end->ring.element_size;
  kfifo_status status = end->kind->get_many(end, to, wanted, consume, count);
  return consume ? leave(end, status, *count > 0) : leave_peek(end, status, *count);
}

kfifo_status kfifo_end_peek_many(kfifo_end *end, void *to, size_t room, uint32_t max,
                                 unsigned flags, uint32_t *count, uint32_t *size) {
  *count = *size = 0;
  if (!(end->kind->features & KFIFO_CAN_PEEK_MANY)) return KFIFO_UNSUPPORTED;
  if (end->side == KFIFO_READER && end->takes_turns) return KFIFO_UNSUPPORTED;
  KFIFO_TRY(enter(end, flags));
  return leave_peeking(end, end->kind->peek_many(end, to, clamp(room), max, count, size), false);
}

kfifo_status kfifo_end_skip(kfifo_end *end, uint32_t count, unsigned flags, uint32_t *skipped) {
  *skipped = 0;
  KFIFO_TRY(enter(end, flags));
  struct kfifo_peek *peek = &end->peek;
  if (peeks_can_be_taken(end) && kfifo_peek_stands(peek)) {
    uint32_t asked = count, gone = position(end) - (uint32_t)peek->start;
    count = kfifo_peek_rest(peek, asked, gone, end->ring.length_bytes);
    kfifo_peek_pass(peek, asked, peek->start + asked);
  }
  kfifo_status status = end->kind->skip(end, count, skipped);
  return leave_peeking(end, status, *skipped > 0);
}

kfifo_status kfifo_end_clear(kfifo_end *end, unsigned flags) {
  kfifo_status status = enter(end, flags);
  if (status == KFIFO_OK) status = leave(end, end->kind->clear(end), true);
  return status == KFIFO_EMPTY || status == KFIFO_ENDED ? KFIFO_OK : status;
}

kfifo_status kfifo_end_acquire(kfifo_end *end, uint32_t count, unsigned flags,
                               struct kfifo_region *region) {
  struct kfifo_span span;
  *region = (struct kfifo_region){0};
  if (!(end->kind->features & KFIFO_CAN_ACQUIRE)) return KFIFO_UNSUPPORTED;
  KFIFO_TRY(enter(end, flags));
  kfifo_status status = end->kind->acquire(end, count, &span);
  bool record = end->ring.length_bytes && !(flags & KFIFO_FRAMED);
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
  if (count > 0) end->kind->release(end, end->held.start + (record ? end->held.count : count));
  return leave(end, KFIFO_OK, count > 0);
}

kfifo_status kfifo_end_try_lease(kfifo_end *end, void *to, size_t room, uint32_t *length,
                                 struct kfifo_lease *lease) {
  if (!(end->kind->features & KFIFO_CAN_LEASE)) return KFIFO_UNSUPPORTED;
  KFIFO_TRY(enter(end, 0));
  return leave(end, end->kind->lease(end, to, clamp(room), length, lease), false);
}

static kfifo_status settle(kfifo_end *end, const struct kfifo_lease *lease, bool done) {
  if (!(end->kind->features & KFIFO_CAN_LEASE)) return KFIFO_UNSUPPORTED;
  return end->side == KFIFO_READER ? end->kind->settle(end, lease, done) : KFIFO_INVALID;
}

kfifo_status kfifo_end_ack(kfifo_end *end, const struct kfifo_lease *lease) {
  return settle(end, lease, true);
}

kfifo_status kfifo_end_nack(kfifo_end *end, const struct kfifo_lease *lease) {
  return settle(end, lease, false);
}
