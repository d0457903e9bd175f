/*
 * A lock-free array queue of block links, after Shann, Huang and Chen (2000) and Colvin and Groves
 * (2005). One swap of a cell enqueues or dequeues; `tail` or `head` follows, and whoever finds it
 * lagging moves it, so a participant that stops halfway blocks nobody.
 *
 *   cell = version << 32 | sealed << 31 | link
 *
 * Position p lies in cell p % count, on lap p / count. The cell's version is 2 * lap while it waits
 * for that position's message and 2 * lap + 1 while it holds it. Tying the version to the lap lets
 * each side tell full, empty and lagging from the cell alone, without the other side's counter.
 */
#ifndef KFIFO_SLOTS_H
#define KFIFO_SLOTS_H

#include "pool.h"

struct kfifo_slot_counters {
  _Atomic uint64_t tail;
  uint8_t tail_padding[120];
  _Atomic uint64_t head;
  uint8_t head_padding[120];
};

struct kfifo_slots {
  struct kfifo_slot_counters *counters;
  _Atomic uint64_t *cells;
  _Atomic uint32_t *ended; /* once set, a reader that finds the queue empty seals it */
  uint32_t count;
  struct kfifo_pool pool;
};

#define KFIFO_SEALED 0x80000000u

/* A position's cell, as it was at one moment. */
struct kfifo_cell {
  uint64_t position;
  _Atomic uint64_t *cell;
  uint64_t value;
  int32_t stage;
};

static inline uint32_t kfifo_cell_link(struct kfifo_cell look) {
  return (uint32_t)look.value & ~KFIFO_SEALED;
}

/* KFIFO_OK or KFIFO_FULL, a moment ago. */
kfifo_status kfifo_slots_has_room(const struct kfifo_slots *slots);
/*
 * With `claim`, a full queue gives up its oldest block for the new one in the same swap. That
 * block is then the caller's: it is written to `*claim` beforehand, and to `*evicted` afterwards.
 */
kfifo_status kfifo_slots_enqueue(const struct kfifo_slots *slots, uint32_t link,
                                 _Atomic uint32_t *claim, uint32_t *evicted);
/* Takes the oldest block, unless its `*length` is above `room`. `*claim` as in kfifo_pool_pop. */
kfifo_status kfifo_slots_dequeue(const struct kfifo_slots *slots, uint32_t room,
                                 _Atomic uint32_t *claim, uint32_t *link, uint32_t *length);
/* The cell of the oldest message, whose link is valid. */
kfifo_status kfifo_slots_first(const struct kfifo_slots *slots, struct kfifo_cell *first);
/* Empties that cell, unless another has. Nobody gets the block by this. */
void kfifo_slots_remove(const struct kfifo_slots *slots, struct kfifo_cell first);
/* If the queue is empty, makes enqueues fail while `ended` is set, and answers true. */
bool kfifo_slots_seal(const struct kfifo_slots *slots, uint32_t stream);
/* Call after clearing `ended` without a new `stream` number. Otherwise the next seal would leave
 * the cell unchanged, and not stop a write in progress. */
void kfifo_slots_unseal(const struct kfifo_slots *slots);
/* Whether a cell holds this block. One that stays queued throughout is always found. */
bool kfifo_slots_contain(const struct kfifo_slots *slots, uint32_t link);
/* The messages held a moment ago, and the position after the last. */
kfifo_status kfifo_slots_measure(const struct kfifo_slots *slots, uint32_t *length, uint64_t *tail);

#endif
