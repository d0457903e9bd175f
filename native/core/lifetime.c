/* Gives a typed fifo its buffer, and takes it back. */
#include <inttypes.h>
#include <kfifo/bits.h>
#include <kfifo/typed.h>
#include <stdlib.h>

#include "failure.h"

/* An allocated buffer starts on a cache line of its own. */
enum { BUFFER_ALIGNMENT = 128 };

static const struct kfifo_declared undeclared = {0, 0, 0};

/* A record fifo has room for more than a length field. */
static uint32_t least_capacity(struct kfifo_declared declared) {
  return declared.length_bytes ? 2 * declared.length_bytes : 2;
}

static uint32_t greatest_capacity(struct kfifo_declared declared) {
  return kfifo_round_down_pow2(KFIFO_MAX_BYTES / declared.element_size);
}

void kfifo_base_reset(struct kfifo_base *base) {
  atomic_store_explicit(&base->counters.in, 0, memory_order_relaxed);
  atomic_store_explicit(&base->counters.out_seen, 0, memory_order_relaxed);
  atomic_store_explicit(&base->counters.out, 0, memory_order_relaxed);
  atomic_store_explicit(&base->counters.in_seen, 0, memory_order_relaxed);
}

void kfifo_base_place(struct kfifo_base *base, void *data, size_t capacity,
                      struct kfifo_declared declared) {
  base->ring = (struct kfifo_ring){&base->counters, data, (uint32_t)capacity, declared.element_size,
                                   declared.length_bytes};
  base->allocation = NULL;
  kfifo_base_reset(base);
}

kfifo_status kfifo_base_alloc(struct kfifo_base *base, size_t capacity,
                              struct kfifo_declared declared) {
  kfifo_base_place(base, NULL, 0, undeclared);
  if (capacity == 0) return kfifo_fail(KFIFO_INVALID, "the capacity is 0; ask for 1 or more");
  if (capacity < least_capacity(declared)) capacity = least_capacity(declared);
  if (capacity > greatest_capacity(declared)) {
    return kfifo_fail(KFIFO_TOO_LARGE,
                      "a capacity of %" PRIu64 " needs over 2^31 bytes; ask for at most %" PRIu32,
                      (uint64_t)capacity, greatest_capacity(declared));
  }
  capacity = kfifo_round_up_pow2((uint32_t)capacity);

  /* Aligned by hand: Windows has no aligned_alloc. */
  size_t alignment = declared.alignment > BUFFER_ALIGNMENT ? declared.alignment : BUFFER_ALIGNMENT;
  size_t bytes = capacity * declared.element_size;
  uint8_t *allocation = malloc(bytes + alignment - 1);
  if (!allocation) {
    return kfifo_fail(KFIFO_NO_SPACE, "cannot allocate %" PRIu64 " bytes; lower the capacity",
                      (uint64_t)bytes);
  }
  size_t gap = (alignment - (uintptr_t)allocation % alignment) % alignment;
  kfifo_base_place(base, allocation + gap, capacity, declared);
  base->allocation = allocation;
  return KFIFO_OK;
}

kfifo_status kfifo_base_init(struct kfifo_base *base, void *memory, size_t bytes,
                             struct kfifo_declared declared) {
  kfifo_base_place(base, NULL, 0, undeclared);
  if (!memory || (uintptr_t)memory % declared.alignment != 0) {
    return kfifo_fail(KFIFO_INVALID, "the memory is at %p; give a non-null multiple of %" PRIu32,
                      memory, declared.alignment);
  }
  size_t fitting = bytes / declared.element_size;
  if (fitting > greatest_capacity(declared)) fitting = greatest_capacity(declared);
  if (fitting < least_capacity(declared)) {
    return kfifo_fail(KFIFO_INVALID, "%" PRIu64 " bytes are too few; give at least %" PRIu64,
                      (uint64_t)bytes, (uint64_t)least_capacity(declared) * declared.element_size);
  }
  kfifo_base_place(base, memory, kfifo_round_down_pow2((uint32_t)fitting), declared);
  return KFIFO_OK;
}

void kfifo_base_free(struct kfifo_base *base) {
  free(base->allocation);
  kfifo_base_place(base, NULL, 0, undeclared);
}
