/* The two rings, as kinds of queue. */
#include <inttypes.h>
#include <kfifo/bits.h>

#include "../kinds.h"

kfifo_status kfifo_shape_ring(const struct kfifo_options *options, uint64_t room,
                              struct kfifo_shape *shape) {
  uint32_t least = 2;
  if (options->kind != KFIFO_ELEMENTS) {
    uint32_t field = options->length_bytes ? options->length_bytes : 4;
    if (field != 1 && field != 2 && field != 4) {
      return kfifo_fail(KFIFO_INVALID, "a length field has 1, 2 or 4 bytes, not %" PRIu32, field);
    }
    shape->length_bytes = field;
    shape->element_size = 1;
    if (field > least) least = field;
  } else {
    shape->element_size = options->element_size ? options->element_size : 1;
  }

  uint64_t capacity = options->capacity < least ? least : options->capacity;
  if (options->capacity == 0) {
    if (room == 0) return kfifo_no_capacity();
    uint64_t fits = (room < KFIFO_MAX_BYTES ? room : KFIFO_MAX_BYTES) / shape->element_size;
    if (fits > least) capacity = kfifo_round_down_pow2((uint32_t)fits);
  }
  if (capacity <= KFIFO_MAX_BYTES) capacity = kfifo_round_up_pow2((uint32_t)capacity);
  KFIFO_TRY(kfifo_check_size(capacity, capacity * shape->element_size));
  shape->capacity = (uint32_t)capacity;
  return KFIFO_OK;
}

uint64_t kfifo_ring_data_bytes(const struct kfifo_shape *shape) {
  return (uint64_t)shape->capacity * shape->element_size;
}

void kfifo_lay_out_ring(kfifo_queue *queue) {
  const struct kfifo_shape *shape = &queue->plan.shape;
  struct kfifo_header *header = queue->header;
  queue->ring = (struct kfifo_ring){&header->counters, (uint8_t *)header + queue->plan.data_offset,
                                    shape->capacity, shape->element_size, shape->length_bytes};
  queue->overwrite =
      (struct kfifo_overwrite){queue->ring, &header->overwrite_counters, &header->dropped};
}

static kfifo_status skip(kfifo_end *end, uint32_t count, uint32_t *skipped) {
  return kfifo_ring_skip(&end->ring, count, skipped);
}

static kfifo_status clear(kfifo_end *end) {
  return kfifo_ring_clear(&end->ring);
}

static kfifo_status measure(kfifo_queue *queue, kfifo_end *viewer, struct kfifo_level *level) {
  (void)viewer;
  struct kfifo_span used;
  KFIFO_TRY(kfifo_ring_measure(&queue->ring, &used));
  *level = kfifo_ring_level(&queue->ring, used);
  return KFIFO_OK;
}

static kfifo_status has_room(kfifo_end *end, uint32_t count) {
  struct kfifo_span used;
  KFIFO_TRY(kfifo_ring_measure(&end->ring, &used));
  return kfifo_ring_has_room(&end->ring, used, count);
}

/* The copy of the other side's counter starts as "nothing to be had", which is always safe. */
static void join(kfifo_end *end) {
  struct kfifo_counters *counters = end->ring.counters;
  if (!end->alone) return;
  if (end->side == KFIFO_WRITER) {
    atomic_store(&counters->out_seen, atomic_load(&counters->in) - end->ring.capacity);
  } else {
    atomic_store(&counters->in_seen, atomic_load(&counters->out));
  }
}

static kfifo_status put_elements(kfifo_end *end, const void *from, uint32_t size,
                                 uint32_t *stored) {
  if (size % end->ring.element_size != 0) return KFIFO_INVALID;
  return kfifo_ring_write(&end->ring, from, size / end->ring.element_size, stored);
}

static kfifo_status put_element(kfifo_end *end, const void *from, uint32_t size) {
  uint32_t stored;
  if (size != end->ring.element_size) return KFIFO_INVALID;
  return kfifo_ring_write(&end->ring, from, 1, &stored);
}

static kfifo_status get_elements(kfifo_end *end, void *to, uint32_t count, bool consume,
                                 uint32_t *moved) {
  return kfifo_ring_read(&end->ring, to, count, consume, moved);
}

