/* A glance at a slot queue: at the jobs that were given back, if it has leases, and at its cells.
 */
#include <stdlib.h>

#include "../../liveness/seats.h"
#include "../glancing.h"
#include "../kinds.h"

/* Where a message was seen. Its block cannot be reused while both words keep their values. */
struct whereabouts {
  uint32_t link;
  _Atomic uint64_t *cell, *lease; /* either may be NULL */
  uint64_t cell_value, lease_value;
};

/* [glance] */
static bool is_still_at(const struct whereabouts *seen) {
  atomic_thread_fence(memory_order_acquire);
  return (!seen->lease || atomic_load(seen->lease) == seen->lease_value) &&
         (!seen->cell || atomic_load(seen->cell) == seen->cell_value);
}

/* Tells a job from the others that its block holds over time, each of which is leased in turn. */
static uint64_t job_in(kfifo_queue *queue, uint32_t link) {
  return (uint64_t)atomic_load(&queue->leases.states[link - 1].first_turn) + 1;
}

/* Adds a message, unless it was shown before. KFIFO_EMPTY if it has left; KFIFO_FULL for no room.
 */
static kfifo_status show(kfifo_queue *queue, kfifo_glance *glance, const struct whereabouts *seen,
                         struct kfifo_sighting *sighting) {
  struct kfifo_block *block = kfifo_pool_at(&queue->slots.pool, seen->link);
  uint64_t job = seen->lease ? job_in(queue, seen->link) : 0;
  uint32_t length = atomic_load(&block->length);
  if (!is_still_at(seen)) return KFIFO_EMPTY;
  if (job && glance->jobs.shown[seen->link - 1] == job) return KFIFO_OK;
  if (seen->cell && (uint32_t)seen->lease_value != 0) return KFIFO_EMPTY;
  if (length > queue->options.element_size) return KFIFO_CORRUPT;
  if ((uint64_t)length + 4 > sighting->room - sighting->size) {
    if (sighting->size == 0) sighting->needed = length + 4;
    return KFIFO_FULL;
  }
  uint8_t *to = sighting->to + sighting->size;
  kfifo_racing_copy_bytes(to + 4, (uint8_t *)(block + 1), length);
  if (!is_still_at(seen)) return KFIFO_EMPTY;
  kfifo_length_encode(to, length);
  sighting->size += 4 + length;
  if (job) glance->jobs.shown[seen->link - 1] = job;
  return KFIFO_OK;
}

static int by_order(const void *one, const void *other) {
  const struct kfifo_returned_job *a = one, *b = other;
  return (a->order > b->order) - (a->order < b->order);
}

/* A dead reader's jobs wait as well, though no end may have given them back yet. */
static void find_returned(kfifo_queue *queue, kfifo_glance *glance, uint32_t tail) {
  uint32_t living[KFIFO_MAX_ENDS] = {0};
  glance->jobs.returns = atomic_load(queue->leases.returns);
  glance->jobs.done = glance->jobs.found = 0;
  for (uint32_t link = 1; link <= glance->jobs.count; link++) {
    struct kfifo_lease_state *state = &queue->leases.states[link - 1];
    uint64_t word = atomic_load(&state->word);
    uint32_t holder = (uint32_t)word, *known = &living[kfifo_token_seat(holder) % KFIFO_MAX_ENDS];
    if (holder == 0 || holder == *known || glance->jobs.shown[link - 1] == job_in(queue, link))
      continue;
    if (holder != KFIFO_RETURNED && kfifo_seat_seems_alive(queue, holder)) {
      *known = holder;
    } else {
      glance->jobs.returned[glance->jobs.found++] =
          (struct kfifo_returned_job){word, link, (int32_t)(atomic_load(&state->stamp) - tail)};
    }
  }
  qsort(glance->jobs.returned, glance->jobs.found, sizeof *glance->jobs.returned, by_order);
}

static kfifo_status show_returned(kfifo_queue *queue, kfifo_glance *glance,
                                  struct kfifo_sighting *sighting) {
  const struct kfifo_returned_job *job = &glance->jobs.returned[glance->jobs.done];
  struct whereabouts seen = {.link = job->link, .lease = &queue->leases.states[job->link - 1].word};
  seen.lease_value = atomic_load(seen.lease);
  /* Within one turn, a dead reader's job may have been marked as returned. */
  bool waits = seen.lease_value >> 32 == job->word >> 32 && (uint32_t)seen.lease_value != 0;
  return waits ? show(queue, glance, &seen, sighting) : KFIFO_EMPTY;
}

/* The cell at `next`, which lies before the tail. */
static kfifo_status show_cell(kfifo_queue *queue, kfifo_glance *glance,
                              struct kfifo_sighting *sighting) {
  const struct kfifo_slots *slots = &queue->slots;
  struct whereabouts seen = {.cell = &slots->cells[glance->next % slots->count]};
  seen.cell_value = atomic_load(seen.cell);
  seen.link = (uint32_t)seen.cell_value;
  uint32_t filled = 2 * (uint32_t)(glance->next / slots->count) + 1;
  if ((uint32_t)(seen.cell_value >> 32) != filled) return KFIFO_EMPTY;
  if (!kfifo_pool_holds(&slots->pool, seen.link)) return KFIFO_CORRUPT;
  if (glance->jobs.count > 0) {
    seen.lease = &queue->leases.states[seen.link - 1].word;
    seen.lease_value = atomic_load(seen.lease);
  }
  return show(queue, glance, &seen, sighting);
}

static bool has_new_returns(kfifo_queue *queue, const kfifo_glance *glance) {
  return glance->follows && glance->jobs.done == glance->jobs.found &&
         glance->jobs.returns != atomic_load(queue->leases.returns);
}

kfifo_status kfifo_glance_at_slots(kfifo_queue *queue, kfifo_glance *glance,
                                   struct kfifo_sighting *sighting) {
  uint32_t length;
  uint64_t tail;
  KFIFO_TRY(kfifo_slots_measure(&queue->slots, &length, &tail));
  if (length > tail) return KFIFO_CORRUPT;
  if (glance->jobs.count > 0 && (!glance->started || has_new_returns(queue, glance)))
    find_returned(queue, glance, (uint32_t)tail);
  kfifo_glance_start(glance, tail - length, tail);
  kfifo_glance_miss(glance, tail - length, sighting);
  if (tail > glance->limit) tail = glance->limit;

  while (glance->jobs.done < glance->jobs.found || glance->next < tail) {
    bool is_returned = glance->jobs.done < glance->jobs.found;
    kfifo_status status = (is_returned ? show_returned : show_cell)(queue, glance, sighting);
    /* A gap or damage is left to the next sighting, so that it is reported in its place. */
    if (status == KFIFO_FULL || (status != KFIFO_OK && sighting->size > 0)) return KFIFO_OK;
    if (status == KFIFO_CORRUPT) return status;
    sighting->missed += status == KFIFO_EMPTY;
    glance->jobs.done += is_returned;
    glance->next += !is_returned;
  }
  sighting->caught_up = sighting->size == 0;
  return KFIFO_OK;
}
