/*
 * The sleep and wake handshake on x86-64's memory model: kfifo_signal in native/queue/objects.h,
 * waiting/sleep.c and lib/transport/ring-side.ts. The publisher's plain stores wait in a buffer that
 * drains in order, at any time; a fence or a locked instruction waits until it is empty. A sleeper
 * writes only with a locked instruction, so it needs no buffer.
 *
 * The long sleep has no time limit here, so a lost wake-up is a sleeper left behind. The one
 * assumption about time is that a store leaves the buffer within the short sleep's millisecond.
 *
 * Switch: STREAMING, for a side that may drop its fence after any publish that found nobody asleep.
 */
#include "step.pml"

bit lost_wake_up;

/* The counter only rises by one, so the buffer is the values above `counter` up to `stored`. */
byte counter, stored, event;
bit unfenced_flag, asleep[SLEEPERS];
#define DRAINED (counter == stored)

active proctype Buffer() {
end:
  do :: STEP(counter < stored -> counter++) od
}

inline wake_all() {
  STEP(value = event);
  do
  :: STEP(DRAINED; CAS(event, value, (value | 1) + 1, skip); value = event);
     WHEN(ok, break)
  od;
  STEP(for (i : 0 .. SLEEPERS - 1) { asleep[i] = false }; value = 0)
}

inline set_unfenced(to) {
  unfenced = to;
#ifndef NO_FLAG
  STEP(DRAINED; unfenced_flag = to)
#endif
}

active proctype Publisher() {
  byte value, i;
  bit ok, unfenced;
  do
  :: stored < MESSAGES ->
     STEP(stored++);
#ifndef NO_FENCE
     WHEN(!unfenced, DRAINED);
#endif
     STEP(ok = event & 1);
     if
     :: ok -> WHEN(unfenced, set_unfenced(false)); wake_all()
#ifdef STREAMING
     :: !ok && !unfenced -> set_unfenced(true)
#endif
     :: !ok
     fi
  :: else -> break
  od
}

/*
 * may_be_missed. `due` is the last store made before `announced_at`: the millisecond can be over
 * only when that has drained, and once it is over it stays so.
 */
inline may_be_missed() {
  STEP(briefly = unfenced_flag);
  if
  :: briefly ->
     STEP(if
          :: expected != announced -> announced = expected; due = stored; over = false
          :: expected == announced && counter >= due -> over = true
          :: expected == announced
          fi;
          briefly = !over)
  :: else
  fi
}

/* Each waits for every message in turn. */
active [SLEEPERS] proctype Sleeper() {
  byte me = _pid - 2, seen, expected, announced, due;
  bit ok, briefly, over;
  do
  :: seen == MESSAGES -> break
  :: else ->
     STEP(ok = counter > seen);
     if
     :: !ok ->
        STEP(event = event | 1; expected = event);
#ifndef CLOCK_AFTER_LOOK
        may_be_missed();
#endif
#ifndef NO_SECOND_LOOK
        STEP(ok = counter > seen);
#endif
#ifdef CLOCK_AFTER_LOOK
        may_be_missed();
#endif
#ifdef NO_SHORT_SLEEP
        briefly = false;
#endif
        if
        :: !ok ->
           STEP(asleep[me] = event == expected);
           if
           :: !asleep[me]
           :: STEP(briefly && counter >= due -> asleep[me] = false; over = true)
           fi
        :: else
        fi
     :: else
     fi;
     seen = seen + ok; expected = 0; briefly = false; ok = false
  od
}

/* `timeout` holds when nothing else can move. */
init {
  byte i;
  atomic { timeout; for (i : 0 .. SLEEPERS - 1) { CHECK(lost_wake_up, !asleep[i]) } }
}
