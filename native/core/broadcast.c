#include "broadcast.h"

#include "failure.h"

/* A reader that loses this many copies in a row to the writer goes on from the head instead. */
enum { MAX_LOST_COPIES = 8 };

static uint64_t pack(struct kfifo_point point) {
  return point.number << 32 | point.position;
}

/* The point in `word`, whose number is `base` or less than 2^32 above it. */
static struct kfifo_point unpack(uint64_t word, uint64_t base) {
  return (struct kfifo_point){base + (uint32_t)((word >> 32) - base), (uint32_t)word};
}

kfifo_status kfifo_broadcast_look(const struct kfifo_broadcast *self, struct kfifo_window *window) {
  struct kfifo_broadcast_counters *counters = self->counters;
  uint64_t base, oldest, head;
  do {
    base = atomic_load(&counters->oldest_number);
    oldest = atomic_load(&counters->oldest);
    head = atomic_load(&counters->head);
  } while (atomic_load(&counters->oldest) != oldest ||
           atomic_load(&counters->oldest_number) != base);
  window->oldest = unpack(oldest, base);
  window->head = unpack(head, window->oldest.number);
  if (window->head.number < base) return KFIFO_CORRUPT;
  uint32_t bytes = kfifo_window_bytes(window);
  uint64_t messages = window->head.number - window->oldest.number;
  return bytes <= self->ring.capacity && messages <= bytes ? KFIFO_OK : KFIFO_CORRUPT;
}

uint32_t kfifo_window_lag(const struct kfifo_window *window, struct kfifo_point point) {
  if (point.number <= window->oldest.number) return kfifo_window_bytes(window);
  uint32_t lag = window->head.position - point.position;
  /* Otherwise it has read past the head since the window was loaded. */
  return lag <= kfifo_window_bytes(window) ? lag : 0;
}

struct kfifo_point kfifo_cursor_load(struct kfifo_cursor *cursor) {
  /* [cursor] In this order, the position is at least as new as the number. */
  uint64_t number = atomic_load(&cursor->number);
  return (struct kfifo_point){number, atomic_load(&cursor->position)};
}

void kfifo_broadcast_forget(const struct kfifo_broadcast *self, struct kfifo_point point) {
  uint64_t history = atomic_load(&self->counters->history);
  while ((int32_t)(uint32_t)(point.number - (history >> 32)) > 0 &&
         !atomic_compare_exchange_weak(&self->counters->history, &history, pack(point))) {
    continue;
  }
}

kfifo_status kfifo_broadcast_walk(const struct kfifo_broadcast *self,
                                  const struct kfifo_window *window, uint32_t most, uint32_t wished,
                                  uint32_t least, struct kfifo_point *point) {
  uint32_t used = kfifo_window_bytes(window), size = 0, length;
  for (*point = window->oldest; used - size > wished; point->number++) {
    bool needed = used - size > most;
    if (!kfifo_pass_record(&self->ring, window->oldest.position, used, &size, &length)) {
      return KFIFO_CORRUPT;
    }
    if (used - size < least) return needed ? KFIFO_CORRUPT : KFIFO_OK;
    if (!needed && used - size < wished) return KFIFO_OK;
    point->position = window->oldest.position + size;
  }
  return KFIFO_OK;
}

/* The point at `position`; or the window's oldest, if none of its records ends there. */
static struct kfifo_point point_at(const struct kfifo_broadcast *self,
                                   const struct kfifo_window *window, uint32_t position) {
  struct kfifo_point point = {window->oldest.number, position};
  uint32_t offset = position - window->oldest.position, length;
  if (offset > kfifo_window_bytes(window)) return window->oldest;
  for (uint32_t size = 0; size < offset; point.number++) {
    if (!kfifo_pass_record(&self->ring, window->oldest.position, offset, &size, &length))
      return window->oldest;
  }
  return point;
}

uint64_t kfifo_broadcast_lap(const struct kfifo_broadcast *self, const struct kfifo_window *window,
                             struct kfifo_point point, struct kfifo_cursor *cursor) {
  struct kfifo_point at = kfifo_cursor_load(cursor);
  uint32_t start = window->oldest.position;
  if (at.number >= point.number) return 0;
  while (at.position - start < point.position - start) {
    /* [verdict] */
    if (atomic_compare_exchange_strong(&cursor->position, &at.position, point.position))
      return point.number - point_at(self, window, at.position).number;
  }
  /* Outside the window, number 0 is a reader that has no place yet. Any other was left behind by an
   * end that makes no swaps. */
  bool left_behind = at.number > 0 && at.position - start > kfifo_window_bytes(window);
  return left_behind ? point.number - window->oldest.number : 0;
}

