/* Leased slots: a job is out on one lease at a time, and comes back until it is acknowledged. */
#include "race.h"

#include "../../native/queue/host.h"

enum { SLOTS = 3, WRITERS = 2, WORKERS = 3, EACH = 3000 };

static kfifo_queue *queue;
static kfifo_end *writer, *first, *second;

/* A full queue of the numbers from 0, with two readers. */
static void start(kfifo_kind kind) {
  const struct kfifo_options options = holding(kind, SLOTS);
  OK(kfifo_queue_create(&options, NULL, &queue));
  OK(kfifo_queue_attach(queue, KFIFO_WRITER, &writer));
  OK(kfifo_queue_attach(queue, KFIFO_READER, &first));
  OK(kfifo_queue_attach(queue, KFIFO_READER, &second));
  for (uint32_t job = 0; job < SLOTS; job++) OK(kfifo_end_put(writer, &job, sizeof job, 0));
}

static void expect(kfifo_end *reader, uint32_t job, uint32_t deliveries,
                   struct kfifo_lease *lease) {
  uint32_t got, length;
  OK(kfifo_end_try_lease(reader, &got, sizeof got, &length, lease));
  EQUAL(length, sizeof got);
  EQUAL(got, job);
  EQUAL(lease->deliveries, deliveries);
}

static void a_job_keeps_its_slot_until_the_ack(void) {
  struct kfifo_reader_stats readers[KFIFO_MAX_ENDS];
  struct kfifo_lease leases[SLOTS], none;
  uint32_t got, length, count;
  STEP(start(KFIFO_LEASED_SLOTS));
  EQUAL(kfifo_end_try_lease(first, &got, 1, &length, &none), KFIFO_TOO_SMALL);
  EQUAL(length, sizeof got);
  for (uint32_t job = 0; job < SLOTS; job++) STEP(expect(first, job, 1, &leases[job]));
  EQUAL(kfifo_end_try_lease(second, &got, sizeof got, &length, &none), KFIFO_EMPTY);
  EQUAL(kfifo_end_put(writer, "full", 4, 0), KFIFO_FULL);
  OK(kfifo_queue_readers(queue, readers, &count));
  EQUAL(count, 2);
  EQUAL(readers[0].leases, SLOTS);
  EQUAL(readers[1].leases, 0);
  OK(kfifo_end_finish(writer));
  for (uint32_t job = 0; job < SLOTS; job++) {
    EQUAL(kfifo_end_flush(writer, 0), KFIFO_TIMEOUT);
    EQUAL(kfifo_end_lease(second, &got, sizeof got, &length, &none, 0), KFIFO_TIMEOUT);
    OK(kfifo_end_ack(first, &leases[job]));
  }
  OK(kfifo_end_flush(writer, 0));
  EQUAL(kfifo_end_lease(second, &got, sizeof got, &length, &none, 0), KFIFO_ENDED);
  kfifo_queue_close(queue);
}

static void jobs_come_back_oldest_first_by_nack_close_and_death(void) {
  struct kfifo_lease older, newer;
  STEP(start(KFIFO_LEASED_SLOTS));
  STEP(expect(first, 0, 1, &older));
  STEP(expect(first, 1, 1, &newer));
  OK(kfifo_end_nack(first, &newer));
  OK(kfifo_end_nack(first, &older));
  for (uint32_t deliveries = 2; deliveries <= 4; deliveries++) {
    STEP(expect(second, 0, deliveries, &older));
    STEP(expect(second, 1, deliveries, &newer));
    (deliveries % 2 ? kfifo_end_abandon : kfifo_end_close)(second);
    OK(kfifo_queue_attach(queue, KFIFO_READER, &second));
  }
  kfifo_queue_close(queue);
}

static void only_a_live_lease_of_this_reader_is_settled(void) {
  struct kfifo_lease stale, live, zeroed = {0};
  STEP(start(KFIFO_LEASED_SLOTS));
  STEP(expect(first, 0, 1, &stale));
  OK(kfifo_end_nack(first, &stale));
  STEP(expect(first, 0, 2, &live));
  struct kfifo_lease beyond = {live.deliveries, SLOTS + 1, live.turn};
  const struct kfifo_lease *bad[] = {&stale, &zeroed, &beyond};
  for (int i = 0; i < 3; i++) {
    EQUAL(kfifo_end_ack(first, bad[i]), KFIFO_INVALID);
    EQUAL(kfifo_end_nack(first, bad[i]), KFIFO_INVALID);
  }
  EQUAL(kfifo_end_ack(second, &live), KFIFO_INVALID);
  EQUAL(kfifo_end_ack(writer, &live), KFIFO_INVALID);
  OK(kfifo_end_ack(first, &live));
  EQUAL(kfifo_end_ack(first, &live), KFIFO_INVALID);
  EQUAL(kfifo_end_nack(first, &live), KFIFO_INVALID);
  STEP(expect(first, 1, 1, &live));
  kfifo_queue_close(queue);
}

static void plain_slots_do_not_lease_and_leased_slots_do_not_drop(void) {
  struct kfifo_options drops = holding(KFIFO_LEASED_SLOTS, SLOTS), spares = drops;
  struct kfifo_lease lease = {0};
  uint32_t got, length;
  drops.overflow = KFIFO_DROP_OLDEST;
  spares.spare_slots = 1;
  EQUAL(kfifo_queue_create(&drops, NULL, &queue), KFIFO_UNSUPPORTED);
  EQUAL(kfifo_queue_create(&spares, NULL, &queue), KFIFO_INVALID);
  STEP(start(KFIFO_SLOTS));
  EQUAL(kfifo_end_try_lease(first, &got, sizeof got, &length, &lease), KFIFO_UNSUPPORTED);
  EQUAL(kfifo_end_lease(first, &got, sizeof got, &length, &lease, 0), KFIFO_UNSUPPORTED);
  EQUAL(kfifo_end_ack(first, &lease), KFIFO_UNSUPPORTED);
  kfifo_queue_close(queue);
}

