/*
 * The ring under drop-oldest. The writer moves `out` too, always before it overwrites. A reader
 * copies first and then swaps `out`; if the swap fails, its copy may be torn and is thrown away.
 *
 * `out` has 64 bits here, so that it cannot come round to the same value under a stopped reader.
 * Data is copied with relaxed atomics, since a doomed copy races with the writer.
 */
#ifndef KFIFO_OVERWRITE_H
#define KFIFO_OVERWRITE_H

#include <kfifo/ring.h>

#include "peek.h"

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
/* Writer only. */
void kfifo_overwrite_copy_in(const struct kfifo_overwrite *self, uint32_t counter, const void *from,
                             uint32_t count);

/* One read: up to `count` elements or records. */
struct kfifo_take {
  uint32_t count;
  bool consume;
  bool copy;   /* into `to`; on records, only with a count of 1 or `framed` */
  bool framed; /* records: as many as fit into `room`, with their length fields */
  void *to;
  uint32_t room;
  const struct kfifo_peek *after; /* if set, what has gone since counts as among the `count` */

  uint32_t taken;    /* out: elements or records */
  uint32_t size;     /* out: the units of the ring that they take */
  uint32_t length;   /* out: the last record's, with KFIFO_TOO_SMALL too */
  uint64_t position; /* out: where they began */
};

/* Reader only. KFIFO_BUSY if the writer has won a great many times in a row. */
kfifo_status kfifo_overwrite_take(const struct kfifo_overwrite *self, struct kfifo_take *take);

#endif
