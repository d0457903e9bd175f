/* What the macros of <kfifo/kfifo.h> expand to. Include that header, which documents each call. */
#ifndef KFIFO_TYPED_H
#define KFIFO_TYPED_H

#include <kfifo/lock.h>
#include <kfifo/ring.h>

/* The part of a fifo that does not depend on its type. All zero is an uninitialised fifo. */
struct kfifo_base {
  struct kfifo_ring ring; /* `ring.counters` points at `counters` below */
  void *allocation;       /* what kfifo_free gives back, or NULL */
  uint8_t padding[128];   /* both sides read `ring`, so it stays off the writer's cache line */
  struct kfifo_counters counters;
};

_Static_assert(offsetof(struct kfifo_base, ring.data) == sizeof(struct kfifo_counters *),
               "a fifo's `typed.data` must overlay `ring.data`");

/* What a declaration fixes, in bytes. */
struct kfifo_declared {
  uint32_t element_size;
  uint32_t alignment;
  uint32_t length_bytes;
};

struct kfifo_segment {
  void *address;
  size_t bytes;
};

/* A stretch of a fifo's buffer. After a failed prepare it is empty. */
struct kfifo_scatter {
  struct kfifo_segment segments[2];
  uint32_t segment_count; /* 0, 1 or 2; a segment in use is never empty */
  uint32_t count;         /* elements in all; for a record, bytes */
  /* Private: the counter that finishing moves, and its value when the list was prepared. */
  const _Atomic uint32_t *counter;
  uint32_t start;
};

void kfifo_base_place(struct kfifo_base *base, void *data, size_t capacity,
                      struct kfifo_declared declared);
kfifo_status kfifo_base_alloc(struct kfifo_base *base, size_t capacity,
                              struct kfifo_declared declared);
kfifo_status kfifo_base_init(struct kfifo_base *base, void *memory, size_t bytes,
                             struct kfifo_declared declared);
void kfifo_base_free(struct kfifo_base *base);
void kfifo_base_reset(struct kfifo_base *base);

uint32_t kfifo_base_len(const struct kfifo_base *base);
uint32_t kfifo_base_avail(const struct kfifo_base *base);
bool kfifo_base_is_full(const struct kfifo_base *base);
kfifo_status kfifo_base_peek_len(struct kfifo_base *base, uint32_t *bytes);

kfifo_status kfifo_base_in(struct kfifo_base *base, const void *from, size_t count,
                           uint32_t *moved);
kfifo_status kfifo_base_out(struct kfifo_base *base, void *to, size_t count, bool consume,
                            uint32_t *moved);
kfifo_status kfifo_base_out_linear(struct kfifo_base *base, uint32_t *index, size_t count,
                                   uint32_t *linear);
kfifo_status kfifo_base_skip(struct kfifo_base *base, size_t count, uint32_t *skipped);
kfifo_status kfifo_base_reset_out(struct kfifo_base *base);

kfifo_status kfifo_base_in_locked(struct kfifo_base *base, const void *from, size_t count,
                                  uint32_t *moved, kfifo_lock *lock, bool wait);
kfifo_status kfifo_base_out_locked(struct kfifo_base *base, void *to, size_t count, uint32_t *moved,
                                   kfifo_lock *lock, bool wait);

kfifo_status kfifo_base_in_prepare(struct kfifo_base *base, struct kfifo_scatter *list,
                                   size_t count);
kfifo_status kfifo_base_in_finish(struct kfifo_base *base, struct kfifo_scatter *list,
                                  size_t count);
kfifo_status kfifo_base_out_prepare(struct kfifo_base *base, struct kfifo_scatter *list,
                                    size_t count);
kfifo_status kfifo_base_out_finish(struct kfifo_base *base, struct kfifo_scatter *list,
                                   size_t count);

/*
 * The ring, with its counters at an address that the compiler knows. That saves a load, and makes
 * an uninitialised fifo a ring of no capacity, so the one-element calls need no check for it.
 */
static inline struct kfifo_ring kfifo_base_ring(struct kfifo_base *base) {
  struct kfifo_ring ring = base->ring;
  ring.counters = &base->counters;
  return ring;
}

/* kfifo_put takes three steps because only the macro can assign a value of the element's type. */
static inline bool kfifo_base_has_room(struct kfifo_base *base) {
  struct kfifo_ring ring = kfifo_base_ring(base);
  struct kfifo_span room;
  return kfifo_ring_free_span(&ring, 1, &room) == KFIFO_OK && room.count > 0;
}

static inline uint32_t kfifo_base_in_index(struct kfifo_base *base) {
  return atomic_load_explicit(&base->counters.in, memory_order_relaxed) & (base->ring.capacity - 1);
}

/* The ring's cache lines are fetched ahead in steps of this many elements. */
#define KFIFO_WARM_STEP_ 256u

static inline bool kfifo_base_publish_one(struct kfifo_base *base) {
  struct kfifo_ring ring = kfifo_base_ring(base);
  uint32_t in = atomic_load_explicit(&base->counters.in, memory_order_relaxed) + 1;
  kfifo_ring_publish_in(&ring, in);
  if (in % KFIFO_WARM_STEP_ == 0)
    kfifo_ring_warm(&base->ring, KFIFO_WARM_STEP_ * ring.element_size);
  return true;
}

/* `element_size` is a constant, so the copy compiles to plain moves. */
static inline bool kfifo_base_take(struct kfifo_base *base, void *to, uint32_t element_size,
                                   bool consume) {
  struct kfifo_ring ring = kfifo_base_ring(base);
  struct kfifo_span used;
  ring.element_size = element_size;
  if (kfifo_ring_used_span(&ring, 1, &used) != KFIFO_OK || used.count == 0) return false;
  memcpy(to, kfifo_ring_at(&ring, used.start), element_size);
  if (consume) kfifo_ring_publish_out(&ring, used.start + 1);
  return true;
}

#endif
