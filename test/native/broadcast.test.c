/* Broadcasts: every reader gets every message, or knows exactly how many it has missed. */
#include "../../native/queue/objects.h"
#include "race.h"

enum { RECORD = 8, HOLDS = 4, WRITERS = 2, STEADY_READERS = 2, EACH = 6000 };

static kfifo_queue *queue;
static kfifo_end *writer, *slow, *fast;

/* A ring that HOLDS numbers fill, with a writer and two readers. */
static void start(kfifo_overflow overflow) {
  const struct kfifo_options options = {
      .kind = KFIFO_BROADCAST, .capacity = HOLDS * RECORD, .overflow = overflow};
  OK(kfifo_queue_create(&options, NULL, &queue));
  OK(kfifo_queue_attach(queue, KFIFO_WRITER, &writer));
  OK(kfifo_queue_attach(queue, KFIFO_READER, &slow));
  OK(kfifo_queue_attach(queue, KFIFO_READER, &fast));
}

static void put(uint32_t from, uint32_t to) {
  for (uint32_t number = from; number < to; number++) OK(kfifo_end_put(writer, &number, 4, 0));
}

/* The reader has exactly these left. */
static void expect(kfifo_end *reader, uint32_t from, uint32_t to) {
  uint32_t got, length;
  for (uint32_t number = from; number < to; number++) {
    OK(kfifo_end_get(reader, &got, sizeof got, 0, &length));
    EQUAL(got, number);
  }
  EQUAL(kfifo_end_get(reader, &got, sizeof got, 0, &length), KFIFO_EMPTY);
}

static void expect_missed(kfifo_end *reader, uint64_t passed, uint64_t ahead) {
  struct kfifo_missed missed;
  OK(kfifo_end_missed(reader, &missed));
  EQUAL(missed.passed, passed);
  EQUAL(missed.ahead, ahead);
}

static void the_slowest_live_reader_holds_the_writer_back(void) {
  struct kfifo_reader_stats readers[KFIFO_MAX_ENDS];
  struct kfifo_stats stats;
  uint32_t count;
  STEP(start(KFIFO_REJECT));
  STEP(put(0, HOLDS));
  STEP(expect(fast, 0, HOLDS));
  EQUAL(kfifo_end_put(writer, "full", 4, 0), KFIFO_FULL);
  EQUAL(kfifo_end_flush(writer, 0), KFIFO_TIMEOUT);
  OK(kfifo_queue_stats(queue, &stats));
  EQUAL(stats.length, HOLDS * RECORD);
  OK(kfifo_queue_readers(queue, readers, &count));
  EQUAL(count, 2);
  EQUAL(readers[0].lag, HOLDS);
  EQUAL(readers[1].lag, 0);
  kfifo_end_abandon(slow);
  OK(kfifo_end_flush(writer, 0));
  STEP(put(HOLDS, 2 * HOLDS));
  kfifo_end_abandon(fast);
  OK(kfifo_end_send(writer, "none", 4, 0));
  kfifo_queue_close(queue);
}

static void a_reader_starts_at_the_newest_until_it_rewinds(void) {
  kfifo_end *late;
  STEP(start(KFIFO_REJECT));
  kfifo_end_close(slow);
  kfifo_end_close(fast);
  STEP(put(0, 10));
  OK(kfifo_queue_attach(queue, KFIFO_READER, &late));
  STEP(put(10, 11));
  STEP(expect(late, 10, 11));
  OK(kfifo_end_rewind(late));
  EQUAL(kfifo_end_put(writer, "full", 4, 0), KFIFO_FULL);
  STEP(expect(late, 11 - HOLDS, 11));
  STEP(expect_missed(late, 0, 0));
  kfifo_queue_close(queue);
}

static void a_lapped_reader_can_stop_at_its_gap(void) {
  struct kfifo_region region;
  uint32_t got, length;
  STEP(start(KFIFO_DROP_OLDEST));
  for (uint32_t number = 0; number < 10; number++) {
    STEP(put(number, number + 1));
    STEP(expect(fast, number, number + 1));
  }
  EQUAL(kfifo_end_get(slow, &got, sizeof got, KFIFO_NO_GAP, &length), KFIFO_BUSY);
  EQUAL(kfifo_end_acquire(slow, 1, 0, &region), KFIFO_UNSUPPORTED);
  STEP(expect_missed(slow, 0, 10 - HOLDS));
  STEP(expect(slow, 10 - HOLDS, 10));
  STEP(expect_missed(slow, 10 - HOLDS, 0));
  STEP(expect_missed(fast, 0, 0));
  kfifo_queue_close(queue);
}

