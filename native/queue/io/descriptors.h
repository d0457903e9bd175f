/* One side of a ring, as a transfer with a descriptor sees it: a typed fifo's, or a shared end. */
#ifndef KFIFO_DESCRIPTORS_H
#define KFIFO_DESCRIPTORS_H

#include <kfifo/fd.h>
#include <kfifo/ring.h>

struct kfifo_ring_access {
  const struct kfifo_ring *ring;
  kfifo_side side;
  void *owner;
  /* Reserves, or acquires. */
  kfifo_status (*take)(struct kfifo_ring_access *access, uint32_t count,
                       struct kfifo_region *region);
  /* Commits `count` units, or releases `count` elements or the one record. 0 gives up. */
  kfifo_status (*finish)(struct kfifo_ring_access *access, uint32_t count);
  /* Writer. The units that can be stored now, by dropping if that is allowed. */
  kfifo_status (*room)(struct kfifo_ring_access *access, uint32_t *count);
  kfifo_end *dropping_writer; /* the owner, if it is one */
};

/* Fills or drains the ring, as the side says. A unit is an element, or one byte of a record. */
kfifo_status kfifo_transfer(struct kfifo_ring_access *access, struct kfifo_fd *port, size_t count,
                            uint32_t *moved);

#endif
