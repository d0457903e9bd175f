/*
 * A reader that waits for many messages and a writer that waits for room could deadlock, and the
 * reader cannot tell from the counters how much room is wanted. So a writer that can add no more
 * notes the queue's level in the header. The mark is valid while the level stays the same.
 *
 * `refused` is for a write that found no room or had to drop. `awaited` is for a writer that waits,
 * and is cleared when the wait ends.
 *
 * A mark is the low 32 bits of `in` or `tail`, and then the queue's length, stored in that order
 * before data is signalled. A zero length clears it. No peer has to set or honour one.
 */
#ifndef KFIFO_STALL_H
#define KFIFO_STALL_H

#include "../objects.h"

static inline bool kfifo_is_stalled(struct kfifo_stall *mark, const struct kfifo_level *level) {
  return level->length > 0 && atomic_load(&mark->length) == (uint32_t)level->length &&
         atomic_load(&mark->written) == level->written;
}

/* Writer. */
void kfifo_mark_stall(kfifo_end *end, struct kfifo_stall *mark);

#endif
