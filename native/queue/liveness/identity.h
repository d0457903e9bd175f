/*
 * Who an end is, for operators. An end says so in the roster. Where there is none, it says so in a
 * table of this process, for all who see the queue at the same address.
 */
#ifndef KFIFO_IDENTITY_H
#define KFIFO_IDENTITY_H

#include "../objects.h"

/* Room for a label of nothing but escapes, and the words around it. */
#define KFIFO_IDENTITY_TEXT (6 * KFIFO_MAX_LABEL + 96)

/* KFIFO_INVALID for a label that is too long. */
kfifo_status kfifo_identity_make(const char *label, uint32_t thread,
                                 struct kfifo_identity *identity);
/* Call once the end has its seat, and before it is freed. */
void kfifo_identity_publish(kfifo_end *end);
void kfifo_identity_withdraw(kfifo_end *end);
/* Fills in the pid, the thread and the label of the token's end, as far as they are known. */
void kfifo_identity_find(kfifo_queue *queue, uint32_t token, struct kfifo_end_info *info);
/* As " (pid 7, label 'api')", safe to print; empty if nothing is known. */
void kfifo_identity_text(const struct kfifo_end_info *info, char text[KFIFO_IDENTITY_TEXT]);

#endif
