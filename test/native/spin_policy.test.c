/* The spin policy under a fake clock: each wait is told when its answer would come. */
#include "../../native/core/spin_policy.h"

#include "harness.h"

enum { WAITS = 100000, AT_ONCE_NS = 3000, WAKE_NS = 60000, FAR_OFF_NS = 1000000 };

struct party {
  struct kfifo_spin_policy policy;
  uint64_t spun_ns;
  bool asleep;
};

/* One wait, whose answer comes after `delay_ns`. */
static void wait_for(struct party *party, bool woke_peer, uint64_t delay_ns) {
  uint64_t limit = kfifo_spin_begin(&party->policy, woke_peer);
  uint64_t spun = delay_ns < limit ? delay_ns : limit;
  party->asleep = delay_ns > limit;
  party->spun_ns += spun;
  if (limit > 0) kfifo_spin_end(&party->policy, !party->asleep, spun);
}

/* Waits whose answers all take `delay_ns`. Gives how many slept. */
static int repeat(struct party *party, int waits, bool woke_peer, uint64_t delay_ns) {
  int sleeps = 0;
  party->spun_ns = 0;
  for (int i = 0; i < waits; i++) {
    wait_for(party, woke_peer, delay_ns);
    sleeps += party->asleep;
  }
  return sleeps;
}

static void never_sleeps_while_answers_come_at_once(void) {
  struct party party = {0};
  EQUAL(repeat(&party, WAITS, false, AT_ONCE_NS), 0);
}

static void costs_nearly_nothing_where_they_do_not(void) {
  const uint64_t delays[] = {KFIFO_SPIN_NS + 1, WAKE_NS, FAR_OFF_NS};
  for (int i = 0; i < 6; i++) {
    struct party party = {0};
    CONTEXT("delay %d, woke its peer: %d", (int)delays[i / 2], i % 2);
    repeat(&party, WAITS, i % 2, delays[i / 2]);
    CHECK(party.spun_ns / WAITS < 250);
  }
}

static void costs_nearly_nothing_beside_a_peer_that_waits_for_its_core(void) {
  struct party party = {0};
  for (int i = 0; i < WAITS; i++) wait_for(&party, i % 2, FAR_OFF_NS);
  CHECK(party.spun_ns / WAITS < 400);
}

static void spins_again_once_answers_are_quick(void) {
  struct party party = {0};
  repeat(&party, WAITS, false, FAR_OFF_NS);
  CHECK(repeat(&party, WAITS, false, AT_ONCE_NS) <= KFIFO_MOST_SPINS_SKIPPED);
  wait_for(&party, false, FAR_OFF_NS);
  EQUAL(repeat(&party, WAITS, false, AT_ONCE_NS), 0);
}

/* Each sends, and then waits for the other, whose answer is late if it had to be woken. */
static int converse(struct party pair[2], int messages) {
  int wakes = 0;
  for (int i = 0; i < messages; i++) {
    bool wakes_peer = pair[1 - i % 2].asleep;
    wakes += wakes_peer;
    wait_for(&pair[i % 2], wakes_peer, wakes_peer ? WAKE_NS : AT_ONCE_NS);
  }
  return wakes;
}

static void two_that_sleep_find_their_way_back_to_spinning(void) {
  for (int lead = 0; lead < 1000; lead += 111) {
    struct party pair[2] = {0};
    CONTEXT("one has waited %d times more", lead);
    repeat(&pair[0], WAITS + lead, true, FAR_OFF_NS);
    repeat(&pair[1], WAITS, true, FAR_OFF_NS);
    CHECK(converse(pair, 2 * KFIFO_MOST_SPINS_SKIPPED + 4) > 0);
    EQUAL(converse(pair, WAITS), 0);
  }
}

int main(void) {
  RUN(never_sleeps_while_answers_come_at_once);
  RUN(costs_nearly_nothing_where_they_do_not);
  RUN(costs_nearly_nothing_beside_a_peer_that_waits_for_its_core);
  RUN(spins_again_once_answers_are_quick);
  RUN(two_that_sleep_find_their_way_back_to_spinning);
  return summary();
}
