/* A broadcast's writer: which readers are in its way, and what it does about them. */
#include "broadcast_kind.h"

enum {
  /* It frees 1/32 of the ring more than it needs, so that it seldom looks at the cursors. */
  FREES_AHEAD = 32,
  /* While a reader is in its way, it asks the system this often whether the readers live. */
  PROBE_INTERVAL_MS = 10,
  /* This many times in each `drop_after_ms`, it notes which readers have a message waiting. */
  NOTES_PER_DELAY = 16
};

/* What the cursors say about a write. A reader is in its way if it leaves too little room. */
struct survey {
  uint32_t kept;    /* the largest lag of those that are not in the way, in bytes */
  uint32_t held;    /* the largest lag of those that are, and may not be lapped yet */
  uint32_t wait_ms; /* until all of those may be lapped; UINT32_MAX for never */
  bool hindered;    /* some reader is in the way */
};

/* The milliseconds for which a reader's next message is known to have waited. */
static uint32_t note_waiting(struct kfifo_cursor *cursor, uint32_t owner, uint64_t number) {
  uint64_t noted = atomic_load(&cursor->waiting);
  uint32_t now = (uint32_t)(kfifo_os_now_ns() / 1000000);
  if (noted != owner && (uint32_t)(noted >> 32) == (uint32_t)number) {
    /* Less one, since both times are rounded down. */
    return now == (uint32_t)noted ? 0 : now - (uint32_t)noted - 1;
  }
  atomic_compare_exchange_strong(&cursor->waiting, &noted, number << 32 | now);
  return 0;
}

static uint32_t delay_for(kfifo_end *end, struct kfifo_cursor *cursor, uint32_t owner,
                          uint64_t number) {
  if (end->overflow != KFIFO_DROP_OLDEST_AFTER)
    return end->overflow == KFIFO_REJECT ? UINT32_MAX : 0;
  uint32_t waited = note_waiting(cursor, owner, number), delay = end->queue->options.drop_after_ms;
  return waited >= delay ? 0 : delay - waited;
}

static struct survey look_at_cursors(kfifo_end *end, const struct kfifo_window *window,
                                     uint32_t want) {
  struct survey survey = {0};
  for (uint32_t index = 0; index < KFIFO_MAX_ENDS; index++) {
    uint32_t owner = kfifo_cursor_owner(end->queue, index);
    if (!owner) continue;
    struct kfifo_cursor *cursor = &end->queue->broadcast.cursors[index];
    struct kfifo_point point = kfifo_cursor_load(cursor);
    uint32_t lag = kfifo_window_lag(window, point);
    if (end->ring.capacity - lag >= want) {
      if (lag > survey.kept) survey.kept = lag;
      continue;
    }
    uint32_t delay = delay_for(end, cursor, owner, point.number);
    if (delay > 0 && lag > survey.held) survey.held = lag;
    if (delay > survey.wait_ms) survey.wait_ms = delay;
    survey.hindered = true;
  }
  return survey;
}

/* A writer that never waits must notice deaths too. */
static struct survey survey_readers(kfifo_end *end, const struct kfifo_window *window,
                                    uint32_t want) {
  struct survey survey = look_at_cursors(end, window, want);
  if (!survey.hindered || !kfifo_is_due(&end->next_recovery, PROBE_INTERVAL_MS)) return survey;
  kfifo_seats_sweep(end->queue, KFIFO_READER);
  return look_at_cursors(end, window, want);
}

/* Gives how many of the records before `point` at least one reader loses. Each loses the last few.
 */
static uint64_t lap_readers(kfifo_queue *queue, const struct kfifo_window *window,
                            struct kfifo_point point) {
  const struct kfifo_broadcast *self = &queue->broadcast;
  uint64_t most = 0;
  for (uint32_t index = 0; index < KFIFO_MAX_ENDS; index++) {
    if (!kfifo_cursor_owner(queue, index)) continue;
    uint64_t lost = kfifo_broadcast_lap(self, window, point, &self->cursors[index]);
    if (lost > most) most = lost;
  }
  return most;
}

/* Frees the oldest records until `want` bytes are free, and moves `window->oldest` past them. */
static kfifo_status make_room(kfifo_end *end, struct kfifo_window *window, uint32_t want) {
  const struct kfifo_broadcast *self = &end->queue->broadcast;
  uint32_t most = end->ring.capacity - want, ahead = end->ring.capacity / FREES_AHEAD;
  uint64_t dropped = 0;
  while (kfifo_window_bytes(window) > most) {
    struct kfifo_point point;
    struct survey survey = survey_readers(end, window, want);
    if (survey.wait_ms > 0) return KFIFO_FULL;
    KFIFO_TRY(kfifo_broadcast_walk(self, window, most, most > ahead ? most - ahead : 0, survey.kept,
                                   &point));
    /* [arrival] A reader may have attached since the survey. */
    kfifo_broadcast_forget(self, point);
    survey = look_at_cursors(end, window, want);
    if (survey.wait_ms > 0 || survey.kept > window->head.position - point.position) continue;
    if (survey.hindered) dropped = lap_readers(end->queue, window, point);
    window->oldest = point;
  }
  kfifo_broadcast_free(self, window->oldest);
  if (dropped > 0) atomic_fetch_add_explicit(&end->header->dropped, dropped, memory_order_relaxed);
  return KFIFO_OK;
}

