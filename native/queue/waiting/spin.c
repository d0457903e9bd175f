/* The first part of a wait. core/spin_policy.h decides whether it spins, and for how long. */
#include "../../core/relax.h"
#include "../objects.h"

enum { BRIEF_NS = 8000, MIN_PAUSE_NS = 32, MAX_PAUSE_NS = 4096, MAX_FULL_PAUSE_NS = 16384 };

static uint64_t pause_for(uint64_t now, uint64_t ns) {
  uint64_t until = now + ns;
  while (now < until) {
    kfifo_relax();
    now = kfifo_os_now_ns();
  }
  return now;
}

/* Whether the peer is so far ahead that it is evidently streaming, not answering. */
static bool is_outrun(kfifo_end *end, uint32_t amount) {
  if (end->side == KFIFO_READER)
    return kfifo_end_check(end, KFIFO_GOAL_READY, amount + 1) == KFIFO_OK;
  if (end->ring.capacity > 0) return end->kind->has_room(end, 2 * amount) == KFIFO_OK;
  /* Outside the rings, room is counted in messages. */
  struct kfifo_level level;
  return kfifo_gauge(end, 0, &level) == KFIFO_OK && level.available > 1;
}

static bool is_nearly_full(kfifo_end *end) {
  struct kfifo_level level;
  uint32_t capacity = end->ring.capacity;
  return end->side == KFIFO_WRITER && capacity > 0 && kfifo_measure(end, &level) == KFIFO_OK &&
         level.length > capacity - capacity / 16;
}

/*
 * Each look at the peer's counter takes its cache line away from the peer. An end that keeps up
 * with a stream therefore lets some of it build up before it looks; one that waits for single
 * answers looks at once. A writer whose ring stays nearly full holds nobody up by pausing longer,
 * and then gets to write many messages for each wait.
 */
static void adjust_first_pause(kfifo_end *end, uint32_t amount) {
  uint32_t pause = end->first_pause, longer = 2 * pause + MIN_PAUSE_NS;
  if (!is_outrun(end, amount)) {
    end->first_pause = pause / 2;
  } else if (pause < MAX_PAUSE_NS) {
    end->first_pause = longer;
  } else if (is_nearly_full(end)) {
    end->first_pause = longer < MAX_FULL_PAUSE_NS ? longer : MAX_FULL_PAUSE_NS;
  } else if (pause >= 2 * MAX_PAUSE_NS) {
    end->first_pause = pause / 2;
  }
}

/* Spins through the part of the wait's allowance from `spent` to `limit`. */
static kfifo_status spin(kfifo_end *end, kfifo_goal goal, uint32_t amount, uint32_t spent,
                         uint32_t limit) {
  uint64_t now = pause_for(kfifo_os_now_ns(), spent ? 0 : end->first_pause), start = now - spent;
  for (;;) {
    kfifo_status status = kfifo_end_check(end, goal, amount);
    if (status == KFIFO_OK && goal == KFIFO_GOAL_READY) adjust_first_pause(end, amount);
    if (status != KFIFO_TIMEOUT || now - start >= end->spin_limit) {
      kfifo_spin_end(&end->spin_policy, status != KFIFO_TIMEOUT, now - start);
      return status == KFIFO_TIMEOUT ? KFIFO_BUSY : status;
    }
    if (now - start >= limit) return status;
    uint64_t pause = MIN_PAUSE_NS + (now - start) / 8;
    now = pause_for(now, pause < MAX_PAUSE_NS ? pause : MAX_PAUSE_NS);
  }
}

kfifo_status kfifo_end_spin_briefly(kfifo_end *end, kfifo_goal goal, uint32_t amount) {
  kfifo_status status = end->missed ? KFIFO_TIMEOUT : kfifo_end_check(end, goal, amount);
  end->missed = false;
  if (status != KFIFO_TIMEOUT) return status;
  end->spin_limit = kfifo_spin_begin(&end->spin_policy, kfifo_woke_peer);
  kfifo_woke_peer = false;
  return end->spin_limit ? spin(end, goal, amount, 0, BRIEF_NS) : KFIFO_BUSY;
}

kfifo_status kfifo_end_spin_on(kfifo_end *end, kfifo_goal goal, uint32_t amount) {
  kfifo_status status = spin(end, goal, amount, BRIEF_NS, end->spin_limit);
  return status == KFIFO_BUSY ? KFIFO_TIMEOUT : status;
}

kfifo_status kfifo_end_spin(kfifo_end *end, kfifo_goal goal, uint32_t amount) {
  kfifo_status status = kfifo_end_spin_briefly(end, goal, amount);
  if (status == KFIFO_BUSY) return KFIFO_TIMEOUT;
  return status == KFIFO_TIMEOUT ? kfifo_end_spin_on(end, goal, amount) : status;
}