static void expect_dropped(uint64_t dropped) {
  struct kfifo_stats stats;
  OK(kfifo_queue_stats(queue, &stats));
  EQUAL(stats.dropped, dropped);
}

static void a_peek_that_promises_a_skip_is_neither_missed_nor_dropped(void) {
  for (uint32_t more = 0; more <= 2 * HOLDS; more++) {
    uint32_t got, length, skipped, lost = more > 0 ? more - 1 : 0;
    STEP(start(KFIFO_DROP_OLDEST));
    STEP(put(0, HOLDS + 2));
    for (int i = 0; i < 2; i++) {
      OK(kfifo_end_get(i ? slow : fast, &got, sizeof got, KFIFO_PEEK | KFIFO_WILL_SKIP, &length));
      EQUAL(got, 2);
    }
    STEP(put(HOLDS + 2, HOLDS + 2 + more));
    STEP(expect_missed(slow, 2, lost));
    STEP(expect_dropped(2 + lost));
    OK(kfifo_end_skip(slow, 1, 0, &skipped));
    EQUAL(skipped, 1);
    STEP(expect_missed(slow, 2, lost));
    STEP(expect(slow, 3 + lost, HOLDS + 2 + more));
    STEP(expect_missed(slow, 2 + lost, 0));
    STEP(expect_dropped(2 + lost));
    kfifo_queue_close(queue);
  }
}

static void a_reset_takes_no_loss_back(void) {
  STEP(start(KFIFO_DROP_OLDEST));
  STEP(put(0, HOLDS + 3));
  OK(kfifo_queue_reset(queue));
  STEP(expect_missed(slow, 3, 0));
  STEP(expect_dropped(0));
  STEP(put(0, HOLDS + 1));
  STEP(expect_missed(slow, 3, 1));
  STEP(expect_dropped(1));
  kfifo_queue_close(queue);
}

static void a_history_beyond_the_head_keeps_no_reader_from_attaching(void) {
  kfifo_end *late;
  STEP(start(KFIFO_DROP_OLDEST));
  atomic_store(&queue->header->broadcast_counters.history, UINT64_C(99) << 32);
  OK(kfifo_queue_attach(queue, KFIFO_READER, &late));
  STEP(put(0, 1));
  STEP(expect(late, 0, 1));
  kfifo_queue_close(queue);
}

/* As a writer that is stopped between moving the cursors and freeing three records. */
static void a_reader_goes_on_from_where_a_stopped_writer_has_moved_it(void) {
  const struct kfifo_point point = {3, 3 * RECORD};
  struct kfifo_window window;
  uint32_t got, length, skipped;
  STEP(start(KFIFO_DROP_OLDEST));
  STEP(put(0, HOLDS));
  OK(kfifo_end_get(slow, &got, sizeof got, KFIFO_PEEK, &length));
  OK(kfifo_broadcast_look(&queue->broadcast, &window));
  kfifo_broadcast_forget(&queue->broadcast, point);
  EQUAL(kfifo_broadcast_lap(&queue->broadcast, &window, point, slow->subscriber.cursor), 3);
  OK(kfifo_end_skip(slow, 1, 0, &skipped));
  STEP(expect_missed(slow, 0, 2));
  OK(kfifo_end_ready(slow, 1, 0));
  EQUAL(kfifo_end_ready(slow, 2, 0), KFIFO_TIMEOUT);
  STEP(expect(slow, 3, HOLDS));
  STEP(expect_missed(slow, 2, 0));
  kfifo_queue_close(queue);
}

static void other_ends_and_kinds_refuse_its_calls(void) {
  const struct kfifo_options records = holding(KFIFO_RECORDS, 1);
  struct kfifo_reader_stats readers[KFIFO_MAX_ENDS];
  struct kfifo_missed missed;
  uint32_t count;
  STEP(start(KFIFO_REJECT));
  EQUAL(kfifo_end_rewind(writer), KFIFO_INVALID);
  EQUAL(kfifo_end_missed(writer, &missed), KFIFO_INVALID);
  kfifo_queue_close(queue);
  OK(kfifo_queue_create(&records, NULL, &queue));
  OK(kfifo_queue_attach(queue, KFIFO_READER, &slow));
  EQUAL(kfifo_end_rewind(slow), KFIFO_UNSUPPORTED);
  EQUAL(kfifo_end_missed(slow, &missed), KFIFO_UNSUPPORTED);
  EQUAL(kfifo_queue_readers(queue, readers, &count), KFIFO_UNSUPPORTED);
  kfifo_queue_close(queue);
}

