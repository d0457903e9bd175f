#include "side_lock.h"

#include "../../core/relax.h"

enum {
  MAX_BACK_OFF = 256,
  /* Longer than a holder is usually off its core. After that, the caller hears KFIFO_BUSY. */
  MAX_WAIT_NS = 20000000,
  FIRST_NAP_NS = 50000,
  MAX_NAP_NS = 1000000,
  PROBE_INTERVAL_NS = 1000000
};

bool kfifo_side_is_taken(kfifo_end *end) {
  uint32_t holder = atomic_load(kfifo_side_lock_word(end));
  return holder != end->token && kfifo_seat_is_occupied(end->queue, holder);
}

/* Taking over needs no repair: whatever the holder did not publish never happened. */
static bool take_unless_occupied(kfifo_end *end) {
  uint32_t holder = atomic_load(kfifo_side_lock_word(end));
  if (holder != end->token && kfifo_seat_is_occupied(end->queue, holder)) return false;
  return atomic_compare_exchange_strong(kfifo_side_lock_word(end), &holder, end->token);
}

bool kfifo_side_try_lock(kfifo_end *end) {
  kfifo_seat_is_alive(end->queue, atomic_load(kfifo_side_lock_word(end)));
  return take_unless_occupied(end);
}

/* Asking the system whether the holder is alive is slow, so it is done once an interval. */
static bool try_with_probe(kfifo_end *end, uint64_t now) {
  if (now < end->next_lock_probe) return take_unless_occupied(end);
  end->next_lock_probe = now + PROBE_INTERVAL_NS;
  return kfifo_side_try_lock(end);
}

kfifo_status kfifo_side_contend(kfifo_end *end, unsigned flags) {
  for (int pause = 16; pause <= MAX_BACK_OFF && !(flags & KFIFO_NO_WAIT); pause *= 2) {
    for (int i = 0; i < pause; i++) kfifo_relax();
    if (take_unless_occupied(end)) return KFIFO_OK;
  }
  uint64_t start = kfifo_os_now_ns(), nap = FIRST_NAP_NS;
  for (uint64_t now = start; !try_with_probe(end, now); now = kfifo_os_now_ns()) {
    if ((flags & KFIFO_NO_WAIT) || now - start > MAX_WAIT_NS) {
      end->missed = true;
      return KFIFO_BUSY;
    }
    kfifo_os_nap(nap);
    if (nap < MAX_NAP_NS) nap *= 2;
  }
  return KFIFO_OK;
}