/* If the last writer died between the two stores, this makes the second before any overwriting. */
void kfifo_broadcast_free(const struct kfifo_broadcast *self, struct kfifo_point oldest) {
  if (atomic_load(&self->counters->oldest_number) != oldest.number) {
    atomic_store(&self->counters->oldest, pack(oldest));
    atomic_store(&self->counters->oldest_number, oldest.number);
    /* [glance] An onlooker has no cursor, so it can be lapped where no reader can. */
    if (!self->laps) atomic_thread_fence(memory_order_release);
  }
  /* [lap] A reader that sees a byte written after this fence also sees the number. */
  if (self->laps) atomic_thread_fence(memory_order_release);
}

void kfifo_broadcast_copy_in(const struct kfifo_broadcast *self, uint32_t position,
                             const void *from, uint32_t size) {
  (self->laps ? kfifo_racing_copy_in : kfifo_ring_copy_in)(&self->ring, position, from, size);
}

void kfifo_broadcast_publish(const struct kfifo_broadcast *self, uint32_t messages, uint32_t size) {
  uint64_t head = atomic_load_explicit(&self->counters->head, memory_order_relaxed);
  struct kfifo_point next = {(head >> 32) + messages, (uint32_t)head + size};
  /* [publish-head] Release: the reader that sees this point also sees the bytes before it. */
  atomic_store_explicit(&self->counters->head, pack(next), memory_order_release);
}

static void move_to(struct kfifo_subscriber *reader, struct kfifo_point point) {
  reader->next = point;
  reader->head_seen = point.position;
  reader->claimed = 0;
  reader->lost = false;
}

/* What the cursor's position is, unless a writer has moved it. */
static uint32_t own_position(const struct kfifo_subscriber *reader) {
  return reader->next.position + reader->claimed;
}

/* [verdict] False if the writer has moved the cursor from `from` first. */
static bool swap_position(const struct kfifo_subscriber *reader, uint32_t from, uint32_t to) {
  if (reader->is_trial) return true;
  if (from == to) return atomic_load(&reader->cursor->position) == from;
  return atomic_compare_exchange_strong(&reader->cursor->position, &from, to);
}

/* Only a `history` from the window's own moment can be unpacked: an older one may have wrapped. */
kfifo_status kfifo_broadcast_look_back(const struct kfifo_broadcast *self,
                                       struct kfifo_window *window, struct kfifo_point *history) {
  kfifo_status status;
  uint64_t word;
  do {
    word = atomic_load(&self->counters->history);
    status = kfifo_broadcast_look(self, window);
  } while (atomic_load(&self->counters->history) != word);
  *history = unpack(word, window->oldest.number);
  return status;
}

/*
 * [arrival] The reader sets its cursor to number 0, which holds on to every record, and then loads
 * `history`. A writer raises `history`, and then looks at the cursors again before it frees. So
 * either the writer sees this cursor, or the reader sees how far the writer is about to free.
 *
 * A writer that laps may free the chosen start before the cursor shows it. The reader then chooses
 * again, unless the writer has moved the cursor on, and so has counted the loss.
 */
void kfifo_broadcast_place(const struct kfifo_broadcast *self, struct kfifo_cursor *cursor,
                           uint32_t owner, bool at_oldest, struct kfifo_subscriber *reader) {
  struct kfifo_window window;
  struct kfifo_point history, before = reader->next;
  reader->cursor = cursor;
  atomic_store(&cursor->waiting, owner);
  atomic_store(&cursor->number, 0);
  if (!at_oldest) {
    /* As far from the window as can be, so that no writer counts a loss for it yet. */
    atomic_store(&cursor->position,
                 (uint32_t)atomic_load(&self->counters->head) + (UINT32_C(1) << 31));
  }
  atomic_store(&cursor->owner, owner);
  kfifo_status status = kfifo_broadcast_look_back(self, &window, &history);
  for (bool placed = at_oldest, settled = false; !settled;) {
    struct kfifo_point start = at_oldest ? history : window.head;
    /* A rewind that went forward would skip messages without counting them. */
    if (at_oldest && start.number >= before.number) start = before;
    if (placed && start.number == reader->next.number) break;
    if (!placed) {
      atomic_store(&cursor->position, start.position);
    } else if (!swap_position(reader, own_position(reader), start.position)) {
      break;
    }
    move_to(reader, start);
    placed = true;
    if (status == KFIFO_OK) status = kfifo_broadcast_look_back(self, &window, &history);
    settled = status != KFIFO_OK || history.number <= start.number;
  }
  /* The next read then meets the corruption. */
  if (status != KFIFO_OK) reader->lost = true;
  kfifo_broadcast_show(self, reader);
}

/* Where a lapped reader goes on: at its cursor's `*position`, or at the oldest if that has gone. */
static kfifo_status find_resumption(const struct kfifo_broadcast *self,
                                    const struct kfifo_subscriber *reader, uint32_t *position,
                                    struct kfifo_window *window, struct kfifo_point *point) {
  do {
    *position = atomic_load(&reader->cursor->position);
    KFIFO_TRY(kfifo_broadcast_look(self, window));
    *point = point_at(self, window, *position);
    /* [lap] */
    atomic_thread_fence(memory_order_acquire);
  } while (atomic_load(&self->counters->oldest_number) > window->oldest.number);
  return KFIFO_OK;
}

