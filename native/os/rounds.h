/* For systems that cannot sleep on a shared word. A round is the time between two wakes of a word,
 * and each round has a named pipe or event to sleep on. */
#ifndef KFIFO_ROUNDS_H
#define KFIFO_ROUNDS_H

#include <stdatomic.h>

#include "os.h"

/* Announcing a sleep sets the lowest bit, and stays within the round. */
static inline uint32_t kfifo_os_round(uint32_t value) {
  return value >> 1;
}

/*
 * A wake ends this many rounds: its own, and the one before, whose waker may have been killed
 * between changing the word and waking.
 */
enum { KFIFO_ROUNDS_TO_END = 2 };

/* Reads `word` after everything that the caller has done to be found by a waker. */
static inline uint32_t kfifo_os_look(const void *word) {
  atomic_thread_fence(memory_order_seq_cst);
  return atomic_load((_Atomic uint32_t *)word);
}

/* A short nap, for a sleeper that could not open its pipe or event and so cannot be woken. */
static inline void kfifo_os_doze(uint64_t timeout_ns) {
  const uint64_t most = 5000000;
  kfifo_os_nap(timeout_ns < most ? timeout_ns : most);
}

#endif