/* One reader's view: what each writer sends next, or 0 before its first message. */
struct hearing {
  uint32_t next[WRITERS];
  uint64_t received, missed;
  uint64_t skipped; /* by the numbers in the messages */
  bool ended;
};

/* Reads up to `most` messages, each whole and in its writer's order. */
static void listen_to(kfifo_end *reader, uint32_t most, struct hearing *hearing) {
  for (; most > 0 && !test_broken; most--) {
    struct message got, expected;
    struct kfifo_missed missed;
    uint32_t length;
    kfifo_status status = kfifo_end_receive(reader, &got, sizeof got, &length, DEADLINE_MS);
    OK(kfifo_end_missed(reader, &missed));
    hearing->missed = missed.passed;
    if ((hearing->ended = status == KFIFO_ENDED)) return;
    OK(status);
    CHECK(got.writer < WRITERS);
    EQUAL(length, compose(got.writer, got.number, false, &expected));
    EQUAL(memcmp(&got, &expected, length), 0);
    uint32_t *next = &hearing->next[got.writer];
    CHECK(got.number >= *next);
    if (*next > 0) hearing->skipped += got.number - *next;
    CHECK(hearing->skipped <= hearing->missed);
    *next = got.number + 1;
    hearing->received++;
  }
}

static void stay(kfifo_end *reader) {
  struct hearing hearing = {0};
  STEP(listen_to(reader, UINT32_MAX, &hearing));
  EQUAL(hearing.received + hearing.missed, WRITERS * EACH);
  if (!race_drops()) EQUAL(hearing.missed, 0);
}

static void come_and_go(void) {
  for (uint32_t visit = 0; !test_broken; visit++) {
    struct hearing hearing = {0};
    kfifo_end *reader;
    OK(kfifo_queue_attach(queue, KFIFO_READER, &reader));
    if (visit % 2) OK(kfifo_end_rewind(reader));
    listen_to(reader, 1 + visit % 7, &hearing);
    (visit % 3 ? kfifo_end_close : kfifo_end_abandon)(reader);
    if (!race_drops()) EQUAL(hearing.missed, 0);
    if (hearing.ended) return;
  }
}

static void take_part(uint32_t index) {
  if (index < WRITERS) {
    race_part(index);
  } else if (index < WRITERS + STEADY_READERS) {
    stay(racers[index]);
  } else {
    come_and_go();
  }
}

static void race_with(kfifo_overflow overflow) {
  const struct kfifo_options options = {
      .kind = KFIFO_BROADCAST, .capacity = 1024, .many_writers = true, .overflow = overflow};
  plan = (struct race){options, WRITERS, STEADY_READERS, EACH, false};
  writers_left = WRITERS;
  OK(kfifo_queue_create(&options, NULL, &queue));
  for (uint32_t i = 0; i < WRITERS + STEADY_READERS; i++) {
    OK(kfifo_queue_attach(queue, i < WRITERS ? KFIFO_WRITER : KFIFO_READER, &racers[i]));
  }
  run_threads(WRITERS + STEADY_READERS + 1, take_part);
  kfifo_queue_close(queue);
}

static void readers_that_stay_or_come_and_go_lose_nothing(void) {
  race_with(KFIFO_REJECT);
}

static void racing_readers_that_are_lapped_get_whole_messages_and_count_the_rest(void) {
  race_with(KFIFO_DROP_OLDEST);
}

int main(void) {
  RUN(the_slowest_live_reader_holds_the_writer_back);
  RUN(a_reader_starts_at_the_newest_until_it_rewinds);
  RUN(a_lapped_reader_can_stop_at_its_gap);
  RUN(a_peek_that_promises_a_skip_is_neither_missed_nor_dropped);
  RUN(a_reset_takes_no_loss_back);
  RUN(a_history_beyond_the_head_keeps_no_reader_from_attaching);
  RUN(a_reader_goes_on_from_where_a_stopped_writer_has_moved_it);
  RUN(other_ends_and_kinds_refuse_its_calls);
  RUN(readers_that_stay_or_come_and_go_lose_nothing);
  RUN(racing_readers_that_are_lapped_get_whole_messages_and_count_the_rest);
  return summary();
}
