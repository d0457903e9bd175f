/* A glance at a ring of elements or records, whether it drops or not. */
#include "../glancing.h"
#include "../kinds.h"

/* A 32-bit `out` cannot come round in less time: that would take 200 GB a second. */
enum { WRAP_NS = 20 * 1000 * 1000 };
/* The records to walk between two looks at `out`. */
enum { WALK_STEPS = 1024 };

/* [glance] Loads `out`, after all earlier loads. What lies from there on was intact until now. */
static uint64_t follow_out(kfifo_queue *queue, kfifo_glance *glance) {
  atomic_thread_fence(memory_order_acquire);
  if (queue->options.overflow != KFIFO_REJECT)
    return glance->ring.out = atomic_load(&queue->overwrite.counters->out);
  uint64_t before = kfifo_os_now_ns();
  uint32_t moved = atomic_load(&queue->ring.counters->out) - (uint32_t)glance->ring.out;
  if (kfifo_os_now_ns() - glance->ring.looked_at >= WRAP_NS) {
    glance->ring.was_away = true;
    if (moved > 0 && glance->started) glance->ring.is_adrift = true;
  }
  glance->ring.looked_at = before;
  return glance->ring.out += moved;
}

/* Gives `in`, widened as `out` is. */
static kfifo_status find_end(kfifo_queue *queue, kfifo_glance *glance, uint64_t *end) {
  uint64_t before = follow_out(queue, glance);
  glance->ring.was_away = false;
  /* [publish-in] */
  *end = before + (uint32_t)(atomic_load(&queue->ring.counters->in) - (uint32_t)before);
  uint64_t out = follow_out(queue, glance);
  if (glance->ring.was_away || out - before > KFIFO_MAX_BYTES) return KFIFO_BUSY;
  if (*end < out) *end = out;
  return *end - out <= queue->ring.capacity ? KFIFO_OK : KFIFO_CORRUPT;
}

/* KFIFO_OK if a record starts at `next`, or `out` has passed it; KFIFO_EMPTY if none does. */
static kfifo_status walk_to_next(kfifo_queue *queue, kfifo_glance *glance, uint64_t end) {
  for (uint64_t at = glance->ring.out; at < glance->next;) {
    uint32_t size = 0, length, span = (uint32_t)(glance->next - at);
    bool whole = true;
    for (int step = 0; step < WALK_STEPS && whole && size < span; step++)
      whole = kfifo_pass_record(&queue->ring, (uint32_t)at, (uint32_t)(end - at), &size, &length);
    uint64_t out = follow_out(queue, glance);
    if (glance->ring.is_adrift) return KFIFO_BUSY;
    if (out <= at && !whole) return KFIFO_CORRUPT;
    if (out <= at && size > span) return KFIFO_EMPTY;
    at = out > at ? out : at + size;
  }
  return KFIFO_OK;
}

/* After whole turns of the counters, `next` means nothing. It then starts again at `out`. */
static kfifo_status find_footing(kfifo_queue *queue, kfifo_glance *glance, uint64_t end,
                                 struct kfifo_sighting *sighting) {
  bool walks = glance->ring.is_adrift && queue->ring.length_bytes && glance->next < end;
  glance->ring.is_adrift = false;
  kfifo_status status = glance->next > end ? KFIFO_EMPTY
                        : walks            ? walk_to_next(queue, glance, end)
                                           : KFIFO_OK;
  if (status != KFIFO_EMPTY) return status;
  sighting->lost_count = true;
  glance->next = glance->ring.out;
  if (!glance->follows) glance->limit = glance->next;
  return KFIFO_OK;
}

static bool still_holds(const struct kfifo_ring *ring, uint32_t start, const uint8_t *copy,
                        uint32_t count) {
  size_t first = (size_t)kfifo_ring_linear(ring, start, count) * ring->element_size;
  return memcmp(copy, kfifo_ring_at(ring, start), first) == 0 &&
         memcmp(copy + first, ring->data, (size_t)count * ring->element_size - first) == 0;
}

/* Copies `count` units from `next` on. Those from `out` on are then whole. */
static kfifo_status copy(kfifo_queue *queue, kfifo_glance *glance, uint8_t *to, uint32_t count) {
  kfifo_racing_copy_out(&queue->ring, (uint32_t)glance->next, to, count);
  follow_out(queue, glance);
  if (glance->ring.was_away) {
    /* An `out` that seems not to have moved may have come round exactly. */
    if (!still_holds(&queue->ring, (uint32_t)glance->next, to, count)) return KFIFO_BUSY;
    follow_out(queue, glance);
  }
  return glance->ring.is_adrift ? KFIFO_BUSY : KFIFO_OK;
}

kfifo_status kfifo_keep_records(const struct kfifo_ring *ring, uint32_t gone, uint32_t copied,
                                uint32_t waiting, struct kfifo_sighting *sighting,
                                uint32_t *count) {
  uint32_t field = ring->length_bytes, at = gone;
  for (*count = 0; at < waiting; ++*count) {
    uint64_t size = field;
    if (copied - at >= field) size += kfifo_length_decode(sighting->to + at, field);
    if (size > waiting - at && *count == 0) return KFIFO_CORRUPT;
    if (size > sighting->room && *count == 0) sighting->needed = (uint32_t)size;
    if (size > copied - at) break;
    at += (uint32_t)size;
  }
  sighting->size = at - gone;
  memmove(sighting->to, sighting->to + gone, sighting->size);
  return KFIFO_OK;
}

static kfifo_status keep(const struct kfifo_ring *ring, uint32_t gone, uint32_t copied,
                         uint32_t waiting, struct kfifo_sighting *sighting) {
  uint32_t records;
  if (ring->length_bytes)
    return kfifo_keep_records(ring, gone, copied, waiting, sighting, &records);
  sighting->size = (copied - gone) * ring->element_size;
  memmove(sighting->to, sighting->to + (size_t)gone * ring->element_size, sighting->size);
  return KFIFO_OK;
}

kfifo_status kfifo_glance_at_ring(kfifo_queue *queue, kfifo_glance *glance,
                                  struct kfifo_sighting *sighting) {
  const struct kfifo_ring *ring = &queue->ring;
  uint64_t end;
  KFIFO_TRY(find_end(queue, glance, &end));
  kfifo_glance_start(glance, glance->ring.out, end);
  KFIFO_TRY(find_footing(queue, glance, end, sighting));
  kfifo_glance_miss(glance, glance->ring.out, sighting);
  uint64_t start = glance->next, stop = end < glance->limit ? end : glance->limit;
  sighting->caught_up = start == stop;
  if (start >= stop) return KFIFO_OK;

  uint32_t count = sighting->room / ring->element_size;
  if (count == 0) sighting->needed = ring->element_size;
  if (count > stop - start) count = (uint32_t)(stop - start);
  KFIFO_TRY(copy(queue, glance, sighting->to, count));
  kfifo_glance_miss(glance, glance->ring.out, sighting);
  if (glance->next - start >= count) return KFIFO_BUSY;
  KFIFO_TRY(keep(ring, (uint32_t)(glance->next - start), count, (uint32_t)(end - start), sighting));
  glance->next += sighting->size / ring->element_size;
  /* Only a `limit` from before a turn of the counters can lie inside a record. */
  if (sighting->size == 0 && !sighting->needed && start + count == glance->limit) {
    sighting->lost_count = true;
    glance->limit = glance->next;
  }
  return KFIFO_OK;
}
