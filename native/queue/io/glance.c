/* What every kind does around a glance. */
#include <stdlib.h>

#include "../kinds/glancing.h"
#include "../liveness/seats.h"

static uint32_t jobs_of(const kfifo_queue *queue) {
  return queue->kind->features & KFIFO_CAN_LEASE ? queue->slots.count : 0;
}

kfifo_glance *kfifo_glance_new(const kfifo_queue *queue, bool follows) {
  kfifo_glance *glance = calloc(1, sizeof *glance);
  if (!glance) return NULL;
  glance->follows = follows;
  glance->limit = UINT64_MAX;
  glance->jobs.count = jobs_of(queue);
  if (glance->jobs.count == 0) return glance;
  glance->jobs.shown = calloc(glance->jobs.count, sizeof *glance->jobs.shown);
  glance->jobs.returned = calloc(glance->jobs.count, sizeof *glance->jobs.returned);
  if (glance->jobs.shown && glance->jobs.returned) return glance;
  kfifo_glance_free(glance);
  return NULL;
}

void kfifo_glance_free(kfifo_glance *glance) {
  if (!glance) return;
  free(glance->jobs.shown);
  free(glance->jobs.returned);
  free(glance);
}

/* A kind's `is_final` would do, if it did not record deaths and seal cells. */
static bool seems_final(kfifo_queue *queue) {
  struct kfifo_header *header = queue->header;
  if (!atomic_load(&header->ended)) return false;
  return !queue->options.many_writers ||
         !kfifo_seat_seems_alive(queue, atomic_load(&header->sides[KFIFO_WRITER].lock));
}

kfifo_status kfifo_glance_next(kfifo_glance *glance, kfifo_queue *queue,
                               struct kfifo_sighting *sighting) {
  *sighting = (struct kfifo_sighting){.to = sighting->to, .room = sighting->room};
  if (!queue->kind->glance) return KFIFO_UNSUPPORTED;
  if (glance->jobs.count != jobs_of(queue) || sighting->room < 4) return KFIFO_INVALID;
  bool is_last = !glance->follows || seems_final(queue);
  kfifo_status status = queue->kind->glance(queue, glance, sighting);
  sighting->finished = is_last && sighting->caught_up;
  return status == KFIFO_BUSY ? KFIFO_OK : status;
}
