/* The right to write, or to read. The lock's word is its holder's token, so a dead holder shows. */
#ifndef KFIFO_SIDE_LOCK_H
#define KFIFO_SIDE_LOCK_H

#include "seats.h"

/* Takes the lock if it is free or its holder is gone. */
bool kfifo_side_try_lock(kfifo_end *end);
void kfifo_side_unlock(kfifo_end *end);

#endif
