/*
 * The ring itself: untyped, for one writer and one reader, with no waiting. <kfifo/kfifo.h> puts
 * types on it and <kfifo/queue.h> shares it between processes.
 *
 * `in` and `out` run freely and wrap at 2^32. The ring holds `in - out` elements, and a counter's
 * place is `counter & (capacity - 1)`. The counters and the data may lie in memory that another
 * process can scribble on, so every value read from them is bounded before it is used.
 */
#ifndef KFIFO_RING_H
#define KFIFO_RING_H

#include <kfifo/status.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* The largest data area, in bytes. It keeps `in - out` unambiguous. */
#define KFIFO_MAX_BYTES 0x80000000u

/* Each side writes to its own 128 bytes only. All zero is an empty ring. */
struct kfifo_counters {
  _Atomic uint32_t in;
  _Atomic uint32_t out_seen; /* the writer's copy of `out`: never ahead of it */
  uint8_t writer_padding[120];
  _Atomic uint32_t out;
  _Atomic uint32_t in_seen; /* the reader's copy of `in`: between `out` and `in` */
  uint8_t reader_padding[120];
};

/* One process's description of a ring. It is constant, and never lies in shared memory. */
struct kfifo_ring {
  struct kfifo_counters *counters;
  uint8_t *data;
  uint32_t capacity;     /* elements; a power of two */
  uint32_t element_size; /* bytes; 1 for records */
  uint32_t length_bytes; /* 1, 2 or 4 for records, else 0 */
};

/* `count` elements, starting at the counter value `start`. */
struct kfifo_span {
  uint32_t start;
  uint32_t count;
};

/* Writer only. The free space. It looks at the reader's counter only if under `want` seem free. */
static inline kfifo_status kfifo_ring_free_span(const struct kfifo_ring *ring, uint32_t want,
                                                struct kfifo_span *span) {
  struct kfifo_counters *counters = ring->counters;
  uint32_t in = atomic_load_explicit(&counters->in, memory_order_relaxed);
  uint32_t seen = atomic_load_explicit(&counters->out_seen, memory_order_relaxed);
  if (in - seen > ring->capacity || ring->capacity - (in - seen) < want) {
    /* [publish-out] Acquire: the reader has finished with everything below this counter. */
    uint32_t out = atomic_load_explicit(&counters->out, memory_order_acquire);
#ifndef __SANITIZE_THREAD__ /* where gcc warns of any fence */
    /* [glance] An onlooker that sees a byte written after this sees that counter too. */
    atomic_thread_fence(memory_order_release);
#endif
    if (in - out > ring->capacity) return KFIFO_CORRUPT;
    if (out != seen) atomic_store_explicit(&counters->out_seen, out, memory_order_relaxed);
    seen = out;
  }
  span->start = in;
  span->count = ring->capacity - (in - seen);
  return KFIFO_OK;
}

/* Reader only. The data. It looks at the writer's counter only if under `want` seem to wait. */
static inline kfifo_status kfifo_ring_used_span(const struct kfifo_ring *ring, uint32_t want,
                                                struct kfifo_span *span) {
  struct kfifo_counters *counters = ring->counters;
  uint32_t out = atomic_load_explicit(&counters->out, memory_order_relaxed);
  uint32_t seen = atomic_load_explicit(&counters->in_seen, memory_order_relaxed);
  if (seen - out > ring->capacity || seen - out < want) {
    /* [publish-in] Acquire: the bytes below this counter are complete. */
    uint32_t in = atomic_load_explicit(&counters->in, memory_order_acquire);
    if (in - out > ring->capacity) return KFIFO_CORRUPT;
    if (in != seen) atomic_store_explicit(&counters->in_seen, in, memory_order_relaxed);
    seen = in;
  }
  span->start = out;
  span->count = seen - out;
  return KFIFO_OK;
}

/* Writer only. This one store is the commit point. */
static inline void kfifo_ring_publish_in(const struct kfifo_ring *ring, uint32_t in) {
  /* [publish-in] Release: the reader that sees this counter also sees the bytes below it. */
  atomic_store_explicit(&ring->counters->in, in, memory_order_release);
}

/* Reader only. */
static inline void kfifo_ring_publish_out(const struct kfifo_ring *ring, uint32_t out) {
  /* [publish-out] Release: our reads are over before the writer can reuse the space. */
  atomic_store_explicit(&ring->counters->out, out, memory_order_release);
}

/* The address of the element at a counter value. */
static inline uint8_t *kfifo_ring_at(const struct kfifo_ring *ring, uint32_t counter) {
  return ring->data + (size_t)(counter & (ring->capacity - 1)) * ring->element_size;
}

