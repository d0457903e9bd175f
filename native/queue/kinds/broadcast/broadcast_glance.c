/* A glance at a broadcast: at all that a reader who asks for the oldest would get. */
#include "../glancing.h"

static void go_on_to(kfifo_glance *glance, struct kfifo_point point,
                     struct kfifo_sighting *sighting) {
  if (point.number >= glance->next) glance->position = point.position;
  kfifo_glance_miss(glance, point.number, sighting);
}

kfifo_status kfifo_glance_at_broadcast(kfifo_queue *queue, kfifo_glance *glance,
                                       struct kfifo_sighting *sighting) {
  const struct kfifo_broadcast *self = &queue->broadcast;
  struct kfifo_window window, after;
  struct kfifo_point first;
  KFIFO_TRY(kfifo_broadcast_look_back(self, &window, &first));
  if (first.number > window.head.number) first = window.oldest;
  if (!glance->started) glance->last_position = window.head.position;
  kfifo_glance_start(glance, first.number, window.head.number);
  go_on_to(glance, first, sighting);
  struct kfifo_point stop =
      glance->follows ? window.head : (struct kfifo_point){glance->limit, glance->last_position};
  sighting->caught_up = glance->next == stop.number;
  if (sighting->caught_up) return KFIFO_OK;

  uint32_t start = glance->position, waiting = stop.position - start, records;
  if (glance->next > stop.number || waiting == 0 || waiting > kfifo_window_bytes(&window))
    return KFIFO_CORRUPT;
  uint32_t count = waiting < sighting->room ? waiting : sighting->room;
  kfifo_racing_copy_out(&self->ring, start, sighting->to, count);
  /* [glance] [lap] */
  atomic_thread_fence(memory_order_acquire);
  KFIFO_TRY(kfifo_broadcast_look(self, &after));
  go_on_to(glance, after.oldest, sighting);
  /* Numbers first: positions that are further apart than one window may have wrapped. */
  if (glance->next >= stop.number || glance->position - start >= count) return KFIFO_BUSY;
  KFIFO_TRY(kfifo_keep_records(&self->ring, glance->position - start, count, waiting, sighting,
                               &records));
  glance->next += records;
  glance->position += sighting->size;
  return KFIFO_OK;
}
