/* When a writer may drop. */
#ifndef KFIFO_OVERFLOW_H
#define KFIFO_OVERFLOW_H

#include "../objects.h"

/* Call before each write. The milliseconds until the writer may drop: 0 for now, UINT32_MAX for
 * never. */
uint32_t kfifo_drop_delay(kfifo_queue *queue);

/* Call after each read under KFIFO_DROP_OLDEST_AFTER. */
static inline void kfifo_note_progress(struct kfifo_header *header) {
  if (atomic_load(&header->waiting_since) != 0) atomic_store(&header->waiting_since, 0);
}

#endif
