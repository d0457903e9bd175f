/* The header's event words, on which ends sleep and are woken. */
#include "liveness/bells.h"

KFIFO_THREAD_LOCAL bool kfifo_woke_peer;

uint32_t kfifo_queue_event(const kfifo_queue *queue, uint32_t event) {
  return atomic_load(&queue->header->events[event]);
}

void kfifo_queue_set_waker(kfifo_queue *queue, void (*wake)(void *context, uint32_t event),
                           void *context) {
  queue->wake = wake;
  queue->wake_context = context;
}

/* Nobody counts the sleepers, so one that is killed costs a single needless wake. */
void kfifo_queue_wake_all(kfifo_queue *queue, uint32_t event) {
  _Atomic uint32_t *word = &queue->header->events[event];
  uint32_t value = atomic_load(word);
  while (!atomic_compare_exchange_weak(word, &value, (value | 1) + 1)) continue;
  kfifo_woke_peer = true;
  if (queue->wake) {
    queue->wake(queue->wake_context, event);
  } else {
    kfifo_bells_ring(queue, event);
    kfifo_os_wake(queue->mapping.file, (const void *)word, value);
  }
}

void kfifo_queue_sleep(kfifo_queue *queue, uint32_t event, uint32_t expected, uint64_t timeout_ns) {
  kfifo_os_sleep(queue->mapping.file, (const void *)&queue->header->events[event], expected,
                 timeout_ns);
}
