#include "side_lock.h"

static _Atomic uint32_t *lock_of(kfifo_end *end) {
  return &end->header->sides[end->side].lock;
}

/* Taking over needs no repair: whatever the holder did not publish never happened. */
bool kfifo_side_try_lock(kfifo_end *end) {
  uint32_t holder = atomic_load(lock_of(end));
  if (holder != end->token && kfifo_seat_is_alive(end->queue, holder)) return false;
  return atomic_compare_exchange_strong(lock_of(end), &holder, end->token);
}

void kfifo_side_unlock(kfifo_end *end) {
  uint32_t token = end->token;
  atomic_compare_exchange_strong(lock_of(end), &token, 0);
}
