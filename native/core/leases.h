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
 *
 * Each end keeps a heap of the returned jobs. It learns of them from a shared log, which says for
 * each of the last values of `returns` which job that raise was for. A raise with no entry, such as
 * an older release's or one for many jobs, costs each end a pass over the words.
 *
 * After raising `returns` to r for one job, an end stores `r << 32 | link` as entry e = r % 1024,
 * at byte 32 + 8 * (e % 4) of claim e / 4. An end that finds a valid entry for each raise since its
 * last search looks only at those jobs.
 */
#ifndef KFIFO_LEASES_H
#define KFIFO_LEASES_H

#include <kfifo/queue.h>

#include "job_heap.h"
#include "slots.h"

/* No live token has these low bits. */
#define KFIFO_RETURNED 2u

struct kfifo_lease_state {
  _Atomic uint64_t word;
  _Atomic uint32_t first_turn; /* the turn before this message's first delivery */
  _Atomic uint32_t stamp;      /* the queue's tail just before the message was enqueued */
};

/* The log lies in rows, in the padding of the claims. An entry is `returns << 32 | link`. */
enum { KFIFO_LOG_ENTRIES = 1024, KFIFO_LOG_ROW = 4, KFIFO_LOG_STRIDE = 8 };

struct kfifo_leases {
  struct kfifo_slots slots;
  struct kfifo_lease_state *states; /* one for each block */
  _Atomic uint32_t *returns;        /* raised after jobs have been given back */
  _Atomic uint64_t *log;
};

/* Private to an end. All zeros to begin with. */
struct kfifo_returns_seen {
  bool is_complete; /* `jobs` has all that were returned before `returns` had this value */
  uint32_t returns;
  struct kfifo_job_heap jobs;
};

/* A test defines this to count the words that are looked at. */
#ifndef KFIFO_ON_LEASE_LOAD
#define KFIFO_ON_LEASE_LOAD() ((void)0)
#endif

static inline uint64_t kfifo_lease_word_of(uint32_t turn, uint32_t holder) {
  return (uint64_t)turn << 32 | holder;
}

static inline uint64_t kfifo_lease_word(const struct kfifo_leases *self, uint32_t link) {
  KFIFO_ON_LEASE_LOAD();
  return atomic_load(&self->states[link - 1].word);
}

static inline uint32_t kfifo_lease_holder(const struct kfifo_leases *self, uint32_t link) {
  return (uint32_t)kfifo_lease_word(self, link);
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
/* The returned jobs a moment ago. It may stop counting at `enough`. */
uint32_t kfifo_leases_count_returned(const struct kfifo_leases *self,
                                     struct kfifo_returns_seen *seen, uint32_t enough);
/*
 * Whether any job is leased or returned. With `before`, only jobs before that position count.
 * The search starts at the index `*cursor`, and leaves there the job that it finds.
 */
bool kfifo_leases_are_out(const struct kfifo_leases *self, const uint32_t *before,
                          _Atomic uint32_t *cursor);

#endif
