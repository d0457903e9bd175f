/*
 * An end that waits on an event loop has a bell: a pipe that the loop polls. It sets its bit in the
 * roster before each sleep, and whoever wakes that event takes the bits and rings their bells. The
 * futex is woken too, for blocking waits and for ends that have no bell.
 *
 * A bell only hastens a wake. Whatever goes wrong with one, its owner looks again at its next tick,
 * and then sleeps on the futex. host.h has the owner's calls.
 */
#ifndef KFIFO_BELLS_H
#define KFIFO_BELLS_H

#include "../objects.h"

/* Call after changing the event's word. */
void kfifo_bells_ring(kfifo_queue *queue, uint32_t event);
/* Whether the end sleeps on its bell, and the event's next wake might not ring that. */
bool kfifo_bells_would_miss(kfifo_end *end, uint32_t event);
/* Call once the end is in the roster, and before it leaves its seat. */
void kfifo_bells_arrive(kfifo_end *end);
void kfifo_bells_leave(kfifo_end *end);
/* For an end that has died. It does nothing once the token's seat is free. */
void kfifo_bells_bury(kfifo_queue *queue, uint32_t token);
/* Call before the queue's name is removed, and again after. */
void kfifo_bells_unlink(kfifo_queue *queue);
void kfifo_bells_close(kfifo_queue *queue);

#endif
