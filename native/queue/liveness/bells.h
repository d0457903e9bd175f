/*
 * An end that waits on an event loop has a bell: a pipe that the loop polls. It sets its bit in the
 * roster before each sleep, and whoever wakes that event takes the bits and rings their bells. The
 * futex is woken too, for blocking waits and for ends that have no bell.
 *
 * A bell only hastens a wake. Whatever goes wrong with one, its owner looks again at its next tick,
 * and then sleeps on the futex. host.h has the owner's calls.
 *
 * An end that is listed in the roster promises that it rings. Its entry's `bell` is 0, or the
 * edition of the seat's bell: the named pipe .kfifo-bell-<inode>-<seat>-<edition> beside the queue,
 * with the inode and the edition in hexadecimal. Open it with O_RDWR | O_NONBLOCK | O_NOFOLLOW, and
 * refuse all but a pipe with one link and the queue's owner.
 *
 * - To hang one, store your token as the edition, make the pipe, and give it the queue's owner and
 *   mode. Take it down again unless the queue still has its name.
 * - To sleep on it, announce the sleep in the event's word. If every live seat is listed, as is the
 *   other side's `last_change`, and the edition is unchanged, set your bit in `asleep`, load the
 *   event's word again, and poll unless that has changed. Otherwise use the futex.
 * - To signal, after the swap of the event's word, exchange its `asleep` words with 0 and write a
 *   byte to each of those bells. Then wake the futex. A full pipe is left as it is. A bell that
 *   cannot be opened is taken down.
 * - To take one down, remove its file and swap `bell` from its edition to 0. An end does so before
 *   it leaves its seat, and whoever records a death before freeing the seat. An unlink takes all
 *   down and rings them, before it removes the name and again after; with `are_held` it only
 *   removes their files.
 *
 * A sleeper still looks at the event's word at least every 150 ms, and announces itself anew if its
 * bit, its edition or a `last_change` has changed. That bounds every failure above. One timer ticks
 * for all the waiting ends of an event loop: every 100 ms, or 150 ms when there are more than 250.
 *
 * A channel's rings set `are_held`. Each party opens the bells of seats 0 and 128 in both rings
 * once it has attached, and hangs those that are missing. So an opened channel keeps no file; a
 * listener keeps its own, and a bell.
 *
 * An end whose bell has failed once stays with the watcher thread. So does every end while a peer
 * from a release without bells is attached, and until another has come or gone on that peer's side.
 * If such a release unlinks the queue, the bells of ends that then die are left behind.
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