uint64_t kfifo_broadcast_resumes_at(const struct kfifo_broadcast *self,
                                    const struct kfifo_subscriber *reader) {
  struct kfifo_window window;
  struct kfifo_point point = {atomic_load(&self->counters->oldest_number), 0};
  uint32_t position = atomic_load(&reader->cursor->position);
  if (self->laps && (reader->lost || position != own_position(reader)))
    find_resumption(self, reader, &position, &window, &point);
  return point.number > reader->next.number ? point.number : reader->next.number;
}

/* The point after a lapped reader's gap, or with `at_head` the head. Its cursor is then there. */
static kfifo_status resume(const struct kfifo_broadcast *self,
                           const struct kfifo_subscriber *reader, bool at_head,
                           struct kfifo_point *point) {
  struct kfifo_window window;
  uint32_t position;
  do {
    KFIFO_TRY(find_resumption(self, reader, &position, &window, point));
    if (point->number < reader->next.number) return KFIFO_CORRUPT;
    if (at_head) *point = window.head;
  } while (!swap_position(reader, position, point->position));
  return KFIFO_OK;
}

/* One try. KFIFO_BUSY if the writer has freed the reader's next record, or is about to. */
static kfifo_status attempt(const struct kfifo_broadcast *self, struct kfifo_subscriber *reader,
                            struct kfifo_take *take) {
  take->taken = take->size = 0;
  take->position = reader->next.position;
  take->undisturbed = !self->laps;
  if (reader->lost) return KFIFO_BUSY;
  if (reader->head_seen == reader->next.position || take->count > 1) {
    /* [publish-head] */
    reader->head_seen = (uint32_t)atomic_load_explicit(&self->counters->head, memory_order_acquire);
  }
  uint32_t used = reader->head_seen - reader->next.position;
  kfifo_status status = used > self->ring.capacity ? KFIFO_CORRUPT
                        : used == 0 && take->count > 0
                            ? KFIFO_EMPTY
                            : kfifo_take_records(&self->ring, take, take->count, used);
  /* [lap] The answer, even KFIFO_CORRUPT, counts only if the record is still there afterwards. */
  if (self->laps) atomic_thread_fence(memory_order_acquire);
  uint64_t oldest = atomic_load_explicit(&self->counters->oldest_number, memory_order_relaxed);
  if (oldest > reader->next.number) return KFIFO_BUSY;
  if (!self->laps) return status;
  bool keeps = status == KFIFO_OK && (take->consume || take->claim);
  uint32_t size = keeps && take->size > reader->claimed ? take->size : reader->claimed;
  if (!swap_position(reader, own_position(reader), reader->next.position + size)) return KFIFO_BUSY;
  reader->claimed = size;
  return status;
}

kfifo_status kfifo_broadcast_take(const struct kfifo_broadcast *self,
                                  struct kfifo_subscriber *reader, bool stops_at_gap,
                                  struct kfifo_take *take) {
  kfifo_status status;
  for (int lost = 0; (status = attempt(self, reader, take)) == KFIFO_BUSY; lost++) {
    struct kfifo_point start;
    /* A shorter copy has a better chance to be over before the writer comes by again. */
    if (lost > 0 && take->framed && take->taken > 1) take->count = 1 + take->taken / 8;
    take->taken = take->size = 0;
    if (!self->laps) return KFIFO_CORRUPT;
    if (stops_at_gap) return KFIFO_BUSY;
    KFIFO_TRY(resume(self, reader, lost == MAX_LOST_COPIES, &start));
    reader->missed += start.number - reader->next.number;
    move_to(reader, start);
    if (lost == MAX_LOST_COPIES) return KFIFO_EMPTY;
  }
  if (status == KFIFO_OK && take->consume) {
    reader->next.number += take->taken;
    reader->next.position += take->size;
    if (self->laps) reader->claimed -= take->size;
  }
  return status;
}

kfifo_status kfifo_broadcast_pass(const struct kfifo_broadcast *self,
                                  struct kfifo_subscriber *reader, uint64_t number) {
  for (;;) {
    struct kfifo_point start;
    struct kfifo_take take = {.count = (uint32_t)(number - reader->next.number), .consume = true};
    kfifo_status status = kfifo_broadcast_take(self, reader, true, &take);
    if (status != KFIFO_BUSY) return status;
    KFIFO_TRY(resume(self, reader, false, &start));
    move_to(reader, start);
    if (start.number > number) break;
  }
  reader->next.number = number;
  reader->lost = true;
  return KFIFO_OK;
}
