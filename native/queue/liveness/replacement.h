/*
 * A peer that unlinks a name and creates it anew leaves this end on a queue that nobody can open.
 * The end is deserted while the name leads to another queue and the other side has no live end.
 */
#ifndef KFIFO_REPLACEMENT_H
#define KFIFO_REPLACEMENT_H

#include "../objects.h"

/* KFIFO_REPLACED once the end has been deserted for a while. Only now and then a system call. */
static inline kfifo_status kfifo_check_name(kfifo_end *end) {
  return end->named ? kfifo_end_check_name(end) : KFIFO_OK;
}

/* An end that keeps finding a live peer is not deserted, and need not look at the name. */
void kfifo_note_live_peer(kfifo_end *end);

#endif
