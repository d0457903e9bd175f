#include "stall.h"

void kfifo_mark_stall(kfifo_end *end, struct kfifo_stall *mark) {
  struct kfifo_level level;
  if (kfifo_gauge(end, KFIFO_ROUGHLY, &level) != KFIFO_OK || level.length == 0) return;
  if (kfifo_is_stalled(mark, &level)) return;
  if (mark == &end->header->awaited) end->marked_wait = true;
  atomic_store_explicit(&mark->written, level.written, memory_order_relaxed);
  atomic_store_explicit(&mark->length, (uint32_t)level.length, memory_order_release);
  kfifo_signal(end->queue, KFIFO_EVENT_DATA);
}

void kfifo_end_disarm(kfifo_end *end) {
  if (end->marked_wait) atomic_store(&end->header->awaited.length, 0);
  end->marked_wait = false;
}
