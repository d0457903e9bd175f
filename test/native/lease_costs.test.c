/* What leases cost, in words looked at. The code under test is compiled in here, with a counter. */
static unsigned long long looks;
#define KFIFO_ON_LEASE_LOAD() ((void)looks++)

#include "../../native/core/job_heap.c"
#define settle settle_word
#include "../../native/core/leases.c"
#undef settle
#include "../../native/queue/kinds/slots/lease_kind.c"

#include "harness.h"

/* A pass for each job would take SLOTS looks a job. */
enum { SLOTS = 4096, LOOKS_PER_JOB = 16 };

static kfifo_queue *queue;
static kfifo_end *writer, *readers[2];
static struct kfifo_lease held[SLOTS];

static void expect(kfifo_end *reader, uint32_t job) {
  uint32_t got, length;
  OK(kfifo_end_try_lease(reader, &got, sizeof got, &length, &held[job]));
  EQUAL(got, job);
}

/* A full queue, all of it leased to the first reader. */
static void start(void) {
  const struct kfifo_options options = {
      .kind = KFIFO_LEASED_SLOTS, .capacity = SLOTS, .element_size = 4};
  OK(kfifo_queue_create(&options, NULL, &queue));
  OK(kfifo_queue_attach(queue, KFIFO_WRITER, &writer));
  for (int i = 0; i < 2; i++) OK(kfifo_queue_attach(queue, KFIFO_READER, &readers[i]));
  for (uint32_t job = 0; job < SLOTS; job++) OK(kfifo_end_put(writer, &job, sizeof job, 0));
  for (uint32_t job = 0; job < SLOTS; job++) STEP(expect(readers[0], job));
  looks = 0;
}

static void finish_linearly(void) {
  CONTEXT("%u looks a job", (unsigned)(looks / SLOTS));
  CHECK(looks >= SLOTS && looks <= SLOTS * LOOKS_PER_JOB);
  kfifo_queue_close(queue);
}

static uint32_t scattered(uint32_t index) {
  return index * 1237 % SLOTS;
}

static void give_all_back(void) {
  for (uint32_t i = 0; i < SLOTS; i++) OK(kfifo_end_nack(readers[0], &held[scattered(i)]));
}

static void all_come_back_in_order_to_two_readers(void) {
  STEP(start());
  STEP(give_all_back());
  for (uint32_t job = 0; job < SLOTS; job++) {
    OK(kfifo_end_check(readers[job % 2], KFIFO_GOAL_READY, 1));
    STEP(expect(readers[job % 2], job));
  }
  STEP(finish_linearly());
}

static void one_by_one_to_the_same_reader_and_to_another(void) {
  for (int taker = 0; taker < 2; taker++) {
    STEP(start());
    /* So that the log is followed across the counter's wrap. */
    atomic_store(&queue->header->returns, UINT32_MAX - SLOTS / 2);
    for (uint32_t i = 0; i < SLOTS; i++) {
      OK(kfifo_end_nack(readers[0], &held[scattered(i)]));
      STEP(expect(readers[taker], scattered(i)));
    }
    STEP(finish_linearly());
  }
}

static void acks_while_a_flush_or_the_end_is_awaited(void) {
  for (int ends = 0; ends < 2; ends++) {
    STEP(start());
    if (ends) OK(kfifo_end_finish(writer));
    for (uint32_t job = 0; job < SLOTS; job++) {
      EQUAL(kfifo_end_check(ends ? readers[1] : writer,
                            ends ? KFIFO_GOAL_READY : KFIFO_GOAL_FLUSHED, ends ? 1 : SLOTS),
            KFIFO_TIMEOUT);
      OK(kfifo_end_ack(readers[0], &held[job]));
    }
    OK(kfifo_end_check(writer, KFIFO_GOAL_FLUSHED, SLOTS));
    EQUAL(kfifo_end_check(readers[1], KFIFO_GOAL_READY, 1), ends ? KFIFO_ENDED : KFIFO_TIMEOUT);
    STEP(finish_linearly());
  }
}

