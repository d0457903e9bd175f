/* Looking at a batch of records, and skipping it afterwards. */
#include "race.h"

/* A record is its number, behind a length field of the same size. */
enum { RECORD = 8, HELD = 8 };

static kfifo_queue *queue;
static kfifo_end *writer, *reader;
static uint32_t written, batch[2 * HELD], count, size;

static void create(struct kfifo_options options) {
  written = 0;
  OK(kfifo_queue_create(&options, NULL, &queue));
  OK(kfifo_queue_attach(queue, KFIFO_WRITER, &writer));
  OK(kfifo_queue_attach(queue, KFIFO_READER, &reader));
}

static void set_up(kfifo_overflow overflow) {
  create((struct kfifo_options){
      .kind = KFIFO_RECORDS, .capacity = HELD * RECORD, .overflow = overflow});
}

static void put(uint32_t records) {
  for (; records > 0; records--, written++) OK(kfifo_end_put(writer, &written, 4, 0));
}

static kfifo_status peek(size_t room, uint32_t max) {
  return kfifo_end_peek_many(reader, batch, room, max, 0, &count, &size);
}

static void peeks(size_t room, uint32_t max, uint32_t first, uint32_t expected) {
  OK(peek(room, max));
  EQUAL(count, expected);
  EQUAL(size, expected * RECORD);
  for (uint32_t i = 0; i < count; i++) {
    EQUAL(batch[2 * i], 4);
    EQUAL(batch[2 * i + 1], first + i);
  }
}

static void skips(uint32_t asked, uint32_t expected) {
  uint32_t skipped;
  OK(kfifo_end_skip(reader, asked, 0, &skipped));
  EQUAL(skipped, expected);
}

static void shows_whole_records_and_leaves_them(kfifo_overflow overflow) {
  CONTEXT("overflow %d", (int)overflow);
  STEP(set_up(overflow));
  /* Three at a time, so that batches wrap. */
  for (uint32_t first = 0; first < 3 * HELD; first += 3) {
    EQUAL(peek(sizeof batch, HELD), KFIFO_EMPTY);
    EQUAL(count + size, 0);
    STEP(put(3));
    EQUAL(peek(RECORD - 1, HELD), KFIFO_TOO_SMALL);
    EQUAL(count, 0);
    EQUAL(size, RECORD);
    STEP(peeks(sizeof batch, 0, first, 0));
    STEP(peeks(sizeof batch, 2, first, 2));
    STEP(peeks(RECORD, HELD, first, 1));
    STEP(peeks(3 * RECORD - 1, HELD, first, 2));
    STEP(peeks(sizeof batch, UINT32_MAX, first, 3));
    STEP(skips(3, 3));
  }
  OK(kfifo_end_finish(writer));
  EQUAL(peek(sizeof batch, HELD), KFIFO_ENDED);
  kfifo_queue_close(queue);
}

static void a_batch_is_bounded_by_its_room_and_its_count(void) {
  STEP(shows_whole_records_and_leaves_them(KFIFO_REJECT));
  STEP(shows_whole_records_and_leaves_them(KFIFO_DROP_OLDEST));
}

static void it_is_for_the_one_reader_of_records(void) {
  const struct kfifo_options others[] = {holding(KFIFO_ELEMENTS, 2), holding(KFIFO_SLOTS, 2),
                                         holding(KFIFO_LINKED, 2),
                                         with_many(holding(KFIFO_RECORDS, 2))};
  for (int i = 0; i < 4; i++) {
    STEP(create(others[i]));
    EQUAL(peek(sizeof batch, 1), KFIFO_UNSUPPORTED);
    kfifo_queue_close(queue);
  }
  STEP(set_up(KFIFO_REJECT));
  EQUAL(kfifo_end_peek_many(writer, batch, sizeof batch, 1, 0, &count, &size), KFIFO_INVALID);
  kfifo_queue_close(queue);
}

static uint32_t beyond(uint32_t a, uint32_t b) {
  return a > b ? a - b : 0;
}

/* Peeks 4 of a full ring, and skips them in two parts, with drops before each. */
static void skips_in_parts(uint32_t early_drops, uint32_t part, uint32_t late_drops) {
  CONTEXT("%u drops, a skip of %u, %u drops", early_drops, part, late_drops);
  STEP(set_up(KFIFO_DROP_OLDEST));
  STEP(put(HELD));
  STEP(peeks(sizeof batch, 4, 0, 4));
  STEP(put(early_drops));
  uint32_t freed = beyond(part, early_drops), head = early_drops + freed + late_drops;
  STEP(skips(part, freed));
  STEP(put(freed + late_drops));
  STEP(skips(HELD, beyond(4, head)));
  STEP(peeks(sizeof batch, 1, head + beyond(4, head), 1));
  kfifo_queue_close(queue);
}