/* Without this, a stopped reader's delay would only begin once the ring is full. */
static void start_clocks(kfifo_end *end) {
  struct kfifo_window window;
  if (!kfifo_is_due(&end->publishing.next_note,
                    end->queue->options.drop_after_ms / NOTES_PER_DELAY))
    return;
  if (kfifo_broadcast_look(&end->queue->broadcast, &window) == KFIFO_OK) {
    look_at_cursors(end, &window, end->ring.capacity);
  }
}

static void publish(kfifo_end *end, uint32_t messages, uint32_t size) {
  kfifo_broadcast_publish(&end->queue->broadcast, messages, size);
  if (end->overflow == KFIFO_DROP_OLDEST_AFTER) start_clocks(end);
}

static kfifo_status look_for(kfifo_end *end, uint32_t length, struct kfifo_window *window) {
  if (length > kfifo_record_limit(&end->ring, end->ring.capacity)) return KFIFO_TOO_LARGE;
  return kfifo_broadcast_look(&end->queue->broadcast, window);
}

kfifo_status kfifo_broadcast_reserve(kfifo_end *end, uint32_t count, struct kfifo_span *span) {
  struct kfifo_window window;
  KFIFO_TRY(look_for(end, count, &window));
  KFIFO_TRY(make_room(end, &window, end->ring.length_bytes + count));
  *span = (struct kfifo_span){window.head.position + end->ring.length_bytes, count};
  return KFIFO_OK;
}

void kfifo_broadcast_commit(kfifo_end *end, struct kfifo_span span) {
  uint8_t field[4];
  uint32_t size = end->ring.length_bytes;
  kfifo_length_encode(field, span.count);
  kfifo_broadcast_copy_in(&end->queue->broadcast, span.start - size, field, size);
  publish(end, 1, size + span.count);
}

kfifo_status kfifo_broadcast_put(kfifo_end *end, const void *from, uint32_t size) {
  struct kfifo_span span;
  KFIFO_TRY(kfifo_broadcast_reserve(end, size, &span));
  kfifo_broadcast_copy_in(&end->queue->broadcast, span.start, from, size);
  kfifo_broadcast_commit(end, span);
  return KFIFO_OK;
}

/* Stores those of the framed records that fit at once, and gives their `*bytes`. */
static kfifo_status put_run(kfifo_end *end, const uint8_t *from, uint32_t size, uint32_t *bytes,
                            uint32_t *stored) {
  struct kfifo_window window;
  uint32_t room = end->ring.capacity, count;
  KFIFO_TRY(look_for(end, 0, &window));
  if (room - kfifo_window_bytes(&window) < size) {
    room -= survey_readers(end, &window, size < room ? size : room).held;
  }
  KFIFO_TRY(kfifo_framed_prefix(&end->ring, from, size, room, bytes, &count));
  KFIFO_TRY(make_room(end, &window, *bytes));
  kfifo_broadcast_copy_in(&end->queue->broadcast, window.head.position, from, *bytes);
  publish(end, count, *bytes);
  *stored += count;
  return KFIFO_OK;
}

/* Where readers are lapped, a batch larger than the ring goes in ringfuls. */
kfifo_status kfifo_broadcast_put_many(kfifo_end *end, const void *from, uint32_t size,
                                      uint32_t *stored) {
  for (uint32_t done = 0, bytes; done < size; done += bytes) {
    kfifo_status status = put_run(end, (const uint8_t *)from + done, size - done, &bytes, stored);
    if (status != KFIFO_OK) return *stored > 0 ? KFIFO_OK : status;
    if (end->overflow == KFIFO_REJECT) break;
  }
  return KFIFO_OK;
}

kfifo_status kfifo_broadcast_has_room(kfifo_end *end, uint32_t count) {
  struct kfifo_window window;
  KFIFO_TRY(look_for(end, count, &window));
  uint32_t want = end->ring.length_bytes + count;
  if (end->ring.capacity - kfifo_window_bytes(&window) >= want) return KFIFO_OK;
  end->publishing.wait_ms = survey_readers(end, &window, want).wait_ms;
  return end->publishing.wait_ms > 0 ? KFIFO_FULL : KFIFO_OK;
}

uint32_t kfifo_broadcast_drop_delay(kfifo_end *end) {
  return end->publishing.wait_ms;
}
