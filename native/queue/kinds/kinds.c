#include "kinds.h"

#include <inttypes.h>

#include "../liveness/seats.h"

kfifo_status kfifo_check_size(uint64_t capacity, uint64_t bytes) {
  if (bytes <= KFIFO_MAX_BYTES) return KFIFO_OK;
  return kfifo_fail(KFIFO_TOO_LARGE,
                    "a capacity of %" PRIu64 " takes %" PRIu64
                    " bytes, and a queue holds at most 2 GiB; choose a smaller one",
                    capacity, bytes);
}

kfifo_status kfifo_no_capacity(void) {
  return kfifo_fail(KFIFO_INVALID, "the capacity is 0; give one of at least 1");
}

/* A writer looks at `ended` once it has the lock, so one that takes it later stores nothing. */
bool kfifo_writers_are_done(kfifo_queue *queue) {
  return !queue->options.many_writers ||
         !kfifo_seat_is_alive(queue, atomic_load(&queue->header->sides[KFIFO_WRITER].lock));
}

kfifo_status kfifo_is_read_up_to(kfifo_end *end, uint32_t mark) {
  struct kfifo_level level;
  KFIFO_TRY(kfifo_measure(end, &level));
  return level.length <= (uint32_t)(level.written - mark) ? KFIFO_OK : KFIFO_FULL;
}

kfifo_status kfifo_skip_all(kfifo_end *end) {
  uint32_t skipped = 0;
  end->peek = (struct kfifo_peek){0};
  return end->kind->skip(end, UINT32_MAX, &skipped);
}

void kfifo_prepare_nothing(const struct kfifo_plan *plan, void *memory, bool zeroed) {
  (void)plan, (void)memory, (void)zeroed;
}

void kfifo_restart_nothing(kfifo_queue *queue, bool emptied) {
  (void)queue, (void)emptied;
}

void kfifo_do_nothing(kfifo_end *end) {
  (void)end;
}

/* The clock runs while data waits unread: a reader that is idle for lack of data is not slow. */
uint32_t kfifo_drop_delay(kfifo_end *end) {
  if (end->overflow != KFIFO_DROP_OLDEST_AFTER)
    return end->overflow == KFIFO_REJECT ? UINT32_MAX : 0;
  struct kfifo_level level;
  uint64_t since = atomic_load(&end->header->waiting_since), now = kfifo_os_now_ns();
  /* A time in the future is from before a reboot. */
  if (since == 0 || since > now || (kfifo_measure(end, &level) == KFIFO_OK && level.length == 0)) {
    atomic_store(&end->header->waiting_since, since = now);
  }
  uint64_t waited = (now - since) / 1000000, delay = end->queue->options.drop_after_ms;
  return waited >= delay ? 0 : (uint32_t)(delay - waited);
}
