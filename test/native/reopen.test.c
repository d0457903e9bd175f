/* Taking back the end of the stream. */
#include "race.h"

#include "../../native/queue/objects.h"

enum { WRITERS = 3, READERS = 2, ROUNDS = 400 };

static const kfifo_kind kinds[] = {KFIFO_ELEMENTS, KFIFO_RECORDS, KFIFO_SLOTS, KFIFO_LINKED};

static kfifo_queue *queue;
static kfifo_end *writer, *reader;

static void set_up(struct kfifo_options options) {
  CONTEXT("kind %d, capacity %u", (int)options.kind, options.capacity);
  clear_ledger();
  OK(kfifo_queue_create(&options, NULL, &queue));
  OK(kfifo_queue_attach(queue, KFIFO_WRITER, &writer));
  OK(kfifo_queue_attach(queue, KFIFO_READER, &reader));
}

static kfifo_status put(kfifo_end *end, uint32_t id, uint32_t number) {
  struct message message;
  return kfifo_end_put(end, &message, compose(id, number, true, &message), 0);
}

static kfifo_status get(kfifo_end *end, struct order *order) {
  struct message got;
  uint32_t length;
  kfifo_status status = kfifo_end_get(end, &got, sizeof got, 0, &length);
  if (status == KFIFO_OK) book(order, &got, length, true);
  return status;
}

static void unread_messages_stay_and_the_ends_go_on(void) {
  for (int i = 0; i < 4; i++) {
    struct order order = {{0}};
    STEP(set_up(holding(kinds[i], 4)));
    for (uint32_t number = 0; number < 12; number += 2) {
      OK(kfifo_queue_reopen(queue));
      EQUAL(get(reader, &order), KFIFO_EMPTY);
      OK(put(writer, 0, number));
      OK(kfifo_end_finish(writer));
      EQUAL(put(writer, 0, number + 1), KFIFO_ENDED);
      OK(kfifo_queue_reopen(queue));
      OK(put(writer, 0, number + 1));
      OK(kfifo_end_finish(writer));
      for (int count = 0; count < 2; count++) OK(get(reader, &order));
      EQUAL(get(reader, &order), KFIFO_ENDED);
    }
    EQUAL(arrived_from(0, 0), 12);
    kfifo_queue_close(queue);
  }
}

static void a_block_pool_has_no_stream_to_reopen(void) {
  const struct kfifo_options options = holding(KFIFO_BLOCKS, 2);
  OK(kfifo_queue_create(&options, NULL, &queue));
  EQUAL(kfifo_queue_reopen(queue), KFIFO_UNSUPPORTED);
  kfifo_queue_close(queue);
}

/* A writer that saw the cell while the stream was open swaps from that value, however late. */
static void changes_the_cell_at_each_end(kfifo_status (*take_back)(kfifo_queue *)) {
  enum { ENDS = 4 };
  struct order order = {{0}};
  STEP(set_up(holding(KFIFO_SLOTS, 1)));
  for (int i = 0; i < ENDS; i++) {
    uint64_t seen = queue->slots.cells[0];
    OK(kfifo_end_finish(writer));
    EQUAL(get(reader, &order), KFIFO_ENDED);
    CHECK(queue->slots.cells[0] != seen);
    OK(take_back(queue));
  }
  kfifo_queue_close(queue);
}

static void each_end_of_a_slot_queue_shuts_out_the_writers_in_flight(void) {
  STEP(changes_the_cell_at_each_end(kfifo_queue_reopen));
  STEP(changes_the_cell_at_each_end(kfifo_queue_reset));
}

static void a_reopen_keeps_the_count_of_drops_and_a_reset_does_not(void) {
  struct kfifo_options options = holding(KFIFO_ELEMENTS, 2);
  struct kfifo_stats stats;
  options.overflow = KFIFO_DROP_OLDEST;
  STEP(set_up(options));
  for (uint32_t number = 0; number < 3; number++) OK(put(writer, 0, number));
  for (int reset = 0; reset < 2; reset++) {
    OK(kfifo_end_finish(writer));
    OK((reset ? kfifo_queue_reset : kfifo_queue_reopen)(queue));
    OK(kfifo_queue_stats(queue, &stats));
    EQUAL(stats.dropped, !reset);
  }
  kfifo_queue_close(queue);
}

