/* What every kind of queue does around a write. */
#include "../../core/prefetch.h"
#include "../kinds/kinds.h"
#include "../liveness/replacement.h"
#include "../liveness/side_lock.h"
#include "stall.h"

static inline bool has_dropped(const kfifo_end *end) {
  return end->overflow != KFIFO_REJECT && atomic_load(&end->header->dropped) != end->dropped_before;
}

/* After the end of the stream, readers also wait for the last holder of the lock to be done. */
static inline kfifo_status leave(kfifo_end *end, kfifo_status status) {
  end->missed = status == KFIFO_FULL;
  kfifo_finish_turn(end, status == KFIFO_OK, KFIFO_EVENT_DATA);
  if (end->takes_turns && status != KFIFO_OK && atomic_load(&end->header->ended)) {
    kfifo_wake_sleepers(end->queue, KFIFO_EVENT_DATA);
  }
  if (status == KFIFO_FULL || has_dropped(end)) kfifo_mark_stall(end, &end->header->refused);
  return status;
}

static inline kfifo_status enter(kfifo_end *end, unsigned flags) {
  if (end->side != KFIFO_WRITER || end->hold) return KFIFO_INVALID;
  if (atomic_load(&end->header->ended)) return KFIFO_ENDED;
  KFIFO_TRY(kfifo_check_name(end));
  KFIFO_TRY(kfifo_take_turn(end, flags));
  if (end->overflow != KFIFO_REJECT) end->dropped_before = atomic_load(&end->header->dropped);
  if (!end->takes_turns) return KFIFO_OK;
  return atomic_load(&end->header->ended) ? leave(end, KFIFO_ENDED) : KFIFO_OK;
}

kfifo_status kfifo_end_put(kfifo_end *end, const void *from, size_t size, unsigned flags) {
  if (size > KFIFO_MAX_BYTES) return KFIFO_TOO_LARGE;
  KFIFO_TRY(enter(end, flags));
  return leave(end, end->kind->put(end, from, (uint32_t)size));
}

kfifo_status kfifo_end_put_many(kfifo_end *end, const void *from, size_t size, unsigned flags,
                                uint32_t *stored) {
  *stored = 0;
  if (size > KFIFO_MAX_BYTES) return KFIFO_TOO_LARGE;
  KFIFO_TRY(enter(end, flags));
  if ((flags & KFIFO_WHOLE) && (end->kind->features & KFIFO_HAS_ELEMENTS) &&
      end->kind->has_room(end, (uint32_t)size / end->ring.element_size) == KFIFO_FULL &&
      kfifo_drop_delay(end) > 0) {
    return leave(end, KFIFO_FULL);
  }
  return leave(end, end->kind->put_many(end, from, (uint32_t)size, stored));
}

kfifo_status kfifo_end_reserve(kfifo_end *end, uint32_t count, unsigned flags,
                               struct kfifo_region *region) {
  struct kfifo_span span;
  *region = (struct kfifo_region){0};
  if (!(end->kind->features & KFIFO_CAN_RESERVE) && !end->kind->reserve_frame)
    return KFIFO_UNSUPPORTED;
  KFIFO_TRY(kfifo_end_commit(end, 0));
  KFIFO_TRY(enter(end, flags));
  if (end->kind->reserve_frame) {
    kfifo_status taken = end->kind->reserve_frame(end, count, region);
    return end->hold ? taken : leave(end, taken);
  }
  kfifo_status status = end->kind->reserve(end, count, &span);
  if (status != KFIFO_OK || span.count == 0) return leave(end, status);
  kfifo_end_hold(end, KFIFO_HOLDS_SPAN, span, region);
  return KFIFO_OK;
}

kfifo_status kfifo_end_commit(kfifo_end *end, uint32_t count) {
  if (end->side != KFIFO_WRITER || count > (end->hold ? end->held.count : 0)) return KFIFO_INVALID;
  if (!end->hold) return KFIFO_OK;
  if (end->hold == KFIFO_HOLDS_FRAME) return leave(end, end->kind->commit_frame(end, count));
  end->hold = KFIFO_HOLDS_NOTHING;
  if (count > 0) end->kind->commit(end, (struct kfifo_span){end->held.start, count});
  return leave(end, KFIFO_OK);
}

kfifo_status kfifo_end_finish(kfifo_end *end) {
  if (end->side != KFIFO_WRITER || end->hold) return KFIFO_INVALID;
  atomic_store(&end->header->ended, 1);
  for (uint32_t event = 0; event < KFIFO_EVENTS; event++) kfifo_signal(end->queue, event);
  return KFIFO_OK;
}

void kfifo_end_prefetch(kfifo_end *end, uint32_t size) {
  if (end->side != KFIFO_WRITER || !end->alone || end->hold) return;
  kfifo_prefetch_after(&end->ring, size > KFIFO_PREFETCH_STEP ? size : KFIFO_PREFETCH_STEP);
}
