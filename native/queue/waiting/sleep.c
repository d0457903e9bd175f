/* Going to sleep, and noticing that nobody is left to wake us. */
#include "../io/stall.h"
#include "../liveness/bells.h"
#include "../liveness/replacement.h"
#include "../liveness/side_lock.h"

enum { PROBE_INTERVAL_NS = 50000000, SECOND_LOOK_MS = 1 };

static bool fails_wait(const kfifo_end *end, uint32_t change) {
  if (change == 0 || change == end->departure_seen) return false;
  if (kfifo_token_state(change) == KFIFO_SEAT_DEAD) return end->peer_rule != KFIFO_PEER_NEVER;
  return kfifo_token_state(change) == KFIFO_SEAT_FREE && end->peer_rule == KFIFO_PEER_LEAVES;
}

/*
 * Records deaths. Returns the death or the close that left the other side without an end, if this
 * end has yet to report it; else 0.
 */
static uint32_t probe(kfifo_end *end) {
  uint64_t now = kfifo_os_now_ns();
  if (now < end->next_probe) return 0;
  end->next_probe = now + PROBE_INTERVAL_NS;
  if (end->takes_turns) kfifo_seat_is_alive(end->queue, atomic_load(kfifo_side_lock_word(end)));
  end->kind->recover(end);
  kfifo_side other = !end->side;
  if (kfifo_seats_sweep(end->queue, other) > 0) {
    kfifo_note_live_peer(end);
    return 0;
  }
  uint32_t change = atomic_load(&end->header->sides[other].last_change);
  if (!fails_wait(end, change)) return 0;
  /* One report covers every end that attached before this death was fully recorded. So finish
   * recording it and sweep again: an end may have taken a seat that the first sweep had passed. */
  kfifo_seat_is_alive(end->queue, kfifo_token_as(change, KFIFO_SEAT_LIVE));
  return kfifo_seats_sweep(end->queue, other) > 0 ? 0 : change;
}

/*
 * Whether only the other side can end the wait. Not so for a lock, for a writer that may drop or
 * needs no reader, or for a reader that waits for leases after the end of the stream.
 */
static bool needs_peer(kfifo_end *end, kfifo_goal goal, uint32_t event) {
  if (event == KFIFO_EVENT_DATA) return !atomic_load(&end->header->ended);
  if (end->kind->features & KFIFO_FANS_OUT) return false;
  return event == KFIFO_EVENT_ROOM && (goal == KFIFO_GOAL_FLUSHED || end->overflow == KFIFO_REJECT);
}

/*
 * [wake] A peer that has set `unfenced` publishes without a fence
 * (lib/transport/ring-side.ts). It may miss our announcement while we miss its store, so the
 * first sleep is short.
 */
static bool may_be_missed(kfifo_end *end, const struct kfifo_sleep *sleep) {
  uint64_t announced = (uint64_t)sleep->event << 32 | sleep->expected;
  if (!atomic_load(&end->header->unfenced[!end->side])) return false;
  uint64_t now = kfifo_os_now_ns();
  if (announced != end->announced) {
    end->announced = announced;
    end->announced_at = now;
  }
  return now - end->announced_at < SECOND_LOOK_MS * UINT64_C(1000000);
}

/* Announces a sleep and checks the goal again. Repeats if the wait now needs another event. */
static kfifo_status announce(kfifo_end *end, kfifo_goal goal, uint32_t amount,
                             struct kfifo_sleep *sleep) {
  for (;;) {
    uint32_t event = sleep->event;
    sleep->expected = atomic_fetch_or(&end->header->events[event], 1) | 1;
    /* [wake] Orders the announcement before the look; see kfifo_signal. */
    atomic_thread_fence(memory_order_seq_cst);
    bool briefly = may_be_missed(end, sleep);
    kfifo_status status = kfifo_goal_check(end, goal, amount, sleep);
    if (briefly) sleep->limit_ms = SECOND_LOOK_MS;
    if (status != KFIFO_TIMEOUT || sleep->event == event) return status;
  }
}

kfifo_status kfifo_end_arm(kfifo_end *end, kfifo_goal goal, uint32_t amount,
                           struct kfifo_sleep *sleep) {
  kfifo_status status = kfifo_goal_check(end, goal, amount, sleep);
  if (status != KFIFO_TIMEOUT) return status;
  /* The look that follows comes after the probe, so what the dead peer wrote is delivered first. */
  uint32_t departure = probe(end);
  status = announce(end, goal, amount, sleep);
  bool on_peer = status == KFIFO_TIMEOUT && needs_peer(end, goal, sleep->event);
  if (on_peer && departure) {
    end->departure_seen = departure;
    atomic_store(&end->header->sides[!end->side].reported, departure);
    return kfifo_token_state(departure) == KFIFO_SEAT_DEAD ? KFIFO_PEER_DIED : KFIFO_PEER_LEFT;
  }
  if (departure) end->next_probe = 0;
  if (status == KFIFO_TIMEOUT && sleep->event == KFIFO_EVENT_ROOM)
    kfifo_mark_stall(end, &end->header->awaited);
  end->armed = (struct kfifo_armed){goal, amount, *sleep};
  return status;
}

/* For a side's one end, a live holder of the other side's lock leaves nothing to probe for. */
static bool peer_holds_lock(kfifo_end *end) {
  if (!end->alone) return false;
  uint32_t holder = atomic_load(&end->header->sides[!end->side].lock);
  if (!kfifo_seat_is_alive(end->queue, holder)) return false;
  kfifo_note_live_peer(end);
  return true;
}

bool kfifo_end_may_sleep_on(kfifo_end *end) {
  /* Both this call and the kfifo_end_arm that may follow it probe, however recent the last was. */
  end->next_probe = 0;
  bool departed = !peer_holds_lock(end) && probe(end);
  end->next_probe = 0;
  if (departed || kfifo_bells_would_miss(end, end->armed.sleep.event)) return false;
  const struct kfifo_armed *armed = &end->armed;
  struct kfifo_sleep sleep;
  if (kfifo_goal_check(end, armed->goal, armed->amount, &sleep) != KFIFO_TIMEOUT) return false;
  if (sleep.event == KFIFO_EVENT_ROOM) kfifo_mark_stall(end, &end->header->awaited);
  return sleep.event == armed->sleep.event && sleep.limit_ms == armed->sleep.limit_ms &&
         kfifo_queue_event(end->queue, sleep.event) == armed->sleep.expected;
}
