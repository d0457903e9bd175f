/*
 * A lock with which threads of one process take turns at one side of a typed fifo. All zero is an
 * unlocked lock, and it needs no cleaning up. It is not recursive, and promises no order of turns.
 */
#ifndef KFIFO_LOCK_H
#define KFIFO_LOCK_H

#include <kfifo/status.h>
#include <stdatomic.h>
#include <stdint.h>

typedef struct kfifo_lock {
  _Atomic uint32_t state; /* private */
} kfifo_lock;

/* Spins briefly and then sleeps, so that waiters leave the core to a holder that lost it. */
void kfifo_lock_acquire(kfifo_lock *lock);

/* Never waits. OK, or BUSY if the lock is held. */
kfifo_status kfifo_lock_try(kfifo_lock *lock);

/* Holder only. */
void kfifo_lock_release(kfifo_lock *lock);

#endif
