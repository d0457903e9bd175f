/*
 * The roster: what a named queue's ends say about themselves, behind the data area. The first end
 * to attach lengthens the file for it. Ends of releases that know no roster leave it alone, so an
 * entry counts only while its token is its seat's.
 *
 * An end is listed once its token is in its entry. It stores its identity between taking its seat
 * and storing that token. To read an identity, check that the entry has the seat's token, copy it,
 * and check that the seat still has it. The file is lengthened with fallocate.
 */
#ifndef KFIFO_ROSTER_H
#define KFIFO_ROSTER_H

#include "../objects.h"

static inline uint64_t kfifo_roster_offset(const struct kfifo_plan *plan) {
  return (plan->size + 127) & ~(uint64_t)127;
}

/* NULL if the queue has none, or it cannot be mapped. */
struct kfifo_roster *kfifo_roster_find(kfifo_queue *queue);
/* Call before an end takes its seat. Without room for a roster, the end will be unlisted. */
void kfifo_roster_make(kfifo_queue *queue);
/* Call once it has its seat. False if there is no roster. */
bool kfifo_roster_enter(kfifo_end *end);
/* False unless the token's end is listed, and kept its seat throughout the call. */
bool kfifo_roster_read(kfifo_queue *queue, uint32_t token, struct kfifo_identity *identity);
/*
 * Whether every end that has a seat is listed, and so was the last to come or go on `side`: an end
 * that only stays for a message or two is likely to be followed by its like.
 */
bool kfifo_roster_is_complete(const kfifo_queue *queue, kfifo_side side);
void kfifo_roster_close(kfifo_queue *queue);

#endif
