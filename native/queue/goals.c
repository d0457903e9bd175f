/* Whether a wait is over. */
#include "goals.h"

/* Sleeps are this short so that deaths show, a dead waker hurts little and a thread can be ended.
 */
enum { SLICE_MS = 100 };

static kfifo_status check_room(kfifo_end *end, uint32_t amount) {
  if (atomic_load(&end->header->ended)) return KFIFO_ENDED;
  return end->verbs->has_room(end, amount);
}

static kfifo_status check_flushed(kfifo_end *end, uint32_t mark) {
  struct kfifo_level level;
  KFIFO_TRY(end->verbs->measure(end->queue, &level));
  return level.length <= (uint32_t)(level.written - mark) ? KFIFO_OK : KFIFO_FULL;
}

static kfifo_status check_data(kfifo_end *end, uint32_t amount) {
  const struct kfifo_options *options = &end->queue->options;
  uint32_t least_each = options->length_bytes ? options->length_bytes : 1;
  if ((uint64_t)amount * least_each > options->capacity) return KFIFO_TOO_LARGE;

  struct kfifo_level level;
  bool final = kfifo_queue_is_final(end->queue);
  KFIFO_TRY(end->verbs->measure(end->queue, &level));
  if (final) return level.length > 0 ? KFIFO_OK : KFIFO_ENDED;
  if (level.length < amount) return KFIFO_EMPTY;
  if (amount <= 1 || !end->verbs->has_messages) return KFIFO_OK;
  return end->verbs->has_messages(end, amount);
}

kfifo_status kfifo_goal_check(kfifo_end *end, kfifo_goal goal, uint32_t amount,
                              struct kfifo_sleep *sleep) {
  kfifo_status status = end->side == KFIFO_READER    ? check_data(end, amount)
                        : goal == KFIFO_GOAL_FLUSHED ? check_flushed(end, amount)
                                                     : check_room(end, amount);
  if (status != KFIFO_EMPTY && status != KFIFO_FULL) return status;
  sleep->event = end->side == KFIFO_READER ? KFIFO_EVENT_DATA : KFIFO_EVENT_ROOM;
  sleep->limit_ms = SLICE_MS;
  return KFIFO_TIMEOUT;
}

bool kfifo_goal_is_outrun(kfifo_end *end, uint32_t amount) {
  if (end->side == KFIFO_READER) return check_data(end, amount + 1) == KFIFO_OK;
  return end->verbs->has_room(end, 2 * amount) == KFIFO_OK;
}

kfifo_status kfifo_end_check(kfifo_end *end, kfifo_goal goal, uint32_t amount) {
  struct kfifo_sleep unused;
  return kfifo_goal_check(end, goal, amount, &unused);
}

kfifo_status kfifo_end_mark(kfifo_end *end, uint32_t *mark) {
  struct kfifo_level level;
  KFIFO_TRY(end->verbs->measure(end->queue, &level));
  *mark = level.written;
  return KFIFO_OK;
}
