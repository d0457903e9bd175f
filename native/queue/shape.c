#include "shape.h"

#include <inttypes.h>
#include <kfifo/bits.h>

#include "../core/failure.h"

static kfifo_status shape_ring(const struct kfifo_options *options, uint64_t room,
                               struct kfifo_shape *shape) {
  uint32_t least = 2;
  if (options->kind == KFIFO_RECORDS) {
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
    if (room == 0) return kfifo_fail(KFIFO_INVALID, "the capacity is 0; give one of at least 1");
    uint64_t fits = (room < KFIFO_MAX_BYTES ? room : KFIFO_MAX_BYTES) / shape->element_size;
    if (fits > least) capacity = kfifo_round_down_pow2((uint32_t)fits);
  }
  if (capacity <= KFIFO_MAX_BYTES) capacity = kfifo_round_up_pow2((uint32_t)capacity);
  if (capacity * shape->element_size > KFIFO_MAX_BYTES) {
    return kfifo_fail(KFIFO_TOO_LARGE,
                      "a capacity of %" PRIu64 " takes %" PRIu64
                      " bytes, and a queue holds at most 2 GiB; choose a smaller one",
                      capacity, capacity * shape->element_size);
  }
  shape->capacity = (uint32_t)capacity;
  return KFIFO_OK;
}

kfifo_status kfifo_shape_make(const struct kfifo_options *options, uint64_t room,
                              struct kfifo_shape *shape) {
  *shape = (struct kfifo_shape){.kind = options->kind};
  switch (options->kind) {
    case KFIFO_ELEMENTS:
    case KFIFO_RECORDS:
      return shape_ring(options, room, shape);
  }
  return kfifo_fail(KFIFO_INVALID, "%d is not a kind of queue", (int)options->kind);
}

struct kfifo_options kfifo_shape_options(const struct kfifo_shape *shape) {
  return (struct kfifo_options){
      .kind = (kfifo_kind)shape->kind,
      .capacity = shape->capacity,
      .element_size = shape->element_size,
      .length_bytes = shape->length_bytes,
  };
}

uint64_t kfifo_shape_data_bytes(const struct kfifo_shape *shape) {
  return (uint64_t)shape->capacity * shape->element_size;
}
