/* The two rings under drop-oldest, as a kind of queue. */
#include "../kinds.h"

static const struct kfifo_overwrite *of(kfifo_end *end) {
  return &end->queue->overwrite;
}

static kfifo_status measure(kfifo_queue *queue, kfifo_end *viewer, struct kfifo_level *level) {
  (void)viewer;
  struct kfifo_span used;
  KFIFO_TRY(kfifo_overwrite_measure(&queue->overwrite, &used));
  *level = kfifo_ring_level(&queue->ring, used);
  return KFIFO_OK;
}

static kfifo_status has_room(kfifo_end *end, uint32_t count) {
  struct kfifo_span used;
  KFIFO_TRY(kfifo_overwrite_measure(of(end), &used));
  return kfifo_ring_has_room(&end->ring, used, count);
}

static kfifo_status reserve(kfifo_end *end, uint32_t count, struct kfifo_span *span) {
  const struct kfifo_ring *ring = &end->ring;
  uint32_t field = ring->length_bytes;
  if (field && count > kfifo_record_limit(ring, ring->capacity)) return KFIFO_TOO_LARGE;
  uint32_t want = count < ring->capacity ? field + count : ring->capacity;
  KFIFO_TRY(kfifo_overwrite_make_room(of(end), want, kfifo_drop_delay(end) == 0, span));
  if (span->count < want && (field || span->count == 0)) return KFIFO_FULL;
  span->start += field;
  if (span->count > count) span->count = count;
  return KFIFO_OK;
}

static void commit(kfifo_end *end, struct kfifo_span span) {
  uint8_t field[4];
  kfifo_length_encode(field, span.count);
  uint32_t size = end->ring.length_bytes;
  kfifo_racing_copy_in(&end->ring, span.start - size, field, size);
  kfifo_ring_publish_in(&end->ring, span.start + span.count);
}

static kfifo_status put(kfifo_end *end, const void *from, uint32_t size) {
  struct kfifo_span span;
  bool record = end->ring.length_bytes;
  if (!record && size != end->ring.element_size) return KFIFO_INVALID;
  KFIFO_TRY(reserve(end, record ? size : 1, &span));
  kfifo_racing_copy_in(&end->ring, span.start, from, span.count);
  commit(end, span);
  return KFIFO_OK;
}

/* The `*units` of the ring that the first `*count` of `offered` take, given `room`. */
static kfifo_status fit(const struct kfifo_ring *ring, const uint8_t *from, uint32_t offered,
                        uint32_t room, uint32_t *units, uint32_t *count) {
  if (ring->length_bytes) return kfifo_framed_prefix(ring, from, offered, room, units, count);
  *units = *count = offered < room ? offered : room;
  return *count > 0 ? KFIFO_OK : KFIFO_FULL;
}

/* A batch larger than the ring goes in ringfuls, each of which drops the one before. */
static kfifo_status put_many(kfifo_end *end, const void *from, uint32_t size, uint32_t *stored) {
  const struct kfifo_ring *ring = &end->ring;
  if (size % ring->element_size != 0) return KFIFO_INVALID;
  bool may_drop = kfifo_drop_delay(end) == 0;
  const uint8_t *rest = from;
  for (uint32_t offered = size / ring->element_size, units, count; offered > 0; offered -= units) {
    struct kfifo_span room = {0, ring->capacity};
    if (!may_drop) KFIFO_TRY(kfifo_overwrite_make_room(of(end), 0, false, &room));
    kfifo_status status = fit(ring, rest, offered, room.count, &units, &count);
    if (status != KFIFO_OK) return *stored > 0 ? KFIFO_OK : status;
    KFIFO_TRY(kfifo_overwrite_make_room(of(end), units, may_drop, &room));
    kfifo_racing_copy_in(&end->ring, room.start, rest, units);
    kfifo_ring_publish_in(ring, room.start + units);
    rest += (size_t)units * ring->element_size;
    *stored += count;
    if (!may_drop) break;
  }
  return KFIFO_OK;
}

static kfifo_status run(kfifo_end *end, struct kfifo_take *take, uint32_t *taken) {
  kfifo_status status = kfifo_overwrite_take(of(end), take);
  *taken = status == KFIFO_OK ? take->taken : 0;
  if (take->copy && !take->consume) {
    uint32_t shown = status == KFIFO_TOO_SMALL ? !take->framed : *taken;
    end->peek =
        (struct kfifo_peek){take->position, take->position + take->size, shown, take->framed};
  }
  return status;
}

static kfifo_status get(kfifo_end *end, void *to, uint32_t room, bool consume, uint32_t *length) {
  struct kfifo_take take = {.count = 1, .consume = consume, .copy = true, .to = to, .room = room};
  uint32_t taken;
  take.length = *length = end->ring.element_size;
  if (!end->ring.length_bytes && room < *length) return KFIFO_TOO_SMALL;
  kfifo_status status = run(end, &take, &taken);
  *length = take.length;
  return status;
}

static kfifo_status get_many(kfifo_end *end, void *to, uint32_t count, bool consume,
                             uint32_t *moved) {
  struct kfifo_take take = {.count = count, .consume = consume, .copy = true, .to = to};
  return run(end, &take, moved);
}

static kfifo_status skip(kfifo_end *end, uint32_t count, uint32_t *skipped) {
  struct kfifo_take take = {.count = count, .consume = true};
  struct kfifo_peek *peek = &end->peek;
  if (kfifo_peek_stands(peek)) take.after = peek;
  kfifo_status status = run(end, &take, skipped);
  uint64_t start = !end->ring.length_bytes ? peek->start + count
                   : *skipped > 0          ? take.position + take.size
                                           : peek->start;
  if (status != KFIFO_BUSY) kfifo_peek_pass(peek, count, start);
  return status;
}

static kfifo_status peek_many(kfifo_end *end, void *to, uint32_t room, uint32_t max,
                              uint32_t *count, uint32_t *size) {
  struct kfifo_take take = {.count = max, .copy = true, .framed = true, .to = to, .room = room};
  kfifo_status status = run(end, &take, count);
  *size = status == KFIFO_OK || status == KFIFO_TOO_SMALL ? take.size : 0;
  return status;
}

static kfifo_status has_messages(kfifo_end *end, uint32_t count) {
  struct kfifo_take take = {.count = count};
  uint32_t found;
  kfifo_status status = run(end, &take, &found);
  if (status != KFIFO_OK && status != KFIFO_BUSY) return status;
  return found == count ? KFIFO_OK : KFIFO_EMPTY;
}

#define BOTH_RINGS                                                               \
  KFIFO_ANY_RING, .put = put, .put_many = put_many, .get = get, .skip = skip,    \
                  .clear = kfifo_skip_all, .reserve = reserve, .commit = commit, \
                  .measure = measure, .has_room = has_room, .join = kfifo_do_nothing

const struct kfifo_description kfifo_dropping_element_ring = {
    BOTH_RINGS, .features = KFIFO_RING_FEATURES | KFIFO_HAS_ELEMENTS, .get_many = get_many};

const struct kfifo_description kfifo_dropping_record_ring = {
    BOTH_RINGS, .features = KFIFO_RING_FEATURES | KFIFO_CAN_PEEK_MANY, .peek_many = peek_many,
    .has_messages = has_messages};
