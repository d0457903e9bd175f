/* The first part of a wait. lib/pure/spin.ts follows the same policy. */
#include "../core/relax.h"
#include "goals.h"

enum {
  SPIN_NS = 50000,
  BRIEF_NS = 6000,
  /* From here on the peer may be waiting for our core. */
  YIELD_AFTER_NS = 6000,
  MIN_PAUSE_NS = 32,
  MAX_PAUSE_NS = 4096,
  MAX_FULL_PAUSE_NS = 16384,
  MAX_PENALTY = 64
};

static uint64_t pause_for(uint64_t now, uint64_t ns) {
  uint64_t until = now + ns;
  while (now < until) {
    kfifo_relax();
    now = kfifo_os_now_ns();
  }
  return now;
}

/*
 * Each look at the peer's counter takes its cache line away from the peer. An end that keeps up
 * with a stream therefore lets some of it build up before it looks; one that waits for single
 * answers looks at once. A writer whose ring stays nearly full holds nobody up by pausing longer,
 * and then gets to write many messages for each wait.
 */
static void learn_pace(kfifo_end *end, uint32_t amount) {
  uint32_t pause = end->first_pause, longer = 2 * pause + MIN_PAUSE_NS;
  if (!kfifo_goal_is_outrun(end, amount)) {
    end->first_pause = pause / 2;
  } else if (pause < MAX_PAUSE_NS) {
    end->first_pause = longer;
  } else if (kfifo_goal_is_nearly_full(end)) {
    end->first_pause = longer < MAX_FULL_PAUSE_NS ? longer : MAX_FULL_PAUSE_NS;
  } else if (pause >= 2 * MAX_PAUSE_NS) {
    end->first_pause = pause / 2;
  }
}

static kfifo_status spin_for(kfifo_end *end, kfifo_goal goal, uint32_t amount, uint32_t first_pause,
                             uint64_t limit) {
  uint64_t start = kfifo_os_now_ns();
  uint64_t now = pause_for(start, first_pause);
  while (now - start < limit) {
    kfifo_status status = kfifo_end_check(end, goal, amount);
    if (status != KFIFO_TIMEOUT) {
      if (status == KFIFO_OK && goal == KFIFO_GOAL_READY) learn_pace(end, amount);
      end->spin_penalty = 0;
      return status;
    }
    if (now - start > YIELD_AFTER_NS + first_pause) kfifo_os_yield();
    now = pause_for(now, MIN_PAUSE_NS + (now - start) / 8);
  }
  return KFIFO_TIMEOUT;
}

kfifo_status kfifo_end_spin_briefly(kfifo_end *end, kfifo_goal goal, uint32_t amount) {
  bool missed = end->missed;
  end->missed = false;
  if (!missed || end->spins_to_skip > 0) {
    kfifo_status status = kfifo_end_check(end, goal, amount);
    if (status != KFIFO_TIMEOUT) return status;
    if (end->spins_to_skip > 0) {
      end->spins_to_skip--;
      return KFIFO_BUSY;
    }
  }
  return spin_for(end, goal, amount, end->first_pause, end->first_pause + BRIEF_NS);
}

kfifo_status kfifo_end_spin_on(kfifo_end *end, kfifo_goal goal, uint32_t amount) {
  kfifo_status status = spin_for(end, goal, amount, 0, SPIN_NS - BRIEF_NS);
  if (status != KFIFO_TIMEOUT) return status;
  /* Where messages come far apart, spinning only burns time: try it ever more rarely. */
  end->spins_to_skip = end->spin_penalty;
  if (end->spin_penalty < MAX_PENALTY) end->spin_penalty = 2 * end->spin_penalty + 1;
  return KFIFO_TIMEOUT;
}

kfifo_status kfifo_end_spin(kfifo_end *end, kfifo_goal goal, uint32_t amount) {
  kfifo_status status = kfifo_end_spin_briefly(end, goal, amount);
  if (status == KFIFO_BUSY) return KFIFO_TIMEOUT;
  return status == KFIFO_TIMEOUT ? kfifo_end_spin_on(end, goal, amount) : status;
}
