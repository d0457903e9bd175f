/* An end's life, from attach to close. */
#include <stdlib.h>

#include "side_lock.h"

static kfifo_status end_taken(kfifo_side side) {
  const char *role = side == KFIFO_WRITER ? "writer" : "reader";
  return kfifo_fail(KFIFO_END_TAKEN,
                    "the queue already has its one %s; close that one, or create the queue with "
                    "%ss: 'many'",
                    role, role);
}

static kfifo_status join(kfifo_end *end) {
  struct kfifo_side_state *side = &end->header->sides[end->side];
  kfifo_seats_sweep(end->queue, end->side);
  if (kfifo_seat_is_occupied(end->queue, atomic_load(&side->lock))) return end_taken(end->side);
  KFIFO_TRY(kfifo_seat_take(end));
  if (!kfifo_side_try_lock(end)) {
    kfifo_seat_leave(end, false);
    return end_taken(end->side);
  }
  /* The other side's counter as we last saw it starts at our own, which is always safe. */
  struct kfifo_counters *counters = &end->header->counters;
  if (end->side == KFIFO_WRITER) {
    atomic_store(&counters->out_seen, atomic_load(&counters->in) - end->ring.capacity);
  } else {
    atomic_store(&counters->in_seen, atomic_load(&counters->out));
  }
  atomic_store(&end->header->unfenced[end->side], 0);
  atomic_store(&side->last_change, end->token);
  end->death_seen = atomic_load(&end->header->sides[!end->side].reported);
  return KFIFO_OK;
}

kfifo_status kfifo_queue_attach(kfifo_queue *queue, kfifo_side side, kfifo_end **result) {
  if (side != KFIFO_WRITER && side != KFIFO_READER) {
    return kfifo_fail(KFIFO_INVALID, "%d is not a side", (int)side);
  }
  kfifo_end *end = malloc(sizeof *end);
  if (!end) return kfifo_fail(KFIFO_NO_SPACE, "out of memory");
  *end = (kfifo_end){.queue = queue,
                     .header = queue->header,
                     .verbs = queue->verbs,
                     .ring = queue->ring,
                     .side = side};
  kfifo_status status = join(end);
  if (status == KFIFO_OK) {
    *result = end;
  } else {
    free(end);
  }
  return status;
}

void kfifo_end_close(kfifo_end *end) {
  if (!end) return;
  atomic_store(&end->header->sides[end->side].last_change,
               kfifo_token_as(end->token, KFIFO_SEAT_FREE));
  kfifo_side_unlock(end);
  kfifo_seat_leave(end, false);
  free(end);
}

void kfifo_queue_abandon(kfifo_queue *queue) {
  for (uint32_t seat = 0; seat < KFIFO_SEATS; seat++) {
    kfifo_end *end = atomic_load(&queue->ends[seat]);
    if (!end) continue;
    kfifo_seat_leave(end, true);
    free(end);
  }
}
