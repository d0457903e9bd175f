/*
 * Whether a wait spins before it sleeps. A spin pays only if the answer comes in less time than a
 * sleep and a wake would take, so each one that does not makes the next ones rarer. It reads no
 * clock.
 */
#ifndef KFIFO_SPIN_POLICY_H
#define KFIFO_SPIN_POLICY_H

#include <stdbool.h>
#include <stdint.h>

enum {
  /* About what a sleep and a wake cost. */
  KFIFO_SPIN_NS = 25000,
  /* Longer than a sleeping peer takes to wake and answer, even on a virtual machine. */
  KFIFO_LONG_SPIN_NS = 200000,
  KFIFO_MOST_SPINS_SKIPPED = 1023
};

/* All zero at first. */
struct kfifo_spin_policy {
  uint32_t to_skip;
  uint32_t penalty; /* what the next vain spin sets `to_skip` to */
  uint32_t doubts;  /* waits until a sign that the peer spins counts again */
  bool woke_before;
};

/*
 * The nanoseconds that this wait may spin. `woke_peer`: this thread has had to wake someone since
 * its last wait.
 *
 * Two ends that answer each other settle into both spinning or both sleeping. To get from sleeping
 * to spinning, one spins until the peer that it woke has answered. That peer then has nobody to
 * wake, takes that for a sign, and spins too. A peer that only waits for a core gives the same
 * sign, so signs are believed ever more rarely as well.
 */
static inline uint32_t kfifo_spin_begin(struct kfifo_spin_policy *policy, bool woke_peer) {
  if (policy->doubts > 0) policy->doubts--;
  bool peer_spins = policy->woke_before && !woke_peer && policy->doubts == 0;
  if (peer_spins) policy->doubts = policy->penalty / 2;
  policy->woke_before = woke_peer;
  if (policy->to_skip == 0 || peer_spins) return woke_peer ? KFIFO_LONG_SPIN_NS : KFIFO_SPIN_NS;
  policy->to_skip--;
  return 0;
}

/* Call after a spin, with the time that it took. */
static inline void kfifo_spin_end(struct kfifo_spin_policy *policy, bool answered, uint64_t ns) {
  if (answered && ns <= KFIFO_SPIN_NS) {
    policy->to_skip = 0;
    policy->penalty /= 2;
  } else {
    policy->to_skip = policy->penalty;
    if (policy->penalty < KFIFO_MOST_SPINS_SKIPPED) policy->penalty = 2 * policy->penalty + 1;
  }
}

#endif
