/* The linked queue, as a kind of queue. */
#include "../kinds.h"
#include "linked_queues.h"

static struct kfifo_linked *list_of(kfifo_queue *queue) {
  return &queue->linked->list;
}

static kfifo_status append(kfifo_end *end, const void *from, uint32_t size) {
  return kfifo_linked_append(list_of(end->queue), from, size);
}

static kfifo_status put(kfifo_end *end, const void *from, uint32_t size) {
  KFIFO_TRY(append(end, from, size));
  kfifo_linked_publish(list_of(end->queue));
  return KFIFO_OK;
}

static kfifo_status put_many(kfifo_end *end, const void *from, uint32_t size, uint32_t *stored) {
  KFIFO_TRY(kfifo_put_each(end, from, size, append, stored));
  kfifo_linked_publish(list_of(end->queue));
  return KFIFO_OK;
}

static kfifo_status get(kfifo_end *end, void *to, uint32_t room, bool consume, uint32_t *length) {
  const void *payload;
  KFIFO_TRY(kfifo_linked_first(list_of(end->queue), &payload, length));
  if (*length > room) return KFIFO_TOO_SMALL;
  if (*length > 0) memcpy(to, payload, *length);
  if (consume) kfifo_linked_remove(list_of(end->queue));
  return KFIFO_OK;
}

static kfifo_status measure(kfifo_queue *queue, kfifo_end *viewer, struct kfifo_level *level) {
  (void)viewer;
  struct kfifo_linked *list = list_of(queue);
  uint64_t read = atomic_load(&list->read.messages), written = atomic_load(&list->written.messages);
  bool full = kfifo_linked_has_room(list, 1) != KFIFO_OK;
  *level = (struct kfifo_level){written - read, full ? 0 : UINT64_MAX, (uint32_t)written, full};
  return KFIFO_OK;
}

/* Counts first, so that a busy writer cannot keep the loop going. */
static kfifo_status skip(kfifo_end *end, uint32_t count, uint32_t *skipped) {
  struct kfifo_level level;
  const void *payload;
  uint32_t length;
  measure(end->queue, end, &level);
  if (level.length == 0 && count > 0) return KFIFO_EMPTY;
  for (; *skipped < count && *skipped < level.length; ++*skipped) {
    KFIFO_TRY(kfifo_linked_first(list_of(end->queue), &payload, &length));
    kfifo_linked_remove(list_of(end->queue));
  }
  return KFIFO_OK;
}

static kfifo_status has_room(kfifo_end *end, uint32_t size) {
  return kfifo_linked_has_room(list_of(end->queue), size);
}

static kfifo_status shape(const struct kfifo_options *options, uint64_t room,
                          struct kfifo_shape *shape) {
  (void)options, (void)room, (void)shape;
  return KFIFO_OK;
}

/* Its ring is empty: lifecycle/linked_queues.c points the object at the list. */
const struct kfifo_description kfifo_linked_list = {
    .features = KFIFO_CAN_ATTACH | KFIFO_LOOKS_FIRST,
    .shape = shape,
    .data_bytes = kfifo_ring_data_bytes,
    .lay_out = kfifo_lay_out_ring,
    .put = put,
    .put_many = put_many,
    .get = get,
    .skip = skip,
    .clear = kfifo_skip_all,
    .measure = measure,
    .has_room = has_room,
    .is_final = kfifo_writers_are_done,
    .restart = kfifo_restart_nothing,
    .join = kfifo_do_nothing,
    .recover = kfifo_do_nothing,
    KFIFO_ONE_HEAD,
};

bool kfifo_queue_backlog(kfifo_queue *queue, uint64_t threshold, uint32_t interval_ms,
                         struct kfifo_backlog *backlog) {
  *backlog = (struct kfifo_backlog){0};
  if (!queue->linked) return false;
  backlog->read = atomic_load(&list_of(queue)->read.messages);
  backlog->written = atomic_load(&list_of(queue)->written.messages);
  backlog->waiting = backlog->written - backlog->read;
  if (backlog->waiting <= threshold) return false;
  uint64_t last = atomic_load(&queue->linked->warned_at), now = kfifo_os_now_ns();
  return (last == 0 || (now - last) / 1000000 >= interval_ms) &&
         atomic_compare_exchange_strong(&queue->linked->warned_at, &last, now);
}
