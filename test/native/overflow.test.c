/* Drop-oldest on the three bounded queues. */
#include "race.h"

enum { WRITTEN = 100 };

static const kfifo_kind kinds[] = {KFIFO_ELEMENTS, KFIFO_RECORDS, KFIFO_SLOTS};

static struct kfifo_options dropping(kfifo_kind kind, uint32_t count) {
  struct kfifo_options options = holding(kind, count);
  options.overflow = KFIFO_DROP_OLDEST;
  return options;
}

static void keeps_the_newest(kfifo_kind kind) {
  const struct kfifo_options options = dropping(kind, 4);
  kfifo_queue *queue;
  kfifo_end *writer, *reader;
  struct kfifo_stats stats;
  struct message message, got;
  uint32_t length;
  CONTEXT("kind %d", (int)kind);
  OK(kfifo_queue_create(&options, NULL, &queue));
  OK(kfifo_queue_attach(queue, KFIFO_WRITER, &writer));
  for (uint32_t i = 0; i < WRITTEN; i++) {
    OK(kfifo_end_put(writer, &message, compose(0, i, true, &message), 0));
  }
  OK(kfifo_queue_stats(queue, &stats));
  EQUAL(stats.dropped, WRITTEN - 4);
  OK(kfifo_queue_attach(queue, KFIFO_READER, &reader));
  for (uint32_t i = WRITTEN - 4; i < WRITTEN; i++) {
    OK(kfifo_end_get(reader, &got, sizeof got, 0, &length));
    EQUAL(length, compose(0, i, true, &message));
    EQUAL(memcmp(&got, &message, length), 0);
  }
  EQUAL(kfifo_end_get(reader, &got, sizeof got, 0, &length), KFIFO_EMPTY);
  kfifo_queue_close(queue);
}

static void an_absent_reader_finds_the_newest(void) {
  for (int i = 0; i < 3; i++) STEP(keeps_the_newest(kinds[i]));
}

static void a_racing_reader_gets_whole_messages_and_the_rest_are_counted(void) {
  for (int i = 0; i < 3; i++) {
    for (uint32_t count = 2; count <= 16; count *= 8) {
      STEP(run_race((struct race){dropping(kinds[i], count), 1, 1, MAX_MESSAGES, false}));
      EQUAL(arrived_from(0, MAX_MESSAGES - 1), 1);
    }
  }
}

static void drops_add_up_with_many_on_both_sides(void) {
  for (int i = 0; i < 3; i++) {
    STEP(run_race((struct race){with_many(dropping(kinds[i], 3)), 3, 2, 5000, false}));
  }
}

static void a_patient_writer_drops_nothing_for_a_live_reader(void) {
  for (int i = 0; i < 3; i++) {
    struct race race = {holding(kinds[i], 16), 1, 1, 3000, false};
    race.options.overflow = KFIFO_DROP_OLDEST_AFTER;
    race.options.drop_after_ms = DEADLINE_MS;
    STEP(run_race(race));
    EQUAL(arrived_from(0, 0), race.each);
  }
}

int main(void) {
  RUN(an_absent_reader_finds_the_newest);
  RUN(a_racing_reader_gets_whole_messages_and_the_rest_are_counted);
  RUN(drops_add_up_with_many_on_both_sides);
  RUN(a_patient_writer_drops_nothing_for_a_live_reader);
  return summary();
}
