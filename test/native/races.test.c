/* States of a broadcast or of leases that only a race, a long stop or a faulty peer brings about.
 */
#ifdef _WIN32
#include <io.h>
#define pipe(fds) _pipe(fds, 4096, O_BINARY)
#else
#define _POSIX_C_SOURCE 200809L
#include <unistd.h>
#endif

#include <fcntl.h>
#include <kfifo/fd.h>

#include "harness.h"

#include "../../native/queue/objects.h"

/* With its length field, a message takes 8 bytes. */
enum { RING_MESSAGES = 8, SLOTS = 2 };

static kfifo_queue *queue;
static kfifo_end *writer, *reader;

static void set_up(struct kfifo_options options) {
  OK(kfifo_queue_create(&options, NULL, &queue));
  OK(kfifo_queue_attach(queue, KFIFO_WRITER, &writer));
  OK(kfifo_queue_attach(queue, KFIFO_READER, &reader));
}

static struct kfifo_options broadcast(kfifo_overflow overflow) {
  return (struct kfifo_options){.kind = KFIFO_BROADCAST,
                                .capacity = 8 * RING_MESSAGES,
                                .length_bytes = 4,
                                .overflow = overflow};
}

static void put_numbers(uint32_t from, uint32_t to) {
  for (uint32_t number = from; number < to; number++)
    OK(kfifo_end_put(writer, &number, sizeof number, 0));
}

static void expect_next(uint32_t number, unsigned flags) {
  uint32_t got, length;
  OK(kfifo_end_get(reader, &got, sizeof got, flags, &length));
  EQUAL(got, number);
}

/* A writer raises `history`, finds a reader that has just rewound, and frees nothing. */
static void a_rewind_skips_nothing_that_a_writer_only_meant_to_free(void) {
  STEP(set_up(broadcast(KFIFO_REJECT)));
  STEP(put_numbers(0, RING_MESSAGES));
  kfifo_broadcast_forget(&queue->broadcast, (struct kfifo_point){2, 16});
  OK(kfifo_end_rewind(reader));
  STEP(expect_next(0, 0));
  kfifo_queue_close(queue);
}

static void a_rewind_keeps_the_count_of_a_lapped_reader(void) {
  struct kfifo_missed missed;
  STEP(set_up(broadcast(KFIFO_DROP_OLDEST)));
  STEP(put_numbers(0, RING_MESSAGES + 4));
  OK(kfifo_end_rewind(reader));
  OK(kfifo_end_missed(reader, &missed));
  CHECK(missed.passed + missed.ahead >= 4);
  STEP(expect_next((uint32_t)(missed.passed + missed.ahead), 0));
  kfifo_queue_close(queue);
}

static void a_skip_ends_when_the_oldest_number_would_wrap(void) {
  uint32_t skipped;
  STEP(set_up(broadcast(KFIFO_DROP_OLDEST)));
  STEP(put_numbers(0, 1));
  STEP(expect_next(0, KFIFO_PEEK));
  queue->broadcast.counters->oldest_number = UINT64_MAX;
  EQUAL(kfifo_end_skip(reader, 1, 0, &skipped), KFIFO_CORRUPT);
  kfifo_queue_close(queue);
}

/* A writer stops before it swaps in its note about a reader, and goes on when another is there. */
static void a_late_note_does_not_count_against_the_next_reader(void) {
  struct kfifo_options options = broadcast(KFIFO_DROP_OLDEST_AFTER);
  options.drop_after_ms = 60000;
  STEP(set_up(options));
  _Atomic uint64_t *waiting = &queue->broadcast.cursors[0].waiting;
  uint64_t seen = *waiting;
  uint32_t long_ago = (uint32_t)(kfifo_os_now_ns() / 1000000) - 2 * options.drop_after_ms;
  kfifo_end_close(reader);
  STEP(put_numbers(0, RING_MESSAGES));
  OK(kfifo_queue_attach(queue, KFIFO_READER, &reader));
  OK(kfifo_end_rewind(reader));
  atomic_compare_exchange_strong(waiting, &seen, long_ago);
  EQUAL(kfifo_end_put(writer, &long_ago, sizeof long_ago, 0), KFIFO_FULL);
  kfifo_queue_close(queue);
}

