/* The lock of the typed fifos, and the calls that hold it. Not in core, because it sleeps. */
#include <kfifo/typed.h>

#include "../../core/failure.h"
#include "../../core/relax.h"
#include "../../os/os.h"

/* A thread sleeps only on AWAITED, and whoever takes AWAITED away wakes it. */
enum { FREE, HELD, AWAITED };

enum { FIRST_BACK_OFF = 4, MAX_BACK_OFF = 256, MAX_SLEEP_NS = 1000000000 };

kfifo_status kfifo_lock_try(kfifo_lock *lock) {
  /* Looking first leaves the cache line with the holder. */
  uint32_t state = atomic_load_explicit(&lock->state, memory_order_relaxed);
  /* [typed-lock] Acquire: this holder sees the counters as the last one left them. */
  bool taken =
      state == FREE && atomic_compare_exchange_strong_explicit(
                           &lock->state, &state, HELD, memory_order_acquire, memory_order_relaxed);
  return taken ? KFIFO_OK : KFIFO_BUSY;
}

void kfifo_lock_acquire(kfifo_lock *lock) {
  for (int pause = FIRST_BACK_OFF; pause <= MAX_BACK_OFF; pause *= 2) {
    if (kfifo_lock_try(lock) == KFIFO_OK) return;
    for (int i = 0; i < pause; i++) kfifo_relax();
  }
  /* [typed-lock] Acquire. Others may be asleep, so the lock stays AWAITED once it is taken. */
  while (atomic_exchange_explicit(&lock->state, AWAITED, memory_order_acquire) != FREE) {
    kfifo_os_sleep(NULL, (const void *)&lock->state, AWAITED, MAX_SLEEP_NS);
  }
}

void kfifo_lock_release(kfifo_lock *lock) {
  /* [typed-lock] Release: the next holder sees all that this one did. */
  if (atomic_exchange_explicit(&lock->state, FREE, memory_order_release) == AWAITED) {
    kfifo_os_wake(NULL, (const void *)&lock->state, AWAITED);
  }
}

static kfifo_status enter(kfifo_lock *lock, bool wait, uint32_t *moved) {
  if (moved) *moved = 0;
  if (!lock) return KFIFO_INVALID;
  if (!wait) return kfifo_lock_try(lock);
  kfifo_lock_acquire(lock);
  return KFIFO_OK;
}

static kfifo_status leave(kfifo_lock *lock, kfifo_status status) {
  kfifo_lock_release(lock);
  return status;
}

kfifo_status kfifo_base_in_locked(struct kfifo_base *base, const void *from, size_t count,
                                  uint32_t *moved, kfifo_lock *lock, bool wait) {
  KFIFO_TRY(enter(lock, wait, moved));
  return leave(lock, kfifo_base_in(base, from, count, moved));
}

kfifo_status kfifo_base_out_locked(struct kfifo_base *base, void *to, size_t count, uint32_t *moved,
                                   kfifo_lock *lock, bool wait) {
  KFIFO_TRY(enter(lock, wait, moved));
  return leave(lock, kfifo_base_out(base, to, count, true, moved));
}
