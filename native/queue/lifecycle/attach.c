/* An end's life, from attach to close. */
#include <stdlib.h>

#include "../liveness/bells.h"
#include "../liveness/roster.h"
#include "../liveness/side_lock.h"

static kfifo_status end_taken(kfifo_side side) {
  const char *role = side == KFIFO_WRITER ? "writer" : "reader";
  return kfifo_fail(KFIFO_END_TAKEN,
                    "the queue already has its one %s; close that one, or create the queue with "
                    "%ss: 'many'",
                    role, role);
}

static kfifo_status join_alone(kfifo_end *end) {
  if (kfifo_side_is_taken(end)) return end_taken(end->side);
  KFIFO_TRY(kfifo_seat_take(end));
  if (!kfifo_side_try_lock(end)) {
    kfifo_seat_leave(end, false);
    return end_taken(end->side);
  }
  atomic_store(&end->header->unfenced[end->side], 0);
  return KFIFO_OK;
}

static kfifo_status join(kfifo_end *end) {
  kfifo_roster_make(end->queue);
  kfifo_seats_sweep(end->queue, end->side);
  KFIFO_TRY(end->alone ? join_alone(end) : kfifo_seat_take(end));
  kfifo_roster_enter(end);
  kfifo_bells_arrive(end);
  end->change_before = atomic_exchange(&end->header->sides[end->side].last_change, end->token);
  end->departure_seen = atomic_load(&end->header->sides[!end->side].reported);
  end->kind->join(end);
  return KFIFO_OK;
}

kfifo_status kfifo_queue_attach(kfifo_queue *queue, kfifo_side side, kfifo_end **result) {
  if (side != KFIFO_WRITER && side != KFIFO_READER) {
    return kfifo_fail(KFIFO_INVALID, "%d is not a side", (int)side);
  }
  if (!(queue->kind->features & KFIFO_CAN_ATTACH))
    return kfifo_fail(KFIFO_UNSUPPORTED, "a block pool has no ends");
  kfifo_end *end = malloc(sizeof *end);
  if (!end) return kfifo_fail(KFIFO_NO_SPACE, "out of memory");
  bool many = side == KFIFO_WRITER ? queue->options.many_writers : queue->options.many_readers;
  *end = (kfifo_end){.queue = queue,
                     .header = queue->header,
                     .kind = queue->kind,
                     .ring = queue->ring,
                     .side = side,
                     .alone = !many,
                     .named = queue->mapping.file != NULL,
                     .overflow = queue->options.overflow,
                     .takes_turns = (queue->plan.shape.many >> side & 1) != 0};
  kfifo_status status = join(end);
  if (status == KFIFO_OK) {
    *result = end;
  } else {
    free(end);
  }
  return status;
}

kfifo_status kfifo_end_fail_when_peer(kfifo_end *end, kfifo_peer_rule rule) {
  if ((unsigned)rule > KFIFO_PEER_NEVER) return KFIFO_INVALID;
  end->peer_rule = rule;
  return KFIFO_OK;
}

/* Leaving the seat frees any lock that the end holds, so those who wait for it are woken. */
static void depart(kfifo_end *end, bool died) {
  uint32_t token = end->token;
  end->kind->let_go(end);
  kfifo_bells_leave(end);
  kfifo_seat_leave(end, died);
  atomic_compare_exchange_strong(kfifo_side_lock_word(end), &token, 0);
  if (end->hold || died) {
    for (uint32_t event = 0; event < KFIFO_EVENTS; event++) kfifo_signal(end->queue, event);
  }
  free(end);
}

void kfifo_end_close(kfifo_end *end) {
  if (!end) return;
  /* Deaths that came before this close must not be recorded after it. */
  if (!end->alone) kfifo_seats_sweep(end->queue, end->side);
  atomic_store(&end->header->sides[end->side].last_change,
               kfifo_token_as(end->token, KFIFO_SEAT_FREE));
  depart(end, false);
}

void kfifo_end_retreat(kfifo_end *end) {
  atomic_store(&end->header->sides[end->side].last_change, end->change_before);
  depart(end, false);
}

bool kfifo_end_has_met_peer(kfifo_end *end) {
  return atomic_load(&end->header->sides[!end->side].last_change) != 0;
}

void kfifo_end_abandon(kfifo_end *end) {
  if (end) depart(end, true);
}

void kfifo_queue_abandon(kfifo_queue *queue) {
  for (uint32_t seat = 0; seat < KFIFO_SEATS; seat++) {
    kfifo_end_abandon(atomic_load(&queue->ends[seat]));
  }
}
