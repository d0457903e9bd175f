/* The calls that block. */
#include "../objects.h"

enum { NS_PER_MS = 1000000 };

static uint64_t deadline_after(int64_t timeout_ms) {
  if (timeout_ms < 0 || timeout_ms > INT64_MAX / NS_PER_MS) return UINT64_MAX;
  return kfifo_os_now_ns() + (uint64_t)timeout_ms * NS_PER_MS;
}

static kfifo_status wait_until(kfifo_end *end, kfifo_goal goal, uint32_t amount,
                               uint64_t deadline) {
  struct kfifo_sleep sleep;
  kfifo_status status = kfifo_end_spin(end, goal, amount);
  while (status == KFIFO_TIMEOUT &&
         (status = kfifo_end_arm(end, goal, amount, &sleep)) == KFIFO_TIMEOUT) {
    uint64_t now = kfifo_os_now_ns(), limit = (uint64_t)sleep.limit_ms * NS_PER_MS;
    if (now >= deadline) break;
    kfifo_queue_sleep(end->queue, sleep.event, sleep.expected,
                      deadline - now < limit ? deadline - now : limit);
  }
  kfifo_end_disarm(end);
  return status;
}

/* Waits before another try. `*deadline` starts as 0, so that a first success reads no clock. */
static kfifo_status wait_to_retry(kfifo_end *end, uint32_t amount, int64_t timeout_ms,
                                  uint64_t *deadline) {
  if (*deadline == 0) {
    *deadline = deadline_after(timeout_ms);
  } else if (*deadline != UINT64_MAX && kfifo_os_now_ns() >= *deadline) {
    return KFIFO_TIMEOUT;
  }
  return wait_until(end, KFIFO_GOAL_READY, amount, *deadline);
}

kfifo_status kfifo_end_ready(kfifo_end *end, uint32_t count, int64_t timeout_ms) {
  bool batch = end->side == KFIFO_READER && count > 1 && timeout_ms != 0;
  return wait_until(end, batch ? KFIFO_GOAL_BATCH : KFIFO_GOAL_READY, count,
                    deadline_after(timeout_ms));
}

kfifo_status kfifo_end_send(kfifo_end *end, const void *from, size_t size, int64_t timeout_ms) {
  uint32_t amount = end->kind->features & KFIFO_HAS_ELEMENTS ? 1 : (uint32_t)size;
  for (uint64_t deadline = 0;;) {
    kfifo_status status = kfifo_end_put(end, from, size, 0);
    if (status != KFIFO_FULL && status != KFIFO_BUSY) return status;
    KFIFO_TRY(wait_to_retry(end, amount, timeout_ms, &deadline));
  }
}

kfifo_status kfifo_end_receive(kfifo_end *end, void *to, size_t room, uint32_t *length,
                               int64_t timeout_ms) {
  for (uint64_t deadline = 0;;) {
    kfifo_status status = kfifo_end_get(end, to, room, 0, length);
    if (status != KFIFO_EMPTY && status != KFIFO_BUSY) return status;
    KFIFO_TRY(wait_to_retry(end, 1, timeout_ms, &deadline));
  }
}

kfifo_status kfifo_end_lease(kfifo_end *end, void *to, size_t room, uint32_t *length,
                             struct kfifo_lease *lease, int64_t timeout_ms) {
  for (uint64_t deadline = 0;;) {
    kfifo_status status = kfifo_end_try_lease(end, to, room, length, lease);
    if (status != KFIFO_EMPTY) return status;
    KFIFO_TRY(wait_to_retry(end, 1, timeout_ms, &deadline));
  }
}

kfifo_status kfifo_end_flush(kfifo_end *end, int64_t timeout_ms) {
  uint32_t mark;
  if (end->side != KFIFO_WRITER) return KFIFO_INVALID;
  KFIFO_TRY(kfifo_end_mark(end, &mark));
  return wait_until(end, KFIFO_GOAL_FLUSHED, mark, deadline_after(timeout_ms));
}
