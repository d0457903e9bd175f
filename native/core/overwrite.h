/*
 * The ring under drop-oldest. The writer moves `out` too, always before it overwrites. A reader
 * copies first and then swaps `out`; if the swap fails, its copy may be torn and is thrown away.
 *
 * `out` has 64 bits here, so that it cannot come round to the same value under a stopped reader.
 *
 * A reader whose swap fails sets `starving` and tries again. A writer that is about to drop and
 * finds that set spins for a bounded time or until `out` moves, and clears it.
 */
#ifndef KFIFO_OVERWRITE_H
#define KFIFO_OVERWRITE_H

#include "take.h"

/* Lies over struct kfifo_counters, and shares its `in`. */
struct kfifo_overwrite_counters {
  uint8_t writer_side[128];
  _Atomic uint64_t out;
  _Atomic uint32_t starving; /* the bytes that a reader keeps losing to the writer, or 0 */
};

struct kfifo_overwrite {
  struct kfifo_ring ring;
  struct kfifo_overwrite_counters *counters;
  _Atomic uint64_t *dropped;
};

/* Anyone. */
kfifo_status kfifo_overwrite_measure(const struct kfifo_overwrite *self, struct kfifo_span *used);

/* Writer only. The free space; with `may_drop`, after dropping until it is at least `want`. */
kfifo_status kfifo_overwrite_make_room(const struct kfifo_overwrite *self, uint32_t want,
                                       bool may_drop, struct kfifo_span *room);
/* Reader only. KFIFO_BUSY if the writer has won a great many times in a row. */
kfifo_status kfifo_overwrite_take(const struct kfifo_overwrite *self, struct kfifo_take *take);

#endif
