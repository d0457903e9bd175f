#include "overwrite.h"

#include "failure.h"
#include "relax.h"

enum { MAX_TRIES = 1000, MIN_HOLD_BACK = 256, MAX_HOLD_BACK = 65536 };

/* Loads `out`, and how much of the ring was in use while it had that value. */
static kfifo_status look(const struct kfifo_overwrite *self, uint64_t *out, uint32_t *used) {
  for (*out = atomic_load(&self->counters->out);;) {
    /* [publish-in] */
    *used = atomic_load_explicit(&self->ring.counters->in, memory_order_acquire) - (uint32_t)*out;
    if (*used <= self->ring.capacity) return KFIFO_OK;
    uint64_t again = atomic_load(&self->counters->out);
    if (again == *out) return KFIFO_CORRUPT;
    *out = again;
  }
}

kfifo_status kfifo_overwrite_measure(const struct kfifo_overwrite *self, struct kfifo_span *used) {
  uint64_t out;
  kfifo_status status = look(self, &out, &used->count);
  used->start = (uint32_t)out;
  return status;
}

/*
 * A writer that drops all the time moves `out` faster than a reader can copy, so the reader would
 * never get anything. When the reader sets `starving`, the writer holds back for about one copy:
 * not for longer, since the reader may be stopped or dead.
 */
static bool let_reader_finish(const struct kfifo_overwrite *self, uint64_t out) {
  _Atomic uint32_t *starving = &self->counters->starving;
  uint32_t bytes = atomic_load_explicit(starving, memory_order_relaxed);
  if (bytes == 0) return false;
  uint32_t rounds = bytes / 16 < MAX_HOLD_BACK ? MIN_HOLD_BACK + bytes / 16 : MAX_HOLD_BACK;
  while (rounds-- > 0 && atomic_load(&self->counters->out) == out) kfifo_relax();
  atomic_store_explicit(starving, 0, memory_order_relaxed);
  return true;
}

kfifo_status kfifo_overwrite_make_room(const struct kfifo_overwrite *self, uint32_t want,
                                       bool may_drop, struct kfifo_span *room) {
  const struct kfifo_ring *ring = &self->ring;
  for (bool waited = false;;) {
    uint64_t out;
    uint32_t used, length;
    KFIFO_TRY(look(self, &out, &used));
    *room = (struct kfifo_span){(uint32_t)out + used, ring->capacity - used};
    if (room->count >= want || !may_drop) break;
    if (!waited && (waited = let_reader_finish(self, out))) continue;

    uint32_t lacking = want - room->count, size = lacking, messages = lacking;
    if (ring->length_bytes) {
      for (size = messages = 0; size < lacking; messages++) {
        if (!kfifo_pass_record(ring, (uint32_t)out, used, &size, &length)) return KFIFO_CORRUPT;
      }
    }
    /* [overwrite] Acquire: a reader whose swap came first has finished its copy. */
    if (atomic_compare_exchange_strong(&self->counters->out, &out, out + size)) {
      atomic_fetch_add_explicit(self->dropped, messages, memory_order_relaxed);
      room->count += size;
      break;
    }
  }
  /* [glance] An onlooker makes no swap. If it sees a byte written after this, it sees `out`. */
  atomic_thread_fence(memory_order_release);
  return KFIFO_OK;
}

/* The elements, or the peeked records, that have left the ring since the peek. */
static uint64_t gone_since(const struct kfifo_ring *ring, const struct kfifo_peek *peek,
                           uint64_t out, uint32_t used) {
  if (!ring->length_bytes || out == peek->start) return out - peek->start;
  uint32_t gone = peek->count, size = 0, length;
  while (gone > 0 && out + size < peek->end &&
         kfifo_pass_record(ring, (uint32_t)out, used, &size, &length))
    gone--;
  return gone;
}

/* One try. Its answer, even KFIFO_CORRUPT, counts only if `out` has not moved meanwhile. */
static kfifo_status attempt(const struct kfifo_ring *ring, struct kfifo_take *take, uint32_t used) {
  uint32_t count = take->count;
  if (take->after) {
    uint64_t gone = gone_since(ring, take->after, take->position, used);
    count = kfifo_peek_rest(take->after, count, gone, ring->length_bytes);
  }
  if (used == 0 && count > 0) return KFIFO_EMPTY;
  if (ring->length_bytes) return kfifo_take_records(ring, take, count, used);
  take->size = take->taken = count < used ? count : used;
  if (take->copy) kfifo_racing_copy_out(ring, (uint32_t)take->position, take->to, take->taken);
  return KFIFO_OK;
}

kfifo_status kfifo_overwrite_take(const struct kfifo_overwrite *self, struct kfifo_take *take) {
  for (int tries = 0; tries < MAX_TRIES; tries++) {
    uint64_t out;
    uint32_t used;
    take->taken = take->size = 0;
    KFIFO_TRY(look(self, &out, &used));
    take->position = out;
    kfifo_status status = attempt(&self->ring, take, used);
    if (status == KFIFO_EMPTY) return status;
    uint64_t next = status == KFIFO_OK && take->consume ? out + take->size : out;
    /* [overwrite] Release, even for a peek: the copy ends before the writer's swap succeeds. */
    if (atomic_compare_exchange_strong(&self->counters->out, &out, next)) return status;
    uint32_t bytes = take->size * self->ring.element_size;
    atomic_store_explicit(&self->counters->starving, bytes | 1, memory_order_relaxed);
    /* A shorter copy has a better chance to be over before the next drop. */
    if (take->framed && take->taken > 1) take->count = take->taken / 2;
  }
  take->taken = 0;
  return KFIFO_BUSY;
}
