/* The first part of a wait. lib/engine/pure/spin.ts does the same, without long spins or yields. */
#include "../../core/relax.h"
#include "../objects.h"

enum {
  BRIEF_NS = 8000,
  SPIN_NS = 50000,
  /* Longer than a sleeping peer takes to wake and answer, even on a virtual machine. */
  LONG_SPIN_NS = 400000,
  MIN_PAUSE_NS = 32,
  MAX_PAUSE_NS = 4096,
  MAX_FULL_PAUSE_NS = 16384,
  MAX_PENALTY = 64,
  MAX_LONG_PENALTY = 512,
  /* After this many answers in a row that needed a long spin, long spins count as failures too. */
  MAX_LATE_ANSWERS = 32,
  /* A yield that lasts this long has run a process that is not about to answer. */
  SLOW_YIELD_NS = 1000000,
  /* Two such yields within this many show that the cores have more work than they can do. */
  CROWDED_YIELDS = 16,
  CROWDED_NS = 100000000
};

static bool is_due(struct kfifo_back_off *back_off) {
  if (back_off->to_skip == 0) return true;
  back_off->to_skip--;
  return false;
}

static void note_vain_try(struct kfifo_back_off *back_off, uint32_t max_penalty) {
  back_off->to_skip = back_off->penalty;
  if (back_off->penalty < max_penalty) back_off->penalty = 2 * back_off->penalty + 1;
}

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
  return kfifo_measure(end, &level) == KFIFO_OK && level.available > 1;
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

/* The peer may be waiting for this very core. A nap would outlast the spin, so it is no stand-in.
 */
static uint64_t give_way(kfifo_end *end, uint64_t now) {
  if (!KFIFO_OS_YIELD_IS_CHEAP) return now;
  kfifo_os_yield();
  uint64_t after = kfifo_os_now_ns();
  if (after - now >= SLOW_YIELD_NS) {
    if (end->watched_yields > 0) end->crowded_until = after + CROWDED_NS;
    end->watched_yields = CROWDED_YIELDS;
  } else if (end->watched_yields > 0) {
    end->watched_yields--;
  }
  return after;
}

/* On crowded cores the scheduler runs a thread that has slept sooner than one that has spun. */
static bool is_crowded(kfifo_end *end) {
  if (end->crowded_until && kfifo_os_now_ns() >= end->crowded_until) end->crowded_until = 0;
  return end->crowded_until != 0;
}

static kfifo_status spin_for(kfifo_end *end, kfifo_goal goal, uint32_t amount, uint32_t first_pause,
                             uint64_t limit, bool yields) {
  uint64_t now = pause_for(kfifo_os_now_ns(), first_pause), start = now;
  for (;;) {
    kfifo_status status = kfifo_end_check(end, goal, amount);
    if (status == KFIFO_OK && goal == KFIFO_GOAL_READY) adjust_first_pause(end, amount);
    if (status != KFIFO_TIMEOUT || now - start >= limit) return status;
    uint64_t pause = MIN_PAUSE_NS + (now - start) / 8;
    now = yields ? give_way(end, now) : now;
    now = pause_for(now, pause < MAX_PAUSE_NS ? pause : MAX_PAUSE_NS);
  }
}

static kfifo_status note_quick_answer(kfifo_end *end, kfifo_status status) {
  if (end->late_answers > 0) end->long_spins = (struct kfifo_back_off){0};
  end->spins = (struct kfifo_back_off){0};
  end->late_answers = 0;
  return status;
}

/*
 * Two ends that answer each other settle into both spinning or both sleeping. Waking takes longer
 * than an ordinary spin, so once asleep they would never return to spinning. So a thread that has
 * just woken its peer spins longer, and backs off from that if it does not help.
 */
kfifo_status kfifo_end_spin_briefly(kfifo_end *end, kfifo_goal goal, uint32_t amount) {
  kfifo_status status = end->missed ? KFIFO_TIMEOUT : kfifo_end_check(end, goal, amount);
  end->missed = false;
  if (status != KFIFO_TIMEOUT) return status;
  if (is_crowded(end)) return KFIFO_BUSY;
  end->spins_long = kfifo_woke_peer && is_due(&end->long_spins);
  /* The peer needed waking last time but not now, so it is spinning: spin too. */
  if (end->woke_peer_before && !kfifo_woke_peer) end->spins.to_skip = 0;
  end->woke_peer_before = kfifo_woke_peer;
  kfifo_woke_peer = false;
  status = spin_for(end, goal, amount, end->first_pause, BRIEF_NS, false);
  if (status != KFIFO_TIMEOUT) return note_quick_answer(end, status);
  return is_due(&end->spins) || end->spins_long ? KFIFO_TIMEOUT : KFIFO_BUSY;
}

kfifo_status kfifo_end_spin_on(kfifo_end *end, kfifo_goal goal, uint32_t amount) {
  kfifo_status status = spin_for(end, goal, amount, 0, SPIN_NS - BRIEF_NS, true);
  if (status != KFIFO_TIMEOUT) return note_quick_answer(end, status);
  if (end->crowded_until) return status;
  if (end->spins_long) {
    status = spin_for(end, goal, amount, 0, LONG_SPIN_NS - SPIN_NS, true);
    if (status != KFIFO_TIMEOUT && ++end->late_answers <= MAX_LATE_ANSWERS) return status;
    note_vain_try(&end->long_spins, MAX_LONG_PENALTY);
  }
  /* Where messages come far apart, spinning only burns time. */
  note_vain_try(&end->spins, MAX_PENALTY);
  end->late_answers = 0;
  return status;
}

kfifo_status kfifo_end_spin(kfifo_end *end, kfifo_goal goal, uint32_t amount) {
  kfifo_status status = kfifo_end_spin_briefly(end, goal, amount);
  if (status == KFIFO_BUSY) return KFIFO_TIMEOUT;
  return status == KFIFO_TIMEOUT ? kfifo_end_spin_on(end, goal, amount) : status;
}
