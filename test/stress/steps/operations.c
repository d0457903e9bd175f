/* What a victim does. Each tells the testimony what the library told it. */
#include "../../../native/queue/kinds/kinds.h"
#include "trial.h"

static bool is_elements(const struct trial *trial) {
  return trial->options.kind == KFIFO_ELEMENTS;
}

static bool had_room(struct trial *trial, kfifo_status status) {
  bool rejects = trial->filled == trial->holds && trial->options.overflow == KFIFO_REJECT;
  REQUIRE(status == KFIFO_OK || (status == KFIFO_FULL && rejects));
  return status == KFIFO_OK;
}

static void put(struct trial *trial, kfifo_end *end) {
  trial->testimony->added = had_room(trial, put_serial(end, trial->filled));
}

static void put_many(struct trial *trial, kfifo_end *end) {
  struct message bare[BATCH];
  struct {
    uint32_t length;
    struct message message;
  } framed[BATCH];
  for (uint32_t i = 0; i < BATCH; i++) {
    framed[i].length = sizeof(struct message);
    framed[i].message = bare[i] = message_of(trial->filled + i);
  }
  uint32_t stored;
  had_room(trial, is_elements(trial) ? kfifo_end_put_many(end, bare, sizeof bare, 0, &stored)
                                     : kfifo_end_put_many(end, framed, sizeof framed, 0, &stored));
  trial->testimony->added = stored;
}

static void reserve_and_commit(struct trial *trial, kfifo_end *end) {
  struct message message = message_of(trial->filled);
  struct kfifo_region region;
  uint32_t count = is_elements(trial) ? 1 : sizeof message;
  if (!had_room(trial, kfifo_end_reserve(end, count, 0, &region))) return;
  memcpy(region.data[0], &message, region.size[0]);
  if (region.size[1]) memcpy(region.data[1], (char *)&message + region.size[0], region.size[1]);
  MUST(kfifo_end_commit(end, count));
  trial->testimony->added = 1;
}

static void build_frame(struct trial *trial, kfifo_end *end) {
  kfifo_status status = build_serial(end, trial->filled, trial_has(trial, SUCCEEDS));
  trial->testimony->added = had_room(trial, status);
}

static void give_frame_up(struct trial *trial, kfifo_end *end) {
  struct kfifo_region region;
  MUST(kfifo_end_reserve(end, 1, 0, &region));
  MUST(kfifo_end_commit(end, 0));
  MUST(kfifo_end_reserve(end, 1, 0, &region));
  kfifo_queue_close(trial->queue);
}

static void finish(struct trial *trial, kfifo_end *end) {
  (void)trial;
  MUST(kfifo_end_finish(end));
}

static void get(struct trial *trial, kfifo_end *end) {
  uint32_t serial = 0;
  kfifo_status status = get_serial(end, &serial);
  REQUIRE(status == KFIFO_OK || status == KFIFO_EMPTY);
  trial->testimony->serial_taken = serial;
  trial->testimony->taken = status == KFIFO_OK;
}

static void peek_and_skip(struct trial *trial, kfifo_end *end) {
  struct message message;
  uint32_t length, skipped;
  MUST(kfifo_end_get(end, &message, sizeof message, KFIFO_PEEK, &length));
  REQUIRE(serial_of(message) == 0);
  trial->testimony->may_consume = true;
  MUST(kfifo_end_skip(end, 1, 0, &skipped));
  trial->testimony->taken = skipped;
}

static void acquire_and_release(struct trial *trial, kfifo_end *end) {
  struct kfifo_region region;
  MUST(kfifo_end_acquire(end, 1, 0, &region));
  REQUIRE(region.size[0] + region.size[1] == sizeof(struct message));
  trial->testimony->may_consume = true;
  MUST(kfifo_end_release(end, 1));
  trial->testimony->taken = 1;
}

static void reset(struct trial *trial, kfifo_end *end) {
  (void)end;
  MUST(kfifo_queue_reset(trial->queue));
  trial->testimony->taken = trial->filled;
}

static void attach(struct trial *trial, kfifo_end *end) {
  MUST(kfifo_queue_attach(trial->queue, trial->operation->side, &end));
}

static void close_queue(struct trial *trial, kfifo_end *end) {
  (void)end;
  kfifo_queue_close(trial->queue);
}

/* A slot queue's end reclaims when it waits; a ring's takes the lock over in its next call. */
static void take_over(struct trial *trial, kfifo_end *end) {
  end->kind->recover(end);
  (end->side == KFIFO_WRITER ? put : get)(trial, end);
}

const struct operation operations[] = {
    {"attach a writer", KFIFO_WRITER, attach, 0, 0, ATTACHES},
    {"attach a reader", KFIFO_READER, attach, 0, 0, ATTACHES},
    {"put", KFIFO_WRITER, put, 1, 0, 0},
    {"put_many", KFIFO_WRITER, put_many, BATCH, 0, 0},
    {"reserve and commit", KFIFO_WRITER, reserve_and_commit, 1, 0, RINGS_ONLY},
    {"build a frame", KFIFO_WRITER, build_frame, 1, 0, SLOTS_ONLY},
    {"recover amid a frame", KFIFO_WRITER, build_frame, 1, 0, SLOTS_ONLY | SUCCEEDS},
    {"give a frame up, and close amid another", KFIFO_WRITER, give_frame_up, 0, 0,
     SLOTS_ONLY | LEAVES},
    {"wake", KFIFO_WRITER, put, 1, 0, WAKES},
    {"finish", KFIFO_WRITER, finish, 0, 0, ENDS},
    {"get", KFIFO_READER, get, 0, 1, 0},
    {"peek and skip", KFIFO_READER, peek_and_skip, 0, 1, RINGS_ONLY | REDELIVERS},
    {"acquire and release", KFIFO_READER, acquire_and_release, 0, 1,
     RINGS_ONLY | NO_DROPS | REDELIVERS},
    {"close a writer", KFIFO_WRITER, close_queue, 0, 0, LEAVES},
    {"close a reader", KFIFO_READER, close_queue, 0, 0, LEAVES},
    {"reset", KFIFO_READER, reset, 0, UINT16_MAX, ATTACHES | ALONE},
    {"replace a dead writer", KFIFO_WRITER, attach, 0, 0, SUCCEEDS | ATTACHES},
    {"replace a dead reader", KFIFO_READER, attach, 0, 0, SUCCEEDS | ATTACHES},
    {"take over from a writer", KFIFO_WRITER, take_over, 1, 0, SUCCEEDS},
    {"take over from a reader", KFIFO_READER, take_over, 0, 1, SUCCEEDS},
    {0},
};
