#include "shape.h"

#include <inttypes.h>
#include <kfifo/bits.h>

#include "../../core/failure.h"

enum { DEFAULT_SPARE_SLOTS = 16 };

static kfifo_status check_size(uint64_t capacity, uint64_t bytes) {
  if (bytes <= KFIFO_MAX_BYTES) return KFIFO_OK;
  return kfifo_fail(KFIFO_TOO_LARGE,
                    "a capacity of %" PRIu64 " takes %" PRIu64
                    " bytes, and a queue holds at most 2 GiB; choose a smaller one",
                    capacity, bytes);
}

static kfifo_status no_capacity(void) {
  return kfifo_fail(KFIFO_INVALID, "the capacity is 0; give one of at least 1");
}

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
    if (room == 0) return no_capacity();
    uint64_t fits = (room < KFIFO_MAX_BYTES ? room : KFIFO_MAX_BYTES) / shape->element_size;
    if (fits > least) capacity = kfifo_round_down_pow2((uint32_t)fits);
  }
  if (capacity <= KFIFO_MAX_BYTES) capacity = kfifo_round_up_pow2((uint32_t)capacity);
  KFIFO_TRY(check_size(capacity, capacity * shape->element_size));
  shape->capacity = (uint32_t)capacity;
  return KFIFO_OK;
}

static kfifo_status shape_blocks(const struct kfifo_options *options, struct kfifo_shape *shape) {
  if (options->capacity == 0) return no_capacity();
  if (options->element_size == 0) return kfifo_fail(KFIFO_INVALID, "the size of a block is 0");
  shape->capacity = options->capacity;
  shape->element_size = options->element_size;
  shape->many = 0;
  if (options->kind == KFIFO_SLOTS) {
    shape->spare_slots = options->spare_slots ? options->spare_slots : DEFAULT_SPARE_SLOTS;
  }
  if (shape->spare_slots > 2 * KFIFO_SEATS) {
    return kfifo_fail(KFIFO_INVALID,
                      "%" PRIu32 " spare slots are more than the %d that ends can hold",
                      shape->spare_slots, 2 * KFIFO_SEATS);
  }
  /* The first check keeps the second from overflowing. */
  KFIFO_TRY(check_size(shape->capacity, (uint64_t)shape->capacity * shape->element_size));
  return check_size(shape->capacity, kfifo_shape_data_bytes(shape));
}

static kfifo_status shape_overflow(const struct kfifo_options *options, struct kfifo_shape *shape) {
  if (options->overflow == KFIFO_REJECT) return KFIFO_OK;
  if (options->overflow != KFIFO_DROP_OLDEST && options->overflow != KFIFO_DROP_OLDEST_AFTER) {
    return kfifo_fail(KFIFO_INVALID, "%d is not an overflow policy", (int)options->overflow);
  }
  if (options->kind == KFIFO_BLOCKS || options->kind == KFIFO_LINKED) {
    return kfifo_fail(KFIFO_UNSUPPORTED, "only rings and slot queues can drop");
  }
  shape->overflow = options->overflow;
  if (options->overflow == KFIFO_DROP_OLDEST_AFTER) shape->drop_after_ms = options->drop_after_ms;
  return KFIFO_OK;
}

kfifo_status kfifo_shape_make(const struct kfifo_options *options, uint64_t room,
                              struct kfifo_shape *shape) {
  *shape = (struct kfifo_shape){.kind = options->kind};
  shape->many = (options->many_writers ? 1u : 0) | (options->many_readers ? 2u : 0);
  KFIFO_TRY(shape_overflow(options, shape));
  switch (options->kind) {
    case KFIFO_ELEMENTS:
    case KFIFO_RECORDS:
      return shape_ring(options, room, shape);
    case KFIFO_SLOTS:
    case KFIFO_BLOCKS:
      return shape_blocks(options, shape);
    case KFIFO_LINKED:
      return KFIFO_OK;
  }
  return kfifo_fail(KFIFO_INVALID, "%d is not a kind of queue", (int)options->kind);
}

struct kfifo_options kfifo_shape_options(const struct kfifo_shape *shape) {
  return (struct kfifo_options){
      .kind = (kfifo_kind)shape->kind,
      .capacity = shape->capacity,
      .element_size = shape->element_size,
      .length_bytes = shape->length_bytes,
      .many_writers = (shape->many & 1) || shape->kind == KFIFO_SLOTS,
      .many_readers = (shape->many & 2) || shape->kind == KFIFO_SLOTS,
      .overflow = (kfifo_overflow)shape->overflow,
      .drop_after_ms = shape->drop_after_ms,
      .spare_slots = shape->spare_slots,
  };
}

uint64_t kfifo_shape_blocks_offset(const struct kfifo_shape *shape) {
  if (shape->kind != KFIFO_SLOTS) return 0;
  uint64_t cells = ((uint64_t)shape->capacity * sizeof(uint64_t) + 127) & ~(uint64_t)127;
  return KFIFO_SEATS * sizeof(struct kfifo_claims) + cells;
}

uint64_t kfifo_shape_data_bytes(const struct kfifo_shape *shape) {
  if (shape->kind != KFIFO_SLOTS && shape->kind != KFIFO_BLOCKS) {
    return (uint64_t)shape->capacity * shape->element_size;
  }
  uint64_t blocks = (uint64_t)shape->capacity + shape->spare_slots;
  return kfifo_shape_blocks_offset(shape) + blocks * kfifo_pool_stride(shape->element_size);
}