static void plain_reads_deliver_each_job_once(void) {
  for (uint32_t slots = 1; slots <= 64; slots *= 8) {
    STEP(run_race((struct race){holding(KFIFO_LEASED_SLOTS, slots), 3, 3, 1000, false}));
  }
}

/* Not atomic: only its lease keeps two workers from a job, which a thread sanitizer then checks. */
static uint8_t deliveries[WRITERS][EACH];

/* Job n is given back n % 3 times, now and then by its reader's going. */
static void work(kfifo_end *reader) {
  while (!test_broken) {
    struct message got;
    struct kfifo_lease lease;
    uint32_t length;
    kfifo_status status = kfifo_end_lease(reader, &got, sizeof got, &length, &lease, DEADLINE_MS);
    if (status == KFIFO_ENDED) return;
    OK(status);
    CHECK(got.writer < WRITERS && got.number < EACH);
    EQUAL(lease.deliveries, ++deliveries[got.writer][got.number]);
    if (lease.deliveries > got.number % 3) {
      book(&(struct order){{0}}, &got, length, false);
      OK(kfifo_end_ack(reader, &lease));
    } else if (got.number % 11) {
      OK(kfifo_end_nack(reader, &lease));
    } else {
      (got.number % 2 ? kfifo_end_close : kfifo_end_abandon)(reader);
      OK(kfifo_queue_attach(queue, KFIFO_READER, &reader));
    }
  }
}

static void take_part(uint32_t index) {
  if (index < WRITERS) {
    race_part(index);
  } else {
    work(racers[index]);
  }
}

static void racing_workers_that_give_jobs_back_finish_each_once(void) {
  for (uint32_t slots = 2; slots <= 32; slots *= 16) {
    plan = (struct race){holding(KFIFO_LEASED_SLOTS, slots), WRITERS, WORKERS, EACH, false};
    writers_left = WRITERS;
    clear_ledger();
    memset(deliveries, 0, sizeof deliveries);
    OK(kfifo_queue_create(&plan.options, NULL, &queue));
    for (uint32_t i = 0; i < WRITERS + WORKERS; i++) {
      OK(kfifo_queue_attach(queue, i < WRITERS ? KFIFO_WRITER : KFIFO_READER, &racers[i]));
      if (i < WRITERS) OK(kfifo_end_fail_when_peer(racers[i], KFIFO_PEER_NEVER));
    }
    STEP(run_threads(WRITERS + WORKERS, take_part));
    STEP(audit(queue));
    kfifo_queue_close(queue);
  }
}

static void a_delayed_job_is_passed_and_comes_back_to_a_blocked_reader(void) {
  enum { DELAY_MS = 20, HOUR_MS = 3600000 };
  struct kfifo_lease late, soon;
  struct kfifo_sleep sleep;
  uint32_t got, length;
  int64_t next_ms;
  STEP(start(KFIFO_LEASED_SLOTS));
  STEP(expect(first, 0, 1, &late));
  EQUAL(kfifo_end_nack_after(first, &late, -1), KFIFO_INVALID);
  EQUAL(kfifo_end_nack_after(first, &late, INT64_MAX), KFIFO_INVALID);
  EQUAL(kfifo_end_nack_after(second, &late, 1), KFIFO_INVALID);
  OK(kfifo_end_nack_after(first, &late, HOUR_MS));
  EQUAL(kfifo_end_nack_after(first, &late, 1), KFIFO_INVALID);
  EQUAL(kfifo_end_ack(first, &late), KFIFO_INVALID);
  OK(kfifo_end_return_due(first, &next_ms));
  CHECK(next_ms > HOUR_MS / 2 && next_ms <= HOUR_MS);
  for (uint32_t job = 1; job < SLOTS; job++) STEP(expect(first, job, 1, &soon));
  OK(kfifo_end_nack_after(first, &soon, DELAY_MS));
  kfifo_status armed = kfifo_end_arm(first, KFIFO_GOAL_READY, 1, &sleep);
  CHECK(armed == KFIFO_OK || sleep.limit_ms <= DELAY_MS);
  OK(kfifo_end_lease(first, &got, sizeof got, &length, &soon, DEADLINE_MS));
  EQUAL(got, SLOTS - 1);
  kfifo_end_close(first);
  STEP(expect(second, 0, 2, &late));
  OK(kfifo_end_return_due(second, &next_ms));
  EQUAL(next_ms, -1);
  kfifo_queue_close(queue);
}

int main(void) {
  RUN(a_delayed_job_is_passed_and_comes_back_to_a_blocked_reader);
  RUN(a_job_keeps_its_slot_until_the_ack);
  RUN(jobs_come_back_oldest_first_by_nack_close_and_death);
  RUN(only_a_live_lease_of_this_reader_is_settled);
  RUN(plain_slots_do_not_lease_and_leased_slots_do_not_drop);
  RUN(plain_reads_deliver_each_job_once);
  RUN(racing_workers_that_give_jobs_back_finish_each_once);
  return summary();
}
