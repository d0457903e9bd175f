/* Whether a wait is over. */
#include "../io/stall.h"
#include "../liveness/replacement.h"
#include "../liveness/side_lock.h"

/* The longest sleep. It bounds the delay from a death or a lost wake, and in stopping a thread. */
enum { SLICE_MS = 100 };

static kfifo_status check_room(kfifo_end *end, uint32_t amount, struct kfifo_sleep *sleep) {
  if (atomic_load(&end->header->ended)) return KFIFO_ENDED;
  KFIFO_TRY(kfifo_check_name(end));
  kfifo_status status = end->kind->has_room(end, amount);
  if (status != KFIFO_FULL && status != KFIFO_NO_SPACE) return status;
  uint32_t delay = end->kind->drop_delay(end);
  if (delay == 0) return status == KFIFO_FULL ? KFIFO_OK : KFIFO_FULL;
  if (delay < sleep->limit_ms) sleep->limit_ms = delay;
  return KFIFO_FULL;
}

static kfifo_status check_flushed(kfifo_end *end, uint32_t mark) {
  kfifo_status status = end->kind->is_flushed(end, mark);
  if (status != KFIFO_FULL) return status;
  KFIFO_TRY(kfifo_check_name(end));
  return KFIFO_FULL;
}

/* Counting records means reading their lengths, which only the lock's holder may do. */
static kfifo_status count_messages(kfifo_end *end, uint32_t amount) {
  if (end->hold) return end->kind->has_messages(end, amount);
  KFIFO_TRY(kfifo_take_turn(end, KFIFO_NO_WAIT));
  kfifo_status status = end->kind->has_messages(end, amount);
  kfifo_finish_turn(end, false, 0);
  return status;
}

/* A job queue's mark may have too high a length. There, no lease but only an ack makes room. */
static bool is_stalled(kfifo_end *end, struct kfifo_stall *mark, const struct kfifo_level *level) {
  if (kfifo_is_stalled(mark, level)) return true;
  return (end->kind->features & KFIFO_CAN_LEASE) && level->full && level->length > 0 &&
         atomic_load(&mark->length) >= KFIFO_ALWAYS_EXACT &&
         atomic_load(&mark->written) == level->written;
}

static kfifo_status check_data(kfifo_end *end, kfifo_goal goal, uint32_t amount) {
  const struct kfifo_options *options = &end->queue->options;
  uint64_t least = (uint64_t)amount * (options->length_bytes ? options->length_bytes : 1);
  if (options->capacity > 0 && least > options->capacity) return KFIFO_TOO_LARGE;

  struct kfifo_level level;
  bool ended = atomic_load(&end->header->ended), final = ended && kfifo_is_final(end);
  KFIFO_TRY(kfifo_gauge(end, amount > 1 ? amount : 1, &level));
  if (ended) return level.length > 0 ? KFIFO_OK : final ? KFIFO_ENDED : KFIFO_EMPTY;
  if (amount > 1 && is_stalled(end, &end->header->awaited, &level)) return KFIFO_OK;
  if (goal == KFIFO_GOAL_BATCH && is_stalled(end, &end->header->refused, &level)) return KFIFO_OK;
  kfifo_status status = level.length < amount                 ? KFIFO_EMPTY
                        : amount > 1 && options->length_bytes ? count_messages(end, amount)
                                                              : KFIFO_OK;
  if (status != KFIFO_EMPTY || kfifo_check_name(end) == KFIFO_OK) return status;
  /* No writer is left, but one may have written since the first look. */
  KFIFO_TRY(kfifo_gauge(end, 1, &level));
  if (level.length > 0) return KFIFO_OK;
  if (!atomic_load(&end->header->ended)) return KFIFO_REPLACED;
  return kfifo_is_final(end) ? KFIFO_ENDED : KFIFO_EMPTY;
}

kfifo_status kfifo_goal_check(kfifo_end *end, kfifo_goal goal, uint32_t amount,
                              struct kfifo_sleep *sleep) {
  bool flush = end->side == KFIFO_WRITER && goal == KFIFO_GOAL_FLUSHED;
  sleep->limit_ms = SLICE_MS;
  uint32_t due_in = end->kind->do_due_work ? end->kind->do_due_work(end) : UINT32_MAX;
  if (due_in < sleep->limit_ms) sleep->limit_ms = due_in;
  kfifo_status status = end->side == KFIFO_READER ? check_data(end, goal, amount)
                        : flush                   ? check_flushed(end, amount)
                                                  : check_room(end, amount, sleep);
  if (status == KFIFO_OK && !flush && end->takes_turns && kfifo_side_is_taken(end)) {
    status = KFIFO_BUSY;
  }
  if (status == KFIFO_BUSY) {
    sleep->event = kfifo_side_lock_event(end);
  } else if (status == KFIFO_EMPTY || status == KFIFO_FULL) {
    sleep->event = end->side == KFIFO_READER ? KFIFO_EVENT_DATA : KFIFO_EVENT_ROOM;
  } else {
    return status;
  }
  return KFIFO_TIMEOUT;
}

kfifo_status kfifo_end_check(kfifo_end *end, kfifo_goal goal, uint32_t amount) {
  struct kfifo_sleep unused;
  return kfifo_goal_check(end, goal, amount, &unused);
}

kfifo_status kfifo_end_mark(kfifo_end *end, uint32_t *mark) {
  struct kfifo_level level;
  KFIFO_TRY(kfifo_gauge(end, 0, &level));
  *mark = level.written;
  return KFIFO_OK;
}
