#include <kfifo/ring.h>

#include "failure.h"
#include "framing.h"
#include "prefetch.h"

uint32_t kfifo_record_limit(const struct kfifo_ring *ring, uint32_t free_bytes) {
  if (free_bytes < ring->length_bytes) return 0;
  uint32_t field_limit = UINT32_MAX >> (32 - 8 * ring->length_bytes);
  uint32_t room = free_bytes - ring->length_bytes;
  return room < field_limit ? room : field_limit;
}

kfifo_status kfifo_record_reserve(const struct kfifo_ring *ring, uint32_t length,
                                  struct kfifo_span *payload) {
  struct kfifo_span room;
  if (length > kfifo_record_limit(ring, ring->capacity)) return KFIFO_TOO_LARGE;
  KFIFO_TRY(kfifo_ring_free_span(ring, ring->length_bytes + length, &room));
  if (room.count < ring->length_bytes + length) return KFIFO_FULL;
  payload->start = room.start + ring->length_bytes;
  payload->count = length;
  return KFIFO_OK;
}

void kfifo_record_commit(const struct kfifo_ring *ring, struct kfifo_span payload) {
  uint8_t field[4];
  uint32_t start = payload.start - ring->length_bytes;
  kfifo_length_encode(field, payload.count);
  /* The usual case has a constant size, and so compiles to one store. */
  if (ring->length_bytes == 4 && kfifo_ring_linear(ring, start, 4) == 4) {
    memcpy(kfifo_ring_at(ring, start), field, 4);
  } else {
    for (uint32_t i = 0; i < ring->length_bytes && i < 4; i++) {
      *kfifo_ring_at(ring, start + i) = field[i];
    }
  }
  kfifo_ring_publish_in(ring, payload.start + payload.count);
}

/* The payload of the record that `used` starts with. */
static inline kfifo_status parse(const struct kfifo_ring *ring, struct kfifo_span used,
                                 struct kfifo_span *payload) {
  uint8_t field[4] = {0};
  if (used.count == 0) return KFIFO_EMPTY;
  if (used.count < ring->length_bytes) return KFIFO_CORRUPT;
  if (ring->length_bytes == 4 && kfifo_ring_linear(ring, used.start, 4) == 4) {
    memcpy(field, kfifo_ring_at(ring, used.start), 4);
  } else {
    for (uint32_t i = 0; i < ring->length_bytes && i < 4; i++) {
      field[i] = *kfifo_ring_at(ring, used.start + i);
    }
  }
  payload->start = used.start + ring->length_bytes;
  payload->count = kfifo_length_decode(field, 4);
  return payload->count <= used.count - ring->length_bytes ? KFIFO_OK : KFIFO_CORRUPT;
}

/* `in` only ever stops between records, so one waiting byte means one whole record. */
kfifo_status kfifo_record_acquire(const struct kfifo_ring *ring, struct kfifo_span *payload) {
  struct kfifo_span used;
  KFIFO_TRY(kfifo_ring_used_span(ring, 1, &used));
  return parse(ring, used, payload);
}

kfifo_status kfifo_record_write(const struct kfifo_ring *ring, const void *from, uint32_t length) {
  struct kfifo_span payload;
  KFIFO_TRY(kfifo_record_reserve(ring, length, &payload));
  kfifo_ring_copy_in(ring, payload.start, from, length);
  kfifo_record_commit(ring, payload);
  kfifo_prefetch_after(ring, ring->length_bytes + length);
  return KFIFO_OK;
}

kfifo_status kfifo_record_read(const struct kfifo_ring *ring, void *to, uint32_t room, bool consume,
                               uint32_t *length) {
  struct kfifo_span payload;
  KFIFO_TRY(kfifo_record_acquire(ring, &payload));
  *length = payload.count;
  if (payload.count > room) return KFIFO_TOO_SMALL;
  kfifo_ring_copy_out(ring, payload.start, to, payload.count);
  if (!consume) return KFIFO_OK;
  kfifo_ring_publish_out(ring, payload.start + payload.count);
  return KFIFO_OK;
}

kfifo_status kfifo_framed_prefix(const struct kfifo_ring *ring, const uint8_t *framed,
                                 uint32_t size, uint32_t room, uint32_t *bytes, uint32_t *records) {
  uint32_t at = 0, count = 0;
  for (; at < size; count++) {
    if (size - at < ring->length_bytes) return KFIFO_INVALID;
    uint32_t length = kfifo_length_decode(framed + at, ring->length_bytes);
    if (length > size - at - ring->length_bytes) return KFIFO_INVALID;
    if (length > ring->capacity - ring->length_bytes) return KFIFO_TOO_LARGE;
    if (ring->length_bytes + length > room - at) break;
    at += ring->length_bytes + length;
  }
  *bytes = at;
  *records = count;
  return count == 0 && size > 0 ? KFIFO_FULL : KFIFO_OK;
}

kfifo_status kfifo_record_write_framed(const struct kfifo_ring *ring, const void *from,
                                       uint32_t size, uint32_t *records) {
  struct kfifo_span room;
  uint32_t bytes;
  *records = 0;
  KFIFO_TRY(kfifo_ring_free_span(ring, size, &room));
  KFIFO_TRY(kfifo_framed_prefix(ring, from, size, room.count, &bytes, records));
  kfifo_ring_copy_in(ring, room.start, from, bytes);
  kfifo_ring_publish_in(ring, room.start + bytes);
  kfifo_prefetch_after(ring, bytes);
  return KFIFO_OK;
}

kfifo_status kfifo_record_walk(const struct kfifo_ring *ring, uint32_t count,
                               struct kfifo_span *span, uint32_t *records) {
  struct kfifo_span rest, payload;
  KFIFO_TRY(kfifo_ring_used_span(ring, count > 1 ? UINT32_MAX : count, &rest));
  span->start = rest.start;
  for (*records = 0; *records < count && rest.count > 0; ++*records) {
    KFIFO_TRY(parse(ring, rest, &payload));
    rest.start = payload.start + payload.count;
    rest.count -= ring->length_bytes + payload.count;
  }
  span->count = rest.start - span->start;
  return *records == 0 && count > 0 ? KFIFO_EMPTY : KFIFO_OK;
}
