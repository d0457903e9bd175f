/* The broadcast, as a kind of queue: its shape, its readers' verbs, and how it is measured. */
#include "broadcast_kind.h"

enum { CURSORS_BYTES = KFIFO_MAX_ENDS * sizeof(struct kfifo_cursor) };

static uint64_t cursors_offset(const struct kfifo_shape *shape) {
  return ((uint64_t)shape->capacity + 127) & ~(uint64_t)127;
}

static uint64_t data_bytes(const struct kfifo_shape *shape) {
  return cursors_offset(shape) + CURSORS_BYTES;
}

static kfifo_status shape(const struct kfifo_options *options, uint64_t room,
                          struct kfifo_shape *shape) {
  if (room > KFIFO_MAX_BYTES) room = KFIFO_MAX_BYTES;
  /* Its readers take no lock, so the bit that says they take turns stays clear. */
  shape->many &= 1;
  return kfifo_shape_ring(options, room > CURSORS_BYTES ? room - CURSORS_BYTES : room > 0, shape);
}

static struct kfifo_cursor *cursors_in(const struct kfifo_plan *plan, void *memory) {
  size_t offset = plan->data_offset + (size_t)cursors_offset(&plan->shape);
  return (struct kfifo_cursor *)(void *)((uint8_t *)memory + offset);
}

static void prepare(const struct kfifo_plan *plan, void *memory, bool zeroed) {
  if (!zeroed) memset((void *)cursors_in(plan, memory), 0, CURSORS_BYTES);
}

static void lay_out(kfifo_queue *queue) {
  kfifo_lay_out_ring(queue);
  queue->broadcast = (struct kfifo_broadcast){queue->ring, &queue->header->broadcast_counters,
                                              cursors_in(&queue->plan, queue->header),
                                              queue->options.overflow != KFIFO_REJECT};
}

static const struct kfifo_broadcast *of(const kfifo_end *end) {
  return &end->queue->broadcast;
}

/* It signals room, since a reader holds the writers back while it is being placed. */
static void place(kfifo_end *end, bool at_oldest) {
  kfifo_broadcast_place(of(end), kfifo_cursor_of(end->queue, end->token), end->token, at_oldest,
                        &end->subscriber);
  end->peek = (struct kfifo_peek){0};
  kfifo_signal(end->queue, KFIFO_EVENT_ROOM);
}

/* The messages that it has lost since its last read. Those that a peek has shown are not, yet. */
static uint64_t missed_ahead(const kfifo_end *end) {
  uint64_t resumes = kfifo_broadcast_resumes_at(of(end), &end->subscriber);
  uint64_t unseen = end->subscriber.next.number + end->peek.count;
  return resumes > unseen ? resumes - unseen : 0;
}

static void join(kfifo_end *end) {
  if (end->side != KFIFO_READER) return;
  /* A reset joins a reader anew, and what that had lost stays lost. */
  if (end->subscriber.cursor) end->subscriber.missed += missed_ahead(end);
  place(end, false);
}

static kfifo_status check_reader(const kfifo_end *end) {
  if (!(end->kind->features & KFIFO_FANS_OUT)) return KFIFO_UNSUPPORTED;
  return end->side == KFIFO_READER ? KFIFO_OK : KFIFO_INVALID;
}

kfifo_status kfifo_end_rewind(kfifo_end *end) {
  KFIFO_TRY(check_reader(end));
  end->hold = KFIFO_HOLDS_NOTHING;
  place(end, true);
  return KFIFO_OK;
}

kfifo_status kfifo_end_missed(kfifo_end *end, struct kfifo_missed *missed) {
  KFIFO_TRY(check_reader(end));
  *missed = (struct kfifo_missed){end->subscriber.missed, missed_ahead(end)};
  return KFIFO_OK;
}

static kfifo_status show_progress(kfifo_end *end, kfifo_status status) {
  kfifo_broadcast_show(of(end), &end->subscriber);
  return status;
}

