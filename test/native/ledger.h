/* Messages whose every byte follows from their writer and number, and a count of their arrivals. */
#ifndef KFIFO_TEST_LEDGER_H
#define KFIFO_TEST_LEDGER_H

#include "harness.h"

enum { MAX_WRITERS = 8, MAX_MESSAGES = 20000, FILLER = 40 };

struct message {
  uint32_t writer, number;
  uint8_t filler[FILLER];
};

/* One reader's view: the least number that each writer may still send it. */
struct order {
  uint32_t next[MAX_WRITERS];
};

/* Relaxed, so that the ledger lends the threads no ordering that the queue lacks. */
static _Atomic uint8_t arrivals[MAX_WRITERS][MAX_MESSAGES];

static inline void clear_ledger(void) {
  memset((void *)arrivals, 0, sizeof arrivals);
}

/* Returns the length, which varies unless it is `fixed`. */
static inline uint32_t compose(uint32_t writer, uint32_t number, bool fixed, struct message *to) {
  to->writer = writer;
  to->number = number;
  for (uint32_t i = 0; i < FILLER; i++) {
    to->filler[i] = (uint8_t)((number >> (i % 2 * 8)) + writer * 31 + i);
  }
  return (uint32_t)sizeof *to - (fixed ? 0 : number % (FILLER + 1));
}

/* Checks that a message is whole, in its writer's order and new to every reader. */
static inline void book(struct order *order, const struct message *got, uint32_t length,
                        bool fixed) {
  struct message expected;
  CHECK(length >= offsetof(struct message, filler));
  CHECK(got->writer < MAX_WRITERS && got->number < MAX_MESSAGES);
  EQUAL(length, compose(got->writer, got->number, fixed, &expected));
  EQUAL(memcmp(got, &expected, length), 0);
  CHECK(got->number >= order->next[got->writer]);
  order->next[got->writer] = got->number + 1;
  EQUAL(atomic_fetch_add_explicit(&arrivals[got->writer][got->number], 1, memory_order_relaxed), 0);
}

/* How many of a writer's messages arrived, from number `first` on. */
static inline uint32_t arrived_from(uint32_t writer, uint32_t first) {
  uint32_t count = 0;
  for (uint32_t i = first; i < MAX_MESSAGES; i++) {
    count += atomic_load_explicit(&arrivals[writer][i], memory_order_relaxed);
  }
  return count;
}

#endif
