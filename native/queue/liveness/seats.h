/*
 * Who is attached, and whether they are alive.
 *
 * Every end has a seat: a word in the header that holds its token, and for a named queue a file
 * lock that the system drops when the process dies. The lock is taken before the word turns live
 * and dropped after it turns free, so a live word without a lock means a death, unless
 * the lock can have been lost (see seat_notes.h).
 *
 *   token = generation << 10 | seat << 2 | state
 *
 * The generation rises with each occupant, so a token that differs from its seat's word belongs to
 * an end that is gone.
 */
#ifndef KFIFO_SEATS_H
#define KFIFO_SEATS_H

#include "../objects.h"

enum kfifo_seat_state { KFIFO_SEAT_FREE, KFIFO_SEAT_LIVE, KFIFO_SEAT_DEAD };

static inline uint32_t kfifo_token_state(uint32_t token) {
  return token & 3;
}
static inline uint32_t kfifo_token_seat(uint32_t token) {
  return (token >> 2) % KFIFO_SEATS;
}
static inline uint32_t kfifo_token_as(uint32_t token, enum kfifo_seat_state state) {
  return (token & ~3u) | (uint32_t)state;
}

/* The last step of creating or opening a named queue. */
kfifo_status kfifo_seats_open(kfifo_queue *queue);
/* Sets `end->token`. */
kfifo_status kfifo_seat_take(kfifo_end *end);
void kfifo_seat_leave(kfifo_end *end, bool died);
/* Whether the token's seat still shows it. Makes no system call, so it may miss a death. */
static inline bool kfifo_seat_is_occupied(const kfifo_queue *queue, uint32_t token) {
  return kfifo_token_state(token) == KFIFO_SEAT_LIVE &&
         atomic_load(&queue->header->seats[kfifo_token_seat(token)]) == token;
}
/* Whether the token's end is alive. Records a death that it finds. */
bool kfifo_seat_is_alive(kfifo_queue *queue, uint32_t token);
/* The same, but it changes nothing. */
bool kfifo_seat_seems_alive(kfifo_queue *queue, uint32_t token);
/* Records every death on a side, and counts the living. */
uint32_t kfifo_seats_sweep(kfifo_queue *queue, kfifo_side side);
/* Counts the living and changes nothing. */
uint32_t kfifo_seats_count(kfifo_queue *queue, kfifo_side side);

#endif
