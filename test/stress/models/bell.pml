/*
 * Sleeping on a bell: native/queue/liveness/bells.c and lib/engine/native/bell-sleeper.ts.
 * Every access to the roster is sequentially consistent; wake.pml covers the publisher's fence.
 *
 * A tick comes only when nothing else can move, so a message that it finds was not woken for: that
 * wake is late. Only a mishap since the tick before excuses that, so none makes two wakes late.
 * The mishaps are a waker that is killed, one that cannot open the bell, and the coming of a peer
 * that knows only the futex. A stray ring, or an unlink at any time, makes no wake late.
 *
 * WRITER0 and WRITER1 are 'puts,nature'. Switches: STRAY_RING, for a ring that means nothing, and
 * UNLINK, which takes the bells down at any time.
 */
#include "step.pml"

/* A writer's nature. */
#define SOUND 0
#define MORTAL 1
#define FUTEX_ONLY 2 /* it attaches at any time, and is not listed in the roster */
#define CANNOT_OPEN 3 /* out of descriptors, it disowns each bell that it should ring */

#define AWAKE 0
#define ON_BELL 1
#define ON_FUTEX 2

#define EACH(...) for (i : 0 .. SLEEPERS - 1) { __VA_ARGS__ }; i = 0

bit late_wake, lost_wake_up;

byte counter, event, asleep_bits;
bit unlisted_peer, disowned[SLEEPERS], rung[SLEEPERS];

byte state[SLEEPERS], seen[SLEEPERS], expected[SLEEPERS];
bit arrival_seen[SLEEPERS], mishap;
/* Writers that wait for the next tick before they go on. */
bit resting[2];

inline ring(seat) {
  if
  :: bits & (1 << seat) ->
     MORTAL_STEP(ok = !disowned[seat]);
     if
     :: ok && nature == CANNOT_OPEN -> STEP(disowned[seat] = true; mishap = true)
     :: ok && nature != CANNOT_OPEN -> MORTAL_STEP(rung[seat] = true)
     :: else
     fi
  :: else
  fi
}

inline ring_bells() {
  MORTAL_STEP(bits = asleep_bits);
  if
  :: bits ->
#if defined(STORE_FOR_EXCHANGE)
     MORTAL_STEP(asleep_bits = 0);
#elif !defined(CLEAR_AFTER_RING)
     MORTAL_STEP(bits = asleep_bits; asleep_bits = 0);
#endif
     ring(0);
#if SLEEPERS > 1
     ring(1);
#endif
#ifdef CLEAR_AFTER_RING
     MORTAL_STEP(asleep_bits = asleep_bits & ~bits);
#endif
     bits = 0
  :: else
  fi
}

/* The loop of swaps in kfifo_queue_wake_all acts as the one that succeeds. */
inline wake_all() {
#ifdef RING_BEFORE_SWAP
  WHEN(nature != FUTEX_ONLY, ring_bells());
#endif
  MORTAL_STEP(event = (event | 1) + 1);
#ifndef RING_BEFORE_SWAP
  WHEN(nature != FUTEX_ONLY, ring_bells());
#endif
#ifdef NO_FUTEX_WAKE
  skip
#else
  MORTAL_STEP(EACH(WHEN(state[i] == ON_FUTEX, state[i] = AWAKE)))
#endif
}

proctype Writer(byte me, puts, nature) {
  byte bits, i;
  bit ok, mortal = nature == MORTAL;
  WHEN(nature == FUTEX_ONLY, STEP(unlisted_peer = true; mishap = true));
  do
  :: puts > 0 ->
     if :: STEP(resting[me] = true); !resting[me] :: skip fi;
     STEP(counter++; puts--);
     MORTAL_STEP(ok = event & 1);
     WHEN(ok, wake_all());
     ok = false
  :: else -> goto done
  od;
killed:
  STEP(mishap = true; bits = 0; puts = 0; ok = false);
done:
  skip
}

/* kfifo_end_listen. It leaves in `on` where to sleep, or AWAKE if the wake has come already. */
inline listen() {
  STEP(on = ON_BELL; arrival_seen[me] = unlisted_peer);
#ifndef NO_ROSTER_CHECK
  STEP(WHEN(unlisted_peer, on = ON_FUTEX));
#endif
#ifndef NO_EDITION_CHECK
  STEP(WHEN(disowned[me], on = ON_FUTEX));
#endif
  if
  :: on == ON_BELL ->
#ifdef WORD_BEFORE_BIT
     STEP(WHEN(event != expected[me], on = AWAKE));
     STEP(asleep_bits = asleep_bits | 1 << me)
#else
     STEP(asleep_bits = asleep_bits | 1 << me);
     STEP(WHEN(event != expected[me], on = AWAKE))
#endif
  :: else
  fi
}

proctype Sleeper(byte me) {
  byte on;
  do
  :: STEP(counter > seen[me] -> seen[me] = counter);
     STEP(asleep_bits = asleep_bits & ~(1 << me))
  :: STEP(counter == seen[me] -> event = event | 1; expected[me] = event);
     if
     :: STEP(counter > seen[me] -> expected[me] = 0)
     :: STEP(counter == seen[me]);
        listen();
#ifdef DRAIN_BEFORE_SLEEP
        STEP(rung[me] = false);
#endif
        STEP(WHEN(on == ON_BELL || event == expected[me], state[me] = on); on = AWAKE);
end:    if
        :: STEP(state[me] == AWAKE -> expected[me] = 0)
        :: STEP(state[me] == ON_BELL && rung[me] ->
                rung[me] = false; state[me] = AWAKE; expected[me] = 0)
        fi
     fi
  od
}

#ifdef STRAY_RING
active proctype StrayRing() {
  rung[0] = true
}
#endif

#ifdef UNLINK
active proctype Unlink() {
  byte i;
#ifdef RING_BEFORE_DISOWN
  EACH(rung[i] = true; disowned[i] = true)
#else
  EACH(disowned[i] = true; rung[i] = true)
#endif
}
#endif

/* kfifo_end_may_sleep_on and kfifo_bells_would_miss */
inline tick(i) {
  CHECK(late_wake, counter == seen[i] || mishap);
  stays = event == expected[i];
#ifndef TICK_IGNORES_QUEUE
  stays = stays && counter == seen[i];
#endif
#ifndef TICK_IGNORES_BIT
  stays = stays && (state[i] != ON_BELL || (asleep_bits & 1 << i));
#endif
#ifndef TICK_IGNORES_EDITION
  stays = stays && (state[i] != ON_BELL || !disowned[i]);
#endif
#ifndef TICK_IGNORES_ARRIVAL
  stays = stays && (state[i] != ON_BELL || arrival_seen[i] == unlisted_peer);
#endif
  CHECK(lost_wake_up, !stays || counter == seen[i]);
  WHEN(!stays, state[i] = AWAKE; goes_on = true)
}

init {
  byte i;
  bit stays, goes_on = true;
  atomic { run Writer(0, WRITER0); run Writer(1, WRITER1); EACH(run Sleeper(i)) };
  do
  :: STEP(timeout && goes_on ->
          goes_on = resting[0] || resting[1];
          EACH(tick(i));
          mishap = false;
          if
          :: resting[0] = false
          :: resting[1] = false
          :: resting[0] = false; resting[1] = false
          fi)
  :: !goes_on -> break
  od
}
