/* Where each algorithm finds its parts in a queue's memory. */
#ifndef KFIFO_GEOMETRY_H
#define KFIFO_GEOMETRY_H

#include "../objects.h"

/* Fills in the verbs and the algorithm's description from `queue->plan` and `queue->header`. */
void kfifo_queue_lay_out(kfifo_queue *queue);
/* Prepares a new queue's data area. `zeroed` spares touching what is zero already. */
void kfifo_data_prepare(const struct kfifo_plan *plan, void *memory, bool zeroed);

#endif
