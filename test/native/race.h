/* Writer threads and reader threads on one shared queue, with every message accounted for. */
#ifndef KFIFO_TEST_RACE_H
#define KFIFO_TEST_RACE_H

#include <kfifo/queue.h>

#include "ledger.h"
#include "threads.h"

enum { DEADLINE_MS = 10000, YIELD_EVERY = 61 };

struct race {
  struct kfifo_options options;
  uint32_t writers, readers;
  uint32_t each; /* messages from a writer */
  /* Writer 0 ends the stream after its own messages, while the others go on until refused. */
  bool cut_short;
};

static struct race plan;
static kfifo_end *racers[MAX_THREADS];
static uint32_t accepted[MAX_WRITERS];
static atomic_uint writers_left;

static inline bool race_drops(void) {
  return plan.options.overflow != KFIFO_REJECT;
}

static inline bool race_is_fixed(void) {
  return plan.options.kind == KFIFO_ELEMENTS;
}

static inline void race_write(uint32_t writer) {
  bool until_refused = plan.cut_short && writer > 0;
  uint32_t count = until_refused ? MAX_MESSAGES : plan.each;
  for (accepted[writer] = 0; accepted[writer] < count && !test_broken; accepted[writer]++) {
    struct message message;
    uint32_t length = compose(writer, accepted[writer], race_is_fixed(), &message);
    kfifo_status status = kfifo_end_send(racers[writer], &message, length, DEADLINE_MS);
    if (status == KFIFO_ENDED && until_refused) return;
    OK(status);
    /* A writer that never waits could otherwise be done before a reader gets a core. */
    if (accepted[writer] % YIELD_EVERY == 0) yield_thread();
  }
}

static inline void race_read(kfifo_end *reader) {
  struct order order = {{0}};
  while (!test_broken) {
    struct message got;
    uint32_t length;
    kfifo_status status = kfifo_end_receive(reader, &got, sizeof got, &length, DEADLINE_MS);
    if (status == KFIFO_ENDED) return;
    OK(status);
    book(&order, &got, length, race_is_fixed());
  }
}

static inline void race_part(uint32_t index) {
  if (index >= plan.writers) {
    race_read(racers[index]);
    return;
  }
  race_write(index);
  bool last = --writers_left == 0;
  if (plan.cut_short ? index == 0 : last) OK(kfifo_end_finish(racers[index]));
}

static inline void audit(kfifo_queue *queue) {
  struct kfifo_stats stats;
  uint64_t written = 0, delivered = 0;
  for (uint32_t writer = 0; writer < plan.writers; writer++) {
    EQUAL(arrived_from(writer, accepted[writer]), 0);
    written += accepted[writer];
    delivered += arrived_from(writer, 0);
  }
  OK(kfifo_queue_stats(queue, &stats));
  EQUAL(stats.length, 0);
  EQUAL(delivered + stats.dropped, written);
  CHECK(delivered > 0);
  if (!race_drops()) EQUAL(stats.dropped, 0);
}

static inline void run_race(struct race race) {
  kfifo_queue *queue;
  plan = race;
  writers_left = race.writers;
  clear_ledger();
  CONTEXT("kind %d, capacity %u, %u writers, %u readers", (int)race.options.kind,
          race.options.capacity, race.writers, race.readers);
  OK(kfifo_queue_create(&race.options, NULL, &queue));
  for (uint32_t i = 0; i < race.writers + race.readers; i++) {
    OK(kfifo_queue_attach(queue, i < race.writers ? KFIFO_WRITER : KFIFO_READER, &racers[i]));
  }
  STEP(run_threads(race.writers + race.readers, race_part));
  audit(queue);
  kfifo_queue_close(queue);
}

/* A queue of `kind` that holds about `count` of the ledger's messages. */
static inline struct kfifo_options holding(kfifo_kind kind, uint32_t count) {
  struct kfifo_options options = {.kind = kind};
  uint32_t size = sizeof(struct message);
  if (kind == KFIFO_LINKED) {
    options.max_bytes = count * size;
  } else if (kind == KFIFO_RECORDS) {
    options.capacity = count * size;
  } else {
    options.capacity = count;
    options.element_size = size;
  }
  return options;
}

/* A slot queue has no locks to ask for. */
static inline struct kfifo_options with_many(struct kfifo_options options) {
  options.many_writers = options.many_readers = options.kind != KFIFO_SLOTS;
  return options;
}

#endif