static atomic_bool rounds_over;

static void write_through_the_rounds(uint32_t id) {
  while (!rounds_over && !test_broken && accepted[id] < MAX_MESSAGES) {
    kfifo_status status = put(racers[id], id, accepted[id]);
    CHECK(status == KFIFO_OK || status == KFIFO_FULL || status == KFIFO_BUSY ||
          status == KFIFO_ENDED);
    accepted[id] += status == KFIFO_OK;
    if (status != KFIFO_OK) yield_thread();
  }
}

static void read_through_the_rounds(kfifo_end *end) {
  struct order order = {{0}};
  while (!rounds_over && !test_broken) {
    kfifo_status status = get(end, &order);
    CHECK(status == KFIFO_OK || status == KFIFO_EMPTY || status == KFIFO_BUSY ||
          status == KFIFO_ENDED);
    if (status != KFIFO_OK) yield_thread();
  }
}

static void read_to_the_end(struct order *order) {
  uint64_t deadline = kfifo_os_now_ns() + DEADLINE_MS * UINT64_C(1000000);
  for (kfifo_status status; (status = get(reader, order)) != KFIFO_ENDED;) {
    CHECK(status == KFIFO_OK || status == KFIFO_EMPTY || status == KFIFO_BUSY);
    CHECK(kfifo_os_now_ns() < deadline);
    if (status != KFIFO_OK) yield_thread();
  }
}

/* Once a reader has been told of the end, nothing is stored until the stream is reopened. */
static void end_and_reopen(struct order *order) {
  for (uint32_t round = 0; round < ROUNDS; round++) {
    uint32_t at_the_end, later;
    OK(kfifo_end_finish(writer));
    STEP(read_to_the_end(order));
    OK(kfifo_end_mark(reader, &at_the_end));
    yield_thread();
    OK(kfifo_end_mark(reader, &later));
    EQUAL(later, at_the_end);
    OK(kfifo_queue_reopen(queue));
    /* This also fills the cell that was sealed; the other rounds leave that to chance. */
    if (round % 4 == 0 && put(writer, WRITERS, accepted[WRITERS]) == KFIFO_OK) accepted[WRITERS]++;
    if (round % 2 == 0) yield_thread();
  }
}

static void reopening_part(uint32_t index) {
  if (index > WRITERS) {
    read_through_the_rounds(racers[index - 1]);
  } else if (index > 0) {
    write_through_the_rounds(index - 1);
  } else {
    end_and_reopen(&(struct order){{0}});
    rounds_over = true;
  }
}

static void race_with_reopening(struct kfifo_options options) {
  STEP(set_up(with_many(options)));
  plan = (struct race){.options = options, .writers = WRITERS + 1};
  rounds_over = false;
  memset(accepted, 0, sizeof accepted);
  for (uint32_t i = 0; i < WRITERS + READERS; i++) {
    OK(kfifo_queue_attach(queue, i < WRITERS ? KFIFO_WRITER : KFIFO_READER, &racers[i]));
  }
  STEP(run_threads(1 + WRITERS + READERS, reopening_part));
  OK(kfifo_end_finish(writer));
  STEP(read_to_the_end(&(struct order){{0}}));
  audit(queue);
  kfifo_queue_close(queue);
}

static void racing_ends_lose_nothing_and_store_nothing_after_an_end(void) {
  STEP(race_with_reopening(holding(KFIFO_SLOTS, 1)));
  for (int i = 0; i < 4; i++) STEP(race_with_reopening(holding(kinds[i], 4)));
}

int main(void) {
  RUN(unread_messages_stay_and_the_ends_go_on);
  RUN(a_block_pool_has_no_stream_to_reopen);
  RUN(each_end_of_a_slot_queue_shuts_out_the_writers_in_flight);
  RUN(a_reopen_keeps_the_count_of_drops_and_a_reset_does_not);
  RUN(racing_ends_lose_nothing_and_store_nothing_after_an_end);
  return summary();
}