static void a_descriptor_laps_a_stopped_reader_while_another_reads(void) {
  struct kfifo_options options = broadcast(KFIFO_DROP_OLDEST_AFTER);
  options.drop_after_ms = 20;
  kfifo_end *stopped;
  int fds[2];
  STEP(set_up(options));
  OK(kfifo_queue_attach(queue, KFIFO_READER, &stopped));
  STEP(put_numbers(0, RING_MESSAGES));
  for (uint32_t number = 0; number < RING_MESSAGES - 1; number++) STEP(expect_next(number, 0));
  OK(kfifo_end_ready(writer, 4, 10000));
  EQUAL(pipe(fds), 0);
  struct kfifo_fd source = {.fd = fds[0]};
  uint32_t number = RING_MESSAGES;
  EQUAL(write(fds[1], &number, sizeof number), sizeof number);
  OK(kfifo_end_from_fd(writer, &source, SIZE_MAX, NULL));
  STEP(expect_next(number - 1, 0));
  STEP(expect_next(number, 0));
  kfifo_fd_free(&source);
  close(fds[0]);
  close(fds[1]);
  kfifo_queue_close(queue);
}

/* As if `laps` times SLOTS jobs had gone through the empty cells. */
static void pass_laps(uint32_t laps) {
  queue->slots.counters->head += (uint64_t)laps * SLOTS;
  queue->slots.counters->tail += (uint64_t)laps * SLOTS;
  for (int i = 0; i < SLOTS; i++) queue->slots.cells[i] += (uint64_t)laps << 33;
}

static void set_up_lease(struct kfifo_lease *lease) {
  uint32_t job, length;
  STEP(set_up(
      (struct kfifo_options){.kind = KFIFO_LEASED_SLOTS, .capacity = SLOTS, .element_size = 4}));
  STEP(put_numbers(0, 1));
  OK(kfifo_end_try_lease(reader, &job, sizeof job, &length, lease));
}

static void a_flush_waits_for_a_lease_that_billions_of_jobs_have_passed(void) {
  struct kfifo_lease lease;
  STEP(set_up_lease(&lease));
  for (int i = 0; i < 8; i++) {
    CONTEXT("after %d times 2^30 jobs", i);
    EQUAL(kfifo_end_flush(writer, 0), KFIFO_TIMEOUT);
    pass_laps((1u << 30) / SLOTS);
  }
  OK(kfifo_end_ack(reader, &lease));
  OK(kfifo_end_flush(writer, 0));
  kfifo_queue_close(queue);
}

/* Its writer has stopped between filling the cell and moving `tail`. */
static void a_flush_waits_for_a_job_that_the_tail_has_not_passed(void) {
  struct kfifo_lease lease;
  STEP(set_up_lease(&lease));
  queue->slots.counters->tail--;
  EQUAL(kfifo_end_flush(writer, 0), KFIFO_TIMEOUT);
  kfifo_queue_close(queue);
}

static void a_flush_does_not_wait_for_later_jobs(void) {
  struct kfifo_lease first, second;
  uint32_t mark, job, length;
  STEP(set_up_lease(&first));
  OK(kfifo_end_mark(writer, &mark));
  STEP(put_numbers(1, 2));
  OK(kfifo_end_try_lease(reader, &job, sizeof job, &length, &second));
  EQUAL(kfifo_end_check(writer, KFIFO_GOAL_FLUSHED, mark), KFIFO_TIMEOUT);
  OK(kfifo_end_ack(reader, &first));
  OK(kfifo_end_check(writer, KFIFO_GOAL_FLUSHED, mark));
  kfifo_queue_close(queue);
}

int main(void) {
  RUN(a_rewind_skips_nothing_that_a_writer_only_meant_to_free);
  RUN(a_rewind_keeps_the_count_of_a_lapped_reader);
  RUN(a_late_note_does_not_count_against_the_next_reader);
  RUN(a_descriptor_laps_a_stopped_reader_while_another_reads);
  RUN(a_flush_waits_for_a_lease_that_billions_of_jobs_have_passed);
  RUN(a_flush_waits_for_a_job_that_the_tail_has_not_passed);
  RUN(a_flush_does_not_wait_for_later_jobs);
  RUN(a_skip_ends_when_the_oldest_number_would_wrap);
  return summary();
}