static kfifo_status run(kfifo_end *end, struct kfifo_take *take) {
  uint64_t before = end->subscriber.next.number;
  kfifo_status status =
      kfifo_broadcast_take(of(end), &end->subscriber, end->flags & KFIFO_NO_GAP, take);
  if (status != KFIFO_OK) take->taken = 0;
  if (take->copy && !take->consume) {
    uint32_t shown = status == KFIFO_TOO_SMALL ? !take->framed && !take->claim : take->taken;
    end->peek = (struct kfifo_peek){.count = shown, .is_limit = take->framed && of(end)->laps};
  }
  return end->subscriber.next.number == before ? status : show_progress(end, status);
}

static kfifo_status get(kfifo_end *end, void *to, uint32_t room, bool consume, uint32_t *length) {
  struct kfifo_take take = {.count = 1, .consume = consume, .copy = true, .to = to, .room = room};
  take.claim = end->flags & KFIFO_WILL_SKIP;
  kfifo_status status = run(end, &take);
  *length = take.length;
  return status;
}

static kfifo_status peek_many(kfifo_end *end, void *to, uint32_t room, uint32_t max,
                              uint32_t *count, uint32_t *size) {
  struct kfifo_take take = {.count = max, .copy = true, .framed = true, .to = to, .room = room};
  kfifo_status status = run(end, &take);
  *count = take.taken;
  *size = status == KFIFO_OK || status == KFIFO_TOO_SMALL ? take.size : 0;
  return status;
}

/* What a peek has shown counts as received, even if it has been overwritten since. */
static kfifo_status skip(kfifo_end *end, uint32_t count, uint32_t *skipped) {
  struct kfifo_peek peek = end->peek;
  uint32_t seen = count < peek.count ? count : peek.count;
  kfifo_peek_pass(&end->peek, count, 0);
  if (seen > 0) {
    uint64_t number = end->subscriber.next.number + seen;
    KFIFO_TRY(show_progress(end, kfifo_broadcast_pass(of(end), &end->subscriber, number)));
    end->flags |= KFIFO_NO_GAP;
  }
  struct kfifo_take take = {.count = peek.is_limit ? 0 : count - seen, .consume = true};
  kfifo_status status = take.count > 0 ? run(end, &take) : KFIFO_OK;
  *skipped = seen + take.taken;
  return *skipped > 0 ? KFIFO_OK : status;
}

static kfifo_status acquire(kfifo_end *end, uint32_t count, struct kfifo_span *span) {
  struct kfifo_take take = {.count = 1};
  (void)count;
  KFIFO_TRY(run(end, &take));
  uint32_t start = end->subscriber.next.position;
  *span = (struct kfifo_span){start + end->ring.length_bytes, take.length};
  if (!(end->flags & KFIFO_FRAMED)) return KFIFO_OK;
  /* [publish-head] */
  *span = (struct kfifo_span){start, (uint32_t)atomic_load(&of(end)->counters->head) - start};
  return span->count <= end->ring.capacity ? KFIFO_OK : KFIFO_CORRUPT;
}

static void release(kfifo_end *end, uint32_t counter) {
  struct kfifo_point *next = &end->subscriber.next;
  uint32_t used = counter - next->position, size = 0, length;
  while (size < used && kfifo_pass_record(&end->ring, next->position, used, &size, &length))
    next->number++;
  end->subscriber.head_seen = next->position += size;
  show_progress(end, KFIFO_OK);
}

static kfifo_status has_messages(kfifo_end *end, uint32_t count) {
  struct kfifo_subscriber trial = end->subscriber;
  struct kfifo_take take = {.count = count};
  trial.is_trial = true;
  KFIFO_TRY(kfifo_broadcast_take(of(end), &trial, false, &take));
  return take.taken == count ? KFIFO_OK : KFIFO_EMPTY;
}