static kfifo_status get_element(kfifo_end *end, void *to, uint32_t room, bool consume,
                                uint32_t *length) {
  uint32_t moved;
  *length = end->ring.element_size;
  if (room < *length) return KFIFO_TOO_SMALL;
  return kfifo_ring_read(&end->ring, to, 1, consume, &moved);
}

static kfifo_status reserve_elements(kfifo_end *end, uint32_t count, struct kfifo_span *span) {
  return kfifo_ring_reserve(&end->ring, count, span);
}

static void commit_elements(kfifo_end *end, struct kfifo_span span) {
  kfifo_ring_publish_in(&end->ring, span.start + span.count);
}

static kfifo_status acquire_elements(kfifo_end *end, uint32_t count, struct kfifo_span *span) {
  return kfifo_ring_acquire(&end->ring, end->flags & KFIFO_FRAMED ? UINT32_MAX : count, span);
}

static kfifo_status put_record(kfifo_end *end, const void *from, uint32_t size) {
  return kfifo_record_write(&end->ring, from, size);
}

static kfifo_status put_records(kfifo_end *end, const void *from, uint32_t size, uint32_t *stored) {
  return kfifo_record_write_framed(&end->ring, from, size, stored);
}

static kfifo_status get_record(kfifo_end *end, void *to, uint32_t room, bool consume,
                               uint32_t *length) {
  return kfifo_record_read(&end->ring, to, room, consume, length);
}

static kfifo_status reserve_record(kfifo_end *end, uint32_t count, struct kfifo_span *span) {
  return kfifo_record_reserve(&end->ring, count, span);
}

static void commit_record(kfifo_end *end, struct kfifo_span span) {
  kfifo_record_commit(&end->ring, span);
}

static kfifo_status acquire_record(kfifo_end *end, uint32_t count, struct kfifo_span *span) {
  if (end->flags & KFIFO_FRAMED) return acquire_elements(end, count, span);
  return kfifo_record_acquire(&end->ring, span);
}

static void release(kfifo_end *end, uint32_t counter) {
  kfifo_ring_publish_out(&end->ring, counter);
}

static kfifo_status peek_records(kfifo_end *end, void *to, uint32_t room, uint32_t max,
                                 uint32_t *count, uint32_t *size) {
  const struct kfifo_ring *ring = &end->ring;
  struct kfifo_span used;
  KFIFO_TRY(kfifo_ring_acquire(ring, max > 0 ? UINT32_MAX : 0, &used));
  for (uint8_t field[4] = {0}; *count < max && *size < used.count; ++*count) {
    kfifo_ring_copy_out(ring, used.start + *size, field, ring->length_bytes);
    uint64_t next = (uint64_t)*size + ring->length_bytes + kfifo_length_decode(field, 4);
    if (next > used.count) return KFIFO_CORRUPT;
    if (next > room && *count > 0) break;
    *size = (uint32_t)next;
    if (next > room) return KFIFO_TOO_SMALL;
  }
  kfifo_ring_copy_out(ring, used.start, to, *size);
  return KFIFO_OK;
}

static kfifo_status has_records(kfifo_end *end, uint32_t count) {
  struct kfifo_span span;
  uint32_t records;
  KFIFO_TRY(kfifo_record_walk(&end->ring, count, &span, &records));
  return records == count ? KFIFO_OK : KFIFO_EMPTY;
}

#define BOTH_RINGS                                                                        \
  KFIFO_ANY_RING, .skip = skip, .clear = clear, .measure = measure, .has_room = has_room, \
                  .join = join, .release = release

const struct kfifo_description kfifo_element_ring = {
    BOTH_RINGS,
    .features = KFIFO_RING_FEATURES | KFIFO_CAN_ACQUIRE | KFIFO_HAS_ELEMENTS,
    .put = put_element,
    .put_many = put_elements,
    .get = get_element,
    .get_many = get_elements,
    .reserve = reserve_elements,
    .commit = commit_elements,
    .acquire = acquire_elements,
};

const struct kfifo_description kfifo_record_ring = {
    BOTH_RINGS,
    .features = KFIFO_RING_FEATURES | KFIFO_CAN_ACQUIRE | KFIFO_CAN_PEEK_MANY,
    .put = put_record,
    .put_many = put_records,
    .get = get_record,
    .peek_many = peek_records,
    .reserve = reserve_record,
    .commit = commit_record,
    .acquire = acquire_record,
    .has_messages = has_records,
};