/* How many of `count` elements from `counter` on lie before the wrap. */
static inline uint32_t kfifo_ring_linear(const struct kfifo_ring *ring, uint32_t counter,
                                         uint32_t count) {
  uint32_t to_end = ring->capacity - (counter & (ring->capacity - 1));
  return count < to_end ? count : to_end;
}

/* Copies `count` elements, at most the capacity, in one or two pieces. */
static inline void kfifo_ring_copy_in(const struct kfifo_ring *ring, uint32_t counter,
                                      const void *from, uint32_t count) {
  if (count == 0) return;
  size_t first = (size_t)kfifo_ring_linear(ring, counter, count) * ring->element_size;
  size_t rest = (size_t)count * ring->element_size - first;
  memcpy(kfifo_ring_at(ring, counter), from, first);
  if (rest) memcpy(ring->data, (const uint8_t *)from + first, rest);
}

static inline void kfifo_ring_copy_out(const struct kfifo_ring *ring, uint32_t counter, void *to,
                                       uint32_t count) {
  if (count == 0) return;
  size_t first = (size_t)kfifo_ring_linear(ring, counter, count) * ring->element_size;
  size_t rest = (size_t)count * ring->element_size - first;
  memcpy(to, kfifo_ring_at(ring, counter), first);
  if (rest) memcpy((uint8_t *)to + first, ring->data, rest);
}

/*
 * Writer only. Asks the processor for the cache lines of `size` free bytes a little way ahead. The
 * reader has had them in its cache, and fetching each one only when it is written can take longer
 * than all the rest of a short write.
 */
void kfifo_ring_warm(const struct kfifo_ring *ring, uint32_t size);

/* Anyone. The elements (for records: bytes, length fields included) held a moment ago. */
kfifo_status kfifo_ring_measure(const struct kfifo_ring *ring, struct kfifo_span *used);

/*
 * Elements. A transfer moves as many as it can, and answers KFIFO_FULL or KFIFO_EMPTY when some
 * were asked for and none moved.
 */

/* Writer only. Up to `count` free elements, to be filled and then published. */
kfifo_status kfifo_ring_reserve(const struct kfifo_ring *ring, uint32_t count,
                                struct kfifo_span *span);
/* Reader only. Up to `count` waiting elements, left in place. */
kfifo_status kfifo_ring_acquire(const struct kfifo_ring *ring, uint32_t count,
                                struct kfifo_span *span);
/* Writer only. */
kfifo_status kfifo_ring_write(const struct kfifo_ring *ring, const void *from, uint32_t count,
                              uint32_t *moved);
/* Reader only. Without `consume` the elements stay. */
kfifo_status kfifo_ring_read(const struct kfifo_ring *ring, void *to, uint32_t count, bool consume,
                             uint32_t *moved);
/* Reader only. Counts elements, or records on a record ring. */
kfifo_status kfifo_ring_skip(const struct kfifo_ring *ring, uint32_t count, uint32_t *skipped);
/* Reader only. Discards everything; the writer may be running. */
kfifo_status kfifo_ring_clear(const struct kfifo_ring *ring);

/* Records: a little-endian length field and then the payload, unpadded. All or nothing. */

/* The largest payload that fits into `free_bytes`. With the capacity: that can ever fit. */
uint32_t kfifo_record_limit(const struct kfifo_ring *ring, uint32_t free_bytes);
/* Writer only. Where a payload of `length` bytes would go. */
kfifo_status kfifo_record_reserve(const struct kfifo_ring *ring, uint32_t length,
                                  struct kfifo_span *payload);
/* Writer only. Publishes a reserved payload, which may have been shortened. */
void kfifo_record_commit(const struct kfifo_ring *ring, struct kfifo_span payload);
/* Reader only. The next record's payload, left in place. Publish its end to consume it. */
kfifo_status kfifo_record_acquire(const struct kfifo_ring *ring, struct kfifo_span *payload);
/* Writer only. */
kfifo_status kfifo_record_write(const struct kfifo_ring *ring, const void *from, uint32_t length);
/* Writer only. `from` holds records in the ring's framing; those that fit are published at once. */
kfifo_status kfifo_record_write_framed(const struct kfifo_ring *ring, const void *from,
                                       uint32_t size, uint32_t *records);
/* Reader only. `*length` is set with KFIFO_TOO_SMALL too. */
kfifo_status kfifo_record_read(const struct kfifo_ring *ring, void *to, uint32_t room, bool consume,
                               uint32_t *length);
/* Reader only. The bytes that the next `count` records take, or as many `*records` as there are. */
kfifo_status kfifo_record_walk(const struct kfifo_ring *ring, uint32_t count,
                               struct kfifo_span *span, uint32_t *records);

#endif
