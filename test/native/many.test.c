/* Sides that several ends share: with a lock, and on the slot queue without. */
#include "race.h"

enum { ENDINGS = 25 };

static const kfifo_kind locked_kinds[] = {KFIFO_ELEMENTS, KFIFO_RECORDS, KFIFO_LINKED};
static const uint32_t slot_counts[] = {1, 3, 64};

static void eight_writers_and_three_readers_take_turns(void) {
  for (int i = 0; i < 3; i++) {
    STEP(run_race((struct race){with_many(holding(locked_kinds[i], 64)), 8, 3, 2000, false}));
  }
}

static void four_writers_and_four_readers_share_slots(void) {
  for (int i = 0; i < 3; i++) {
    uint32_t slots = slot_counts[i];
    STEP(run_race((struct race){holding(KFIFO_SLOTS, slots), 4, 4, 1000 + 150 * slots, false}));
  }
}

static void the_end_of_the_stream_loses_nothing_accepted(void) {
  for (uint32_t i = 0; i < ENDINGS; i++) {
    struct race race = {holding(KFIFO_SLOTS, slot_counts[i % 3]), 4, 4, 2 + 3 * i, true};
    STEP(run_race(race));
    race.options = with_many(holding(locked_kinds[i % 3], 8));
    STEP(run_race(race));
  }
}

static void a_held_side_is_busy_until_its_end_lets_go(void) {
  const struct kfifo_options options = with_many(holding(KFIFO_RECORDS, 1));
  kfifo_queue *queue;
  kfifo_end *writers[2], *readers[2];
  struct kfifo_region region;
  char got[64] = {0};
  uint32_t length;
  OK(kfifo_queue_create(&options, NULL, &queue));
  for (int i = 0; i < 2; i++) {
    OK(kfifo_queue_attach(queue, KFIFO_WRITER, &writers[i]));
    OK(kfifo_queue_attach(queue, KFIFO_READER, &readers[i]));
  }
  OK(kfifo_end_reserve(writers[0], 4, 0, &region));
  EQUAL(kfifo_end_put(writers[1], "late", 4, KFIFO_NO_WAIT), KFIFO_BUSY);
  memcpy(region.data[0], "held", 4);
  OK(kfifo_end_commit(writers[0], 4));

  /* Each refusal is followed by a call from the other end, which a kept lock would make busy. */
  EQUAL(kfifo_end_put(writers[1], got, 60, KFIFO_NO_WAIT), KFIFO_FULL);
  EQUAL(kfifo_end_put(writers[0], got, 64, KFIFO_NO_WAIT), KFIFO_TOO_LARGE);
  OK(kfifo_end_put(writers[1], "next", 4, KFIFO_NO_WAIT));
  EQUAL(kfifo_end_get(readers[1], got, 1, KFIFO_NO_WAIT, &length), KFIFO_TOO_SMALL);
  OK(kfifo_end_acquire(readers[0], 1, KFIFO_NO_WAIT, &region));
  EQUAL(kfifo_end_get(readers[1], got, 4, KFIFO_NO_WAIT, &length), KFIFO_BUSY);
  kfifo_end_close(readers[0]);
  OK(kfifo_end_get(readers[1], got, 4, KFIFO_NO_WAIT, &length));
  OK(kfifo_end_get(readers[1], got + 4, 4, KFIFO_NO_WAIT, &length));
  EQUAL(strcmp(got, "heldnext"), 0);
  kfifo_queue_close(queue);
}

int main(void) {
  RUN(eight_writers_and_three_readers_take_turns);
  RUN(four_writers_and_four_readers_share_slots);
  RUN(the_end_of_the_stream_loses_nothing_accepted);
  RUN(a_held_side_is_busy_until_its_end_lets_go);
  return summary();
}
