/* A reader that waits for more than the writer can add. */
#include "race.h"

enum { HELD = 4 };

static const kfifo_kind kinds[] = {KFIFO_ELEMENTS, KFIFO_RECORDS, KFIFO_SLOTS, KFIFO_LINKED};

static kfifo_queue *queue;
static kfifo_end *writer, *reader;
static struct message message;

static kfifo_status put(void) {
  return kfifo_end_put(writer, &message, sizeof message, 0);
}

static void set_up(struct kfifo_options options, uint32_t stored) {
  CONTEXT("kind %d, overflow %d", (int)options.kind, (int)options.overflow);
  OK(kfifo_queue_create(&options, NULL, &queue));
  OK(kfifo_queue_attach(queue, KFIFO_WRITER, &writer));
  OK(kfifo_queue_attach(queue, KFIFO_READER, &reader));
  while (stored-- > 0) OK(put());
}

/* For the two kinds that bound bytes, and so cannot tell how many messages will fit. */
static kfifo_status ready_for_too_many(int64_t timeout_ms) {
  return kfifo_end_ready(reader, HELD + 1, timeout_ms);
}

static void a_refused_write_ends_the_wait_until_the_level_changes(void) {
  for (int i = 1; i < 4; i += 2) {
    uint32_t skipped;
    STEP(set_up(holding(kinds[i], HELD), HELD));
    EQUAL(ready_for_too_many(1), KFIFO_TIMEOUT);
    EQUAL(put(), KFIFO_FULL);
    OK(ready_for_too_many(1));
    /* A call that would not wait cannot deadlock, and so tells the plain truth. */
    EQUAL(ready_for_too_many(0), KFIFO_TIMEOUT);
    OK(kfifo_end_skip(reader, 1, 0, &skipped));
    EQUAL(ready_for_too_many(1), KFIFO_TIMEOUT);
    OK(put());
    EQUAL(ready_for_too_many(1), KFIFO_TIMEOUT);
    kfifo_queue_close(queue);
  }
}

static void so_does_a_write_that_drops(void) {
  struct kfifo_options options = holding(KFIFO_RECORDS, HELD);
  options.overflow = KFIFO_DROP_OLDEST;
  STEP(set_up(options, HELD));
  EQUAL(ready_for_too_many(1), KFIFO_TIMEOUT);
  OK(put());
  OK(ready_for_too_many(1));
  kfifo_queue_close(queue);
}

static void a_writer_that_has_given_up_its_wait_is_not_stalled(void) {
  for (int i = 0; i < 4; i++) {
    STEP(set_up(holding(kinds[i], HELD), 1));
    EQUAL(kfifo_end_flush(writer, 1), KFIFO_TIMEOUT);
    EQUAL(kfifo_end_ready(reader, 2, 1), KFIFO_TIMEOUT);
    kfifo_queue_close(queue);
  }
}

static void wait_for_a_batch_and_clear(void) {
  OK(kfifo_end_ready(reader, HELD, DEADLINE_MS));
  OK(kfifo_end_clear(reader, 0));
}

static void flush(void) {
  OK(kfifo_end_flush(writer, DEADLINE_MS));
}

static void wait_for_all_the_room(void) {
  const struct kfifo_options *options = kfifo_queue_options(queue);
  OK(kfifo_end_ready(writer, options->capacity - options->length_bytes, DEADLINE_MS));
}

static void a_waiting_writer_and_a_waiting_reader_both_get_on(void) {
  for (int i = 0; i < 4 + 2; i++) {
    STEP(set_up(holding(kinds[i % 4], HELD), 1));
    STEP(run_together(wait_for_a_batch_and_clear, i < 4 ? flush : wait_for_all_the_room));
    EQUAL(kfifo_end_ready(reader, HELD, 0), KFIFO_TIMEOUT);
    kfifo_queue_close(queue);
  }
}

int main(void) {
  RUN(a_refused_write_ends_the_wait_until_the_level_changes);
  RUN(so_does_a_write_that_drops);
  RUN(a_writer_that_has_given_up_its_wait_is_not_stalled);
  RUN(a_waiting_writer_and_a_waiting_reader_both_get_on);
  return summary();
}
