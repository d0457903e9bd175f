#include "overflow.h"

/* The clock runs while data waits and nothing is read: a reader idle for lack of data is not slow.
 */
uint32_t kfifo_drop_delay(kfifo_queue *queue) {
  if (queue->options.overflow == KFIFO_REJECT) return UINT32_MAX;
  if (queue->options.overflow == KFIFO_DROP_OLDEST) return 0;
  struct kfifo_level level;
  uint64_t since = atomic_load(&queue->header->waiting_since), now = kfifo_os_now_ns();
  /* A time in the future is from before a reboot. */
  if (since == 0 || since > now ||
      (queue->verbs->measure(queue, &level) == KFIFO_OK && level.length == 0)) {
    atomic_store(&queue->header->waiting_since, since = now);
  }
  uint64_t waited = (now - since) / 1000000;
  return waited >= queue->options.drop_after_ms ? 0
                                                : queue->options.drop_after_ms - (uint32_t)waited;
}