static void skips_take_only_the_peeked_records_that_are_left(void) {
  for (uint32_t early = 0; early <= HELD + 1; early++) {
    for (uint32_t part = 0; part < 4; part++) {
      for (uint32_t late = 0; late <= 5; late++) STEP(skips_in_parts(early, part, late));
    }
  }
}

static void a_skip_after_an_empty_batch_takes_nothing(void) {
  STEP(set_up(KFIFO_DROP_OLDEST));
  EQUAL(peek(sizeof batch, HELD), KFIFO_EMPTY);
  STEP(put(2));
  STEP(skips(1, 0));
  STEP(peeks(sizeof batch, HELD, 0, 2));
  kfifo_queue_close(queue);
}

static void another_read_or_a_reset_forgets_the_batch(void) {
  for (int reset = 0; reset < 2; reset++) {
    STEP(set_up(KFIFO_DROP_OLDEST));
    STEP(put(1));
    STEP(peeks(sizeof batch, 1, 0, 1));
    OK(reset ? kfifo_queue_reset(queue) : kfifo_end_get(reader, batch, 4, 0, &size));
    STEP(put(3));
    STEP(skips(3, 3));
    kfifo_queue_close(queue);
  }
}

static void write_all(void) {
  race_write(0);
  OK(kfifo_end_finish(writer));
}

static uint64_t skipped_in_all;

/* The ledger shows a record that is torn, or that a skip has left to come again. */
static void peek_and_skip_all(void) {
  struct order order = {{0}};
  uint8_t bytes[5 * sizeof(struct message)];
  while (!test_broken) {
    kfifo_status status = kfifo_end_ready(reader, 1, DEADLINE_MS);
    if (status == KFIFO_ENDED) return;
    OK(status);
    status = kfifo_end_peek_many(reader, bytes, sizeof bytes, 6, 0, &count, &size);
    if (status == KFIFO_BUSY || status == KFIFO_EMPTY) continue;
    OK(status);
    uint32_t at = 0, length, skipped;
    struct message got = {0};
    for (uint32_t i = 0; i < count; i++, at += 4 + length) {
      memcpy(&length, bytes + at, 4);
      CHECK(length <= sizeof got);
      memcpy(&got, bytes + at + 4, length);
      if (i > 0) EQUAL(got.number, order.next[0]);
      STEP(book(&order, &got, length, false));
    }
    EQUAL(at, size);
    if (got.number % 3 == 0) yield_thread();
    while ((status = kfifo_end_skip(reader, UINT32_MAX, 0, &skipped)) == KFIFO_BUSY) continue;
    CHECK(status == KFIFO_OK || status == KFIFO_EMPTY);
    CHECK(skipped <= count);
    skipped_in_all += skipped;
  }
}

static void a_racing_writer_tears_no_batch_and_every_record_is_skipped_or_dropped(void) {
  for (uint32_t held = 2; held <= 32; held *= 4) {
    struct kfifo_stats stats;
    plan = (struct race){holding(KFIFO_RECORDS, held), 1, 1, MAX_MESSAGES, false};
    plan.options.overflow = KFIFO_DROP_OLDEST;
    CONTEXT("room for %u", held);
    clear_ledger();
    skipped_in_all = 0;
    STEP(create(plan.options));
    racers[0] = writer;
    STEP(run_together(write_all, peek_and_skip_all));
    OK(kfifo_queue_stats(queue, &stats));
    EQUAL(skipped_in_all + stats.dropped, MAX_MESSAGES);
    CHECK(arrived_from(0, 0) >= skipped_in_all);
    EQUAL(arrived_from(0, MAX_MESSAGES - 1), 1);
    kfifo_queue_close(queue);
  }
}

int main(void) {
  RUN(a_batch_is_bounded_by_its_room_and_its_count);
  RUN(it_is_for_the_one_reader_of_records);
  RUN(skips_take_only_the_peeked_records_that_are_left);
  RUN(a_skip_after_an_empty_batch_takes_nothing);
  RUN(another_read_or_a_reset_forgets_the_batch);
  RUN(a_racing_writer_tears_no_batch_and_every_record_is_skipped_or_dropped);
  return summary();
}
