/*
 * Reading from a ring whose writer may overwrite what is being read. The data is copied with
 * relaxed atomics, and the caller finds out afterwards whether the copy is whole.
 */
#ifndef KFIFO_TAKE_H
#define KFIFO_TAKE_H

#include <kfifo/ring.h>

#include "peek.h"

/* One read: up to `count` elements or records. */
struct kfifo_take {
  uint32_t count;
  bool consume;
  bool claim;       /* broadcast: it stays in the ring, but no writer is to count it as dropped */
  bool copy;        /* into `to`; on records, only with a count of 1 or `framed` */
  bool framed;      /* records: as many as fit into `room`, with their length fields */
  bool undisturbed; /* no writer can overwrite them, so a plain copy will do */
  void *to;
  uint32_t room;
  const struct kfifo_peek *after; /* if set, what has gone since counts as among the `count` */

  uint32_t taken;    /* out: elements or records */
  uint32_t size;     /* out: the units of the ring that they take */
  uint32_t length;   /* out: the last record's, with KFIFO_TOO_SMALL too */
  uint64_t position; /* out: where they began */
};

void kfifo_racing_copy_bytes(uint8_t *to, uint8_t *shared, size_t size);
void kfifo_racing_copy_in(const struct kfifo_ring *ring, uint32_t counter, const void *from,
                          uint32_t count);
void kfifo_racing_copy_out(const struct kfifo_ring *ring, uint32_t counter, void *to,
                           uint32_t count);
/* Moves `*size` past the record at `start + *size`, unless that runs beyond `used`. */
bool kfifo_pass_record(const struct kfifo_ring *ring, uint32_t start, uint32_t used, uint32_t *size,
                       uint32_t *length);
/* Takes up to `count` of the records in the `used` bytes at `take->position`. */
kfifo_status kfifo_take_records(const struct kfifo_ring *ring, struct kfifo_take *take,
                                uint32_t count, uint32_t used);

#endif
