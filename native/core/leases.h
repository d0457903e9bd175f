/*
 * Leases on the messages of a slot queue. Each block has one word, and one swap of it takes,
 * acknowledges or returns a lease; so a death at any step leaves the job in exactly one state.
 *
 *   word = turn << 32 | holder
 *
 * The holder is 0 while the block is free or waits for its first delivery, the reader's token while
 * it is leased, and KFIFO_RETURNED once it was given back. The turn rises with each delivery.
 *
 * A job leaves its cell after its first lease has been taken, and whoever finds a leased job in the
 * head cell removes it. It never goes back into a cell, so giving it back needs no room.
 */
#ifndef KFIFO_LEASES_H
#define KFIFO_LEASES_H

#include <kfifo/queue.h>

#include "slots.h"

/* No live token has these low bits. */
#define KFIFO_RETURNED 2u

struct kfifo_lease_state {
  _Atomic uint64_t word;
  _Atomic uint32_t first_turn; /* the turn before this message's first delivery */
  _Atomic uint32_t stamp;      /* the queue's tail just before the message was enqueued */
};

struct kfifo_leases {
  struct kfifo_slots slots;
  struct kfifo_lease_state *states; /* one for each block */
  _Atomic uint32_t *returns;        /* raised after jobs have been given back */
};

/* Private to an end. It spares the search for returned jobs while `returns` stays the same. */
struct kfifo_returns_seen {
  bool found_none;
  uint32_t returns;
};

static inline uint32_t kfifo_lease_holder(const struct kfifo_leases *self, uint32_t link) {
  return (uint32_t)atomic_load(&self->states[link - 1].word);
}

/* Writer. Call between filling a block and enqueuing it. */
void kfifo_lease_prepare(const struct kfifo_leases *self, uint32_t link);
/* Leases the oldest returned job, or else the first in the cells, if it fits into `room`. */
kfifo_status kfifo_lease_take(const struct kfifo_leases *self, struct kfifo_returns_seen *seen,
                              uint32_t holder, uint32_t room, struct kfifo_lease *lease,
                              uint32_t *length);
/* Frees the job's block. `*claim` as in kfifo_pool_pop. KFIFO_INVALID if the lease is over. */
kfifo_status kfifo_lease_ack(const struct kfifo_leases *self, uint32_t holder,
                             const struct kfifo_lease *lease, _Atomic uint32_t *claim);
kfifo_status kfifo_lease_return(const struct kfifo_leases *self, uint32_t holder,
                                const struct kfifo_lease *lease);
/* Gives back every lease whose holder `is_gone`. */
void kfifo_leases_return_all(const struct kfifo_leases *self,
                             bool (*is_gone)(void *context, uint32_t holder), void *context);
/* The jobs that `holder` had a moment ago. */
uint32_t kfifo_leases_count(const struct kfifo_leases *self, uint32_t holder);
uint32_t kfifo_leases_count_returned(const struct kfifo_leases *self,
                                     struct kfifo_returns_seen *seen);
/* Whether any job is leased or returned. With `before`, only jobs before that position count. */
bool kfifo_leases_are_out(const struct kfifo_leases *self, const uint32_t *before);

#endif
