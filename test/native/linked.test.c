/* The linked queue. many.test.c races its locked sides. */
#include "race.h"

/* One below, at and one above each power of two up to 4 MiB, where size classes meet. */
enum { POWERS = 23, SIZES = 3 * POWERS, LARGEST = (1 << (POWERS - 1)) + 1, LAPS = 2 };

/* Message n is the stretch of this that starts at n. */
static uint8_t pattern[LARGEST + LAPS * SIZES], got[LARGEST];
static kfifo_queue *queue;
static kfifo_end *writer, *reader;

static uint32_t size_of(uint32_t number) {
  return (1u << (number % SIZES / 3)) + number % 3 - 1;
}

static void create(uint64_t max_bytes) {
  const struct kfifo_options options = {.kind = KFIFO_LINKED, .max_bytes = max_bytes};
  OK(kfifo_queue_create(&options, NULL, &queue));
  OK(kfifo_queue_attach(queue, KFIFO_WRITER, &writer));
  OK(kfifo_queue_attach(queue, KFIFO_READER, &reader));
}

static void write_sizes(void) {
  for (uint32_t i = 0; i < LAPS * SIZES; i++) OK(kfifo_end_put(writer, pattern + i, size_of(i), 0));
}

static void read_sizes(void) {
  for (uint32_t i = 0, length; i < LAPS * SIZES; i++) {
    OK(kfifo_end_receive(reader, got, sizeof got, &length, DEADLINE_MS));
    EQUAL(length, size_of(i));
    EQUAL(memcmp(got, pattern + i, length), 0);
  }
}

static void every_size_arrives_from_a_backlog_and_in_a_race(void) {
  STEP(create(0));
  STEP(write_sizes());
  STEP(read_sizes());
  run_together(write_sizes, read_sizes);
  kfifo_queue_close(queue);
}

static void nodes_are_reused_under_a_racing_reader(void) {
  STEP(run_race((struct race){{.kind = KFIFO_LINKED}, 1, 1, MAX_MESSAGES, false}));
  STEP(run_race((struct race){holding(KFIFO_LINKED, 16), 1, 1, MAX_MESSAGES, false}));
}

static void max_bytes_bounds_the_waiting_payload(void) {
  uint32_t length;
  STEP(create(100));
  EQUAL(kfifo_end_put(writer, pattern, 101, 0), KFIFO_TOO_LARGE);
  OK(kfifo_end_put(writer, pattern, 60, 0));
  EQUAL(kfifo_end_put(writer, pattern, 41, 0), KFIFO_FULL);
  OK(kfifo_end_put(writer, pattern, 40, 0));
  OK(kfifo_end_get(reader, got, sizeof got, 0, &length));
  OK(kfifo_end_put(writer, pattern, 60, 0));
  kfifo_queue_close(queue);
}

static void an_id_is_good_until_the_last_close(void) {
  kfifo_queue *second;
  uint32_t length;
  STEP(create(0));
  const struct kfifo_place place = {.id = kfifo_queue_id(queue)};
  OK(kfifo_end_put(writer, "kept", 4, 0));
  OK(kfifo_queue_open(&place, &second));
  kfifo_queue_close(queue);
  OK(kfifo_queue_attach(second, KFIFO_READER, &reader));
  OK(kfifo_end_get(reader, got, sizeof got, 0, &length));
  CHECK(length == 4 && memcmp(got, "kept", 4) == 0);
  kfifo_queue_close(second);
  EQUAL(kfifo_queue_open(&place, &second), KFIFO_NOT_FOUND);
}

int main(void) {
  for (uint32_t i = 0; i < sizeof pattern; i++) pattern[i] = (uint8_t)(i * 2654435761u >> 24);
  RUN(every_size_arrives_from_a_backlog_and_in_a_race);
  RUN(nodes_are_reused_under_a_racing_reader);
  RUN(max_bytes_bounds_the_waiting_payload);
  RUN(an_id_is_good_until_the_last_close);
  return summary();
}
