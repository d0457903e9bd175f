/* The end of the stream, while another end has its side's lock. */
#include "race.h"

/* This program has its own copy of the side lock, whose naps are where the other ends act. */
static void (*during_nap)(void);
#define kfifo_os_nap(ns) ((void)(ns), during_nap())
#include "../../native/queue/liveness/side_lock.c"

static const kfifo_kind kinds[] = {KFIFO_ELEMENTS, KFIFO_RECORDS, KFIFO_LINKED};

static kfifo_queue *queue;
static kfifo_end *holder, *latecomer, *finisher, *readers[2];
static struct message message;
static uint32_t length, naps;

static void set_up(kfifo_kind kind) {
  const struct kfifo_options options = with_many(holding(kind, 8));
  CONTEXT("kind %d", (int)kind);
  OK(kfifo_queue_create(&options, NULL, &queue));
  OK(kfifo_queue_attach(queue, KFIFO_WRITER, &holder));
  OK(kfifo_queue_attach(queue, KFIFO_WRITER, &latecomer));
  OK(kfifo_queue_attach(queue, KFIFO_WRITER, &finisher));
  for (int i = 0; i < 2; i++) OK(kfifo_queue_attach(queue, KFIFO_READER, &readers[i]));
}

static kfifo_status take(kfifo_end *reader) {
  return kfifo_end_get(reader, &message, sizeof message, KFIFO_NO_WAIT, &length);
}

static void end_the_stream_and_free_the_lock(void) {
  naps++;
  OK(kfifo_end_finish(finisher));
  EQUAL(take(readers[0]), KFIFO_EMPTY);
  EQUAL(kfifo_end_ready(readers[0], 1, 0), KFIFO_TIMEOUT);
  EQUAL(kfifo_end_ready(finisher, 1, 0), KFIFO_ENDED);
  kfifo_finish_turn(holder, false, 0);
  EQUAL(take(readers[0]), KFIFO_ENDED);
  /* A reader that saw the latecomer with the lock would go to sleep like this. */
  atomic_fetch_or(&queue->header->events[KFIFO_EVENT_DATA], 1);
}

static kfifo_status put_late(void) {
  return kfifo_end_put(latecomer, &message, sizeof message, 0);
}

static kfifo_status put_many_late(void) {
  static const uint8_t zeros[sizeof message];
  uint32_t stored;
  return kfifo_end_put_many(latecomer, zeros, sizeof zeros, 0, &stored);
}

static kfifo_status reserve_late(void) {
  struct kfifo_region region;
  return kfifo_end_reserve(latecomer, 1, 0, &region);
}

static void refuses_after_the_wait(kfifo_kind kind, kfifo_status (*write_late)(void)) {
  STEP(set_up(kind));
  OK(kfifo_take_turn(holder, KFIFO_NO_WAIT));
  naps = 0;
  during_nap = end_the_stream_and_free_the_lock;
  EQUAL(write_late(), KFIFO_ENDED);
  EQUAL(naps, 1);
  EQUAL(kfifo_queue_event(queue, KFIFO_EVENT_DATA) & 1, 0);
  EQUAL(take(readers[0]), KFIFO_ENDED);
  kfifo_queue_close(queue);
}

static void a_writer_that_gets_the_lock_after_the_end_stores_nothing(void) {
  for (int i = 0; i < 3; i++) {
    STEP(refuses_after_the_wait(kinds[i], put_late));
    STEP(refuses_after_the_wait(kinds[i], put_many_late));
    if (kinds[i] != KFIFO_LINKED) STEP(refuses_after_the_wait(kinds[i], reserve_late));
  }
}

static void a_reader_is_busy_and_not_done_while_messages_wait_behind_the_lock(void) {
  for (int i = 0; i < 3; i++) {
    STEP(set_up(kinds[i]));
    OK(kfifo_end_put(holder, &message, sizeof message, 0));
    OK(kfifo_take_turn(readers[0], KFIFO_NO_WAIT));
    EQUAL(take(readers[1]), KFIFO_BUSY);
    OK(kfifo_end_finish(finisher));
    EQUAL(take(readers[1]), KFIFO_BUSY);
    kfifo_finish_turn(readers[0], false, 0);
    OK(take(readers[1]));
    OK(kfifo_take_turn(readers[0], KFIFO_NO_WAIT));
    EQUAL(take(readers[1]), KFIFO_ENDED);
    kfifo_queue_close(queue);
  }
}

static void finish(void) {
  OK(kfifo_end_finish(finisher));
}

static void abandon(void) {
  kfifo_end_abandon(finisher);
}

static void close_with_a_reservation(void) {
  struct kfifo_region region;
  OK(kfifo_end_reserve(finisher, 1, 0, &region));
  kfifo_end_close(finisher);
}

/* A sleeper that is not woken would learn of it only when its sleep runs out. */
static void an_end_and_an_untidy_departure_wake_every_sleeper(void) {
  void (*const acts[])(void) = {finish, abandon, close_with_a_reservation};
  for (int i = 0; i < 3; i++) {
    STEP(set_up(KFIFO_RECORDS));
    for (int event = 0; event < KFIFO_EVENTS; event++) queue->header->events[event] |= 1;
    STEP(acts[i]());
    for (int event = 0; event < KFIFO_EVENTS; event++) EQUAL(queue->header->events[event] & 1, 0);
    kfifo_queue_close(queue);
  }
}

int main(void) {
  RUN(an_end_and_an_untidy_departure_wake_every_sleeper);
  RUN(a_writer_that_gets_the_lock_after_the_end_stores_nothing);
  RUN(a_reader_is_busy_and_not_done_while_messages_wait_behind_the_lock);
  return summary();
}
