/* Returning a dead end's blocks to a slot queue's pool. */
#ifndef KFIFO_RECLAIM_H
#define KFIFO_RECLAIM_H

#include "../../objects.h"

/* Frees every dead seat whose blocks can be accounted for. `end` must be between calls. */
void kfifo_reclaim(kfifo_end *end);

#endif