/* `probes` leaves out dead readers whose death is not recorded yet. A writer's waits record it. */
static uint32_t largest_lag(kfifo_queue *queue, const struct kfifo_window *window, bool probes) {
  uint32_t largest = 0;
  for (uint32_t index = 0; index < KFIFO_MAX_ENDS; index++) {
    uint32_t owner = kfifo_cursor_owner(queue, index);
    if (!owner) continue;
    uint32_t lag = kfifo_window_lag(window, kfifo_cursor_load(&queue->broadcast.cursors[index]));
    if (lag > largest && (!probes || kfifo_seat_seems_alive(queue, owner))) largest = lag;
  }
  return largest;
}

/* Whether a read would find nothing, if the head is still where `window` has it. */
static bool is_at_head(kfifo_end *reader, const struct kfifo_window *window) {
  struct kfifo_point next = reader->subscriber.next;
  return !reader->subscriber.lost && next.position == window->head.position &&
         atomic_load(&of(reader)->counters->oldest_number) <= next.number;
}

static kfifo_status measure(kfifo_queue *queue, kfifo_end *viewer, struct kfifo_level *level) {
  struct kfifo_window window;
  KFIFO_TRY(kfifo_broadcast_look(&queue->broadcast, &window));
  bool own = viewer && viewer->side == KFIFO_READER;
  uint32_t lag = own ? kfifo_window_lag(&window, viewer->subscriber.next)
                     : largest_lag(queue, &window, !viewer);
  if (own && lag > 0 && is_at_head(viewer, &window)) return KFIFO_CORRUPT;
  *level = kfifo_ring_level(&queue->ring, (struct kfifo_span){window.head.position - lag, lag});
  return KFIFO_OK;
}

static kfifo_status describe_reader(kfifo_queue *queue, uint32_t token,
                                    struct kfifo_reader_stats *stats) {
  struct kfifo_window window;
  struct kfifo_cursor *cursor = kfifo_cursor_of(queue, token);
  uint64_t number =
      atomic_load(&cursor->owner) == token ? atomic_load(&cursor->number) : UINT64_MAX;
  KFIFO_TRY(kfifo_broadcast_look(&queue->broadcast, &window));
  stats->lag = number < window.head.number ? window.head.number - number : 0;
  return KFIFO_OK;
}

static void restart(kfifo_queue *queue, bool emptied) {
  struct kfifo_window window;
  if (emptied && kfifo_broadcast_look(&queue->broadcast, &window) == KFIFO_OK) {
    kfifo_broadcast_forget(&queue->broadcast, window.head);
  }
}

static void let_go(kfifo_end *end) {
  if (end->side != KFIFO_READER) return;
  atomic_store(&kfifo_cursor_of(end->queue, end->token)->owner, 0);
  kfifo_signal(end->queue, KFIFO_EVENT_ROOM);
}

#define FEATURES (KFIFO_RING_FEATURES | KFIFO_CAN_PEEK_MANY | KFIFO_FANS_OUT | KFIFO_NEEDS_FORMAT_2)
#define BOTH_BROADCASTS                                                                   \
  .shape = shape, .data_bytes = data_bytes, .prepare = prepare, .lay_out = lay_out,       \
  .put = kfifo_broadcast_put, .put_many = kfifo_broadcast_put_many, .get = get,           \
  .peek_many = peek_many, .skip = skip, .clear = kfifo_skip_all,                          \
  .reserve = kfifo_broadcast_reserve, .commit = kfifo_broadcast_commit,                   \
  .has_messages = has_messages, .measure = measure, .has_room = kfifo_broadcast_has_room, \
  .drop_delay = kfifo_broadcast_drop_delay, .is_flushed = kfifo_is_read_up_to,            \
  .is_final = kfifo_writers_are_done, .restart = restart, .join = join, .let_go = let_go, \
  .recover = kfifo_do_nothing, .describe_reader = describe_reader,                        \
  .glance = kfifo_glance_at_broadcast

const struct kfifo_description kfifo_broadcast_ring = {BOTH_BROADCASTS,
                                                       .features = FEATURES | KFIFO_CAN_ACQUIRE,
                                                       .acquire = acquire, .release = release};

const struct kfifo_description kfifo_lapping_broadcast_ring = {BOTH_BROADCASTS,
                                                               .features = FEATURES};