static void a_refused_writer_does_not_count_the_returned_jobs_each_time(void) {
  STEP(start());
  STEP(give_all_back());
  for (uint32_t job = 0; job < SLOTS; job++) {
    EQUAL(kfifo_end_put(writer, &job, sizeof job, 0), KFIFO_FULL);
    EQUAL(atomic_load(&queue->header->refused.length), SLOTS - job);
    writer->leasing.next_recount = UINT64_MAX;
    STEP(expect(readers[1], job));
  }
  CHECK(looks <= SLOTS * (LOOKS_PER_JOB + KFIFO_ALWAYS_EXACT));
  kfifo_queue_close(queue);
}

static void clearing_returned_jobs(void) {
  STEP(start());
  STEP(give_all_back());
  OK(kfifo_end_clear(readers[1], 0));
  OK(kfifo_end_check(writer, KFIFO_GOAL_FLUSHED, SLOTS));
  STEP(finish_linearly());
}

static void the_length_and_the_ends_take_one_pass_each(void) {
  static struct kfifo_end_info ends[2 * KFIFO_MAX_ENDS];
  struct kfifo_stats stats;
  uint32_t count;
  STEP(start());
  OK(kfifo_end_nack(readers[0], &held[7]));
  OK(kfifo_queue_stats(queue, &stats));
  EQUAL(stats.length, 1);
  EQUAL(looks, SLOTS);
  OK(kfifo_queue_ends(queue, ends, &count));
  EQUAL(ends[1].reader.leases, SLOTS - 1);
  EQUAL(looks, 2 * SLOTS);
  kfifo_queue_close(queue);
}

/* An older release leaves the log as it was. */
static void a_missing_stale_or_wild_entry_falls_back_to_a_pass(void) {
  STEP(start());
  for (uint32_t job = 0; job < 9; job += 3) {
    uint32_t returns = atomic_load(&queue->header->returns) + 1;
    const uint64_t entries[] = {0, (uint64_t)(returns - KFIFO_LOG_ENTRIES) << 32 | held[99].slot,
                                (uint64_t)returns << 32 | (SLOTS + 1)};
    OK(kfifo_end_nack(readers[0], &held[job]));
    atomic_store(log_entry(&queue->leases, returns), entries[job / 3]);
    OK(kfifo_end_nack(readers[0], &held[job + 1]));
    STEP(expect(readers[1], job));
    STEP(expect(readers[1], job + 1));
  }
  kfifo_queue_close(queue);
}

/* Job 0 stays first, so the notes of the others go stale out of sight until the heap is full. */
static void a_count_is_exact_whatever_others_have_taken(void) {
  STEP(start());
  for (uint32_t round = 0; round < 3 * SLOTS; round++) {
    uint32_t job = 1 + round % (SLOTS - 1);
    OK(kfifo_end_nack(readers[0], &held[job]));
    OK(kfifo_end_check(readers[1], KFIFO_GOAL_READY, 1));
    STEP(expect(readers[0], job));
    OK(kfifo_end_nack(readers[0], &held[0]));
    OK(kfifo_end_check(readers[1], KFIFO_GOAL_READY, 1));
    EQUAL(kfifo_end_check(readers[1], KFIFO_GOAL_READY, 2), KFIFO_TIMEOUT);
    STEP(expect(readers[0], 0));
  }
  kfifo_queue_close(queue);
}

int main(void) {
  RUN(all_come_back_in_order_to_two_readers);
  RUN(one_by_one_to_the_same_reader_and_to_another);
  RUN(acks_while_a_flush_or_the_end_is_awaited);
  RUN(a_refused_writer_does_not_count_the_returned_jobs_each_time);
  RUN(clearing_returned_jobs);
  RUN(the_length_and_the_ends_take_one_pass_each);
  RUN(a_missing_stale_or_wild_entry_falls_back_to_a_pass);
  RUN(a_count_is_exact_whatever_others_have_taken);
  return summary();
}
