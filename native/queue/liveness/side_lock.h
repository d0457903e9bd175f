/*
 * The right to write, or to read. The one end of a side holds it for life; many ends take turns.
 * The lock's word is its holder's token, so a dead holder shows.
 */
#ifndef KFIFO_SIDE_LOCK_H
#define KFIFO_SIDE_LOCK_H

#include "seats.h"

static inline _Atomic uint32_t *kfifo_side_lock_word(kfifo_end *end) {
  return &end->header->sides[end->side].lock;
}

static inline uint32_t kfifo_side_lock_event(const kfifo_end *end) {
  return KFIFO_EVENT_WRITER_LOCK + (uint32_t)end->side;
}

/* Takes the lock if it is free or its holder is dead. */
bool kfifo_side_try_lock(kfifo_end *end);
/* Whether another end has the lock. Makes no system call, so it may miss a death. */
bool kfifo_side_is_taken(kfifo_end *end);
kfifo_status kfifo_side_contend(kfifo_end *end, unsigned flags);

/* KFIFO_OK or KFIFO_BUSY. */
static inline kfifo_status kfifo_take_turn(kfifo_end *end, unsigned flags) {
  uint32_t nobody = 0;
  if (!end->takes_turns) return KFIFO_OK;
  if (atomic_compare_exchange_strong(kfifo_side_lock_word(end), &nobody, end->token)) {
    return KFIFO_OK;
  }
  return kfifo_side_contend(end, flags);
}

/*
 * [wake] kfifo_signal for a side's one end. While `unfenced` is set, its host may publish without a
 * fence (lib/transport/ring-side.ts). The host or this call clears it on seeing a sleeper.
 */
static inline void kfifo_signal_alone(kfifo_end *end, uint32_t event) {
  atomic_thread_fence(memory_order_seq_cst);
  if (!(atomic_load_explicit(&end->header->events[event], memory_order_relaxed) & 1)) return;
  _Atomic uint32_t *unfenced = &end->header->unfenced[end->side];
  if (atomic_load_explicit(unfenced, memory_order_relaxed)) atomic_store(unfenced, 0);
  kfifo_queue_wake_all(end->queue, event);
}

/* Gives the lock back, and with `signal` also wakes the sleepers of `event`, behind one fence. */
static inline void kfifo_finish_turn(kfifo_end *end, bool signal, uint32_t event) {
  if (end->takes_turns) {
    /* Release: the next holder carries on from this one's counters. */
    atomic_store_explicit(kfifo_side_lock_word(end), 0, memory_order_release);
    kfifo_signal(end->queue, kfifo_side_lock_event(end));
    if (signal) kfifo_wake_sleepers(end->queue, event);
  } else if (signal && end->alone) {
    kfifo_signal_alone(end, event);
  } else if (signal) {
    kfifo_signal(end->queue, event);
  }
}

#endif
