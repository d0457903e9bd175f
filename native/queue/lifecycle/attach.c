/* An end's life, from attach to close. */
#include <stdlib.h>

#include "../liveness/bells.h"
#include "../liveness/identity.h"
#include "../liveness/roster.h"
#include "../liveness/side_lock.h"

/*
 * Another's end is most often that of a service that has been started twice. Only a caller that
 * holds the end itself hears of 'many': two such services would each get a part of the messages.
 */
static kfifo_status end_taken(kfifo_end *end) {
  kfifo_queue *queue = end->queue;
  const char *role = end->side == KFIFO_WRITER ? "writer" : "reader";
  uint32_t token = atomic_load(kfifo_side_lock_word(end));
  struct kfifo_end_info holder = {0};
  char who[KFIFO_IDENTITY_TEXT];
  kfifo_identity_find(queue, token, &holder);
  kfifo_identity_text(&holder, who);
  if (!atomic_load(&queue->ends[kfifo_token_seat(token)])) {
    return kfifo_fail(KFIFO_END_TAKEN, "%s already has its one %s%s; stop or close that one first",
                      queue->title, role, who);
  }
  return kfifo_fail(
      KFIFO_END_TAKEN,
      "%s already has its one %s%s, from this queue object; close that one, or "
      "create the queue with %ss: 'many'%s",
      queue->title, role, who, role,
      end->side == KFIFO_READER ? " if each is to get only some of the messages" : "");
}

static kfifo_status join_alone(kfifo_end *end) {
  if (kfifo_side_is_taken(end)) return end_taken(end);
  KFIFO_TRY(kfifo_seat_take(end));
  if (!kfifo_side_try_lock(end)) {
    kfifo_seat_leave(end, false);
    return end_taken(end);
  }
  atomic_store(&end->header->unfenced[end->side], 0);
  return KFIFO_OK;
}

static kfifo_status join(kfifo_end *end) {
  kfifo_roster_make(end->queue);
  kfifo_seats_sweep(end->queue, end->side);
  KFIFO_TRY(end->alone ? join_alone(end) : kfifo_seat_take(end));
  kfifo_identity_publish(end);
  kfifo_bells_arrive(end);
  end->change_before = atomic_exchange(&end->header->sides[end->side].last_change, end->token);
  end->departure_seen = atomic_load(&end->header->sides[!end->side].reported);
  end->kind->join(end);
  return KFIFO_OK;
}

kfifo_status kfifo_queue_attach_as(kfifo_queue *queue, kfifo_side side, const char *label,
                                   uint32_t thread, kfifo_end **result) {
  if (side != KFIFO_WRITER && side != KFIFO_READER) {
    return kfifo_fail(KFIFO_INVALID, "%d is not a side", (int)side);
  }
  if (!(queue->kind->features & KFIFO_CAN_ATTACH))
    return kfifo_fail(KFIFO_UNSUPPORTED, "a block pool has no ends");
  struct kfifo_identity identity;
  KFIFO_TRY(kfifo_identity_make(label, thread, &identity));
  kfifo_end *end = malloc(sizeof *end);
  if (!end) return kfifo_fail(KFIFO_NO_SPACE, "out of memory");
  bool many = side == KFIFO_WRITER ? queue->options.many_writers : queue->options.many_readers;
  *end = (kfifo_end){.queue = queue,
                     .header = queue->header,
                     .kind = queue->kind,
                     .ring = queue->ring,
                     .side = side,
                     .identity = identity,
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

kfifo_status kfifo_queue_attach_labeled(kfifo_queue *queue, kfifo_side side, const char *label,
                                        kfifo_end **end) {
  return kfifo_queue_attach_as(queue, side, label, 0, end);
}

kfifo_status kfifo_queue_attach(kfifo_queue *queue, kfifo_side side, kfifo_end **end) {
  return kfifo_queue_attach_as(queue, side, NULL, 0, end);
}

kfifo_status kfifo_end_fail_when_peer(kfifo_end *end, kfifo_peer_rule rule) {
  if ((unsigned)rule > KFIFO_PEER_NEVER) return KFIFO_INVALID;
  end->peer_rule = rule;
  return KFIFO_OK;
}

/* Leaving the seat frees any lock that the end holds, so those who wait for it are woken. */
static void depart(kfifo_end *end, bool died) {
  uint32_t token = end->token;
  if (end->hold == KFIFO_HOLDS_FRAME) kfifo_end_commit(end, 0);
  end->kind->let_go(end);
  kfifo_bells_leave(end);
  kfifo_seat_leave(end, died);
  kfifo_identity_withdraw(end);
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
