/*
 * Seats, the side's lock and the report of a death: seats.c, side_lock.c, attach.c, and
 * `probe` in sleep.c. Two processes attach, hold the lock and close, LIVES0 and LIVES1 times. They
 * may be killed at any step, and then start again. An end of the other side probes meanwhile.
 *
 * Each process has its own queue object, so a seat's holder shows by its file lock alone.
 * Switch: MANY, for a side whose ends take turns.
 */
#include "step.pml"
#define AT(...) MORTAL_STEP(__VA_ARGS__)

#define SEATS 2
#define FREE 0
#define LIVE 1
#define DEAD 2
#define GENERATION 8
#define STATE(token) ((token) & 3)
#define SEAT(token) ((token) >> 2 & 1)
#define AS(token, state) ((token) & 252 | state)
#define OCCUPIED(token) (STATE(token) == LIVE && seat[SEAT(token)] == token)
#ifdef NO_GENERATION
#define NEXT_GENERATION(word) GENERATION
#else
#define NEXT_GENERATION(word) (((word) / GENERATION + 1) * GENERATION)
#endif

#ifdef RECORD_OVER_DEATH
#define MAY_RECORD true
#else
#define MAY_RECORD (STATE(change) != DEAD)
#endif

bit two_holders, living_taken_for_dead, reported_twice, death_unreported, false_report;

byte seat[SEATS], file_lock[SEATS], lock, last_change;

/* Bookkeeping: a bit for each token. A report is owed when the side's last end, attached, dies. */
#define BIT(token) (1 << ((token) >> 2))
short died, reported;
byte holder, present;
bit owed;

/* kfifo_seat_is_alive, with record_death. */
inline is_alive(who) {
  AT(ok = OCCUPIED(who));
  if
  :: ok ->
     AT(ok = file_lock[SEAT(who)] != 0);
     if
     :: !ok ->
        AT(change = last_change);
#ifdef NO_SECOND_LOOK
        ok = true;
#else
        AT(ok = OCCUPIED(who));
#endif
        if
        :: ok ->
#ifdef FREE_BEFORE_RECORD
           AT(WHEN(seat[SEAT(who)] == who, seat[SEAT(who)] = AS(who, FREE)));
#endif
           AT(CHECK(living_taken_for_dead, died & BIT(who));
              WHEN(MAY_RECORD && last_change == change, last_change = AS(who, DEAD)); change = 0);
           AT(WHEN(seat[SEAT(who)] == who, seat[SEAT(who)] = AS(who, FREE)))
        :: else
        fi;
        ok = false; change = 0
     :: else
     fi
  :: else
  fi;
  who = 0
}

inline sweep() {
  living = false;
  do
  :: s < SEATS ->
     AT(word = seat[s]; s++);
     WHEN(STATE(word) == LIVE, is_alive(word); living = living | ok);
     word = 0; ok = 0
  :: else -> s = 0; break
  od
}

/* Leaves `token` 0 if every seat is busy. */
inline take_seat() {
  do
  :: s < SEATS && !token ->
     AT(word = seat[s]);
     if
     :: STATE(word) != LIVE ->
        AT(CAS(file_lock[s], 0, me, skip));
        if
        :: ok ->
           AT(CAS(seat[s], word, NEXT_GENERATION(word) | s << 2 | LIVE,
                  token = seat[s]; present++; owed = false));
           WHEN(!ok, AT(file_lock[s] = 0))
        :: else
        fi
     :: else
     fi;
     s++; word = 0
  :: else -> s = 0; break
  od
}

#define HOLD CHECK(two_holders, holder == 0); holder = me
#define RELEASE WHEN(holder == me, holder = 0)

inline try_lock() {
  AT(word = lock);
  is_alive(word);
  AT(word = lock);
  AT(ok = word == token || !OCCUPIED(word));
#ifdef TAKE_BY_STORE
  WHEN(ok, AT(lock = token; HOLD));
#else
  WHEN(ok, AT(CAS(lock, word, token, HOLD)));
#endif
  word = 0
}

inline leave_seat() {
#ifdef UNLOCK_BEFORE_FREE
  AT(file_lock[SEAT(token)] = 0);
#endif
  AT(seat[SEAT(token)] = AS(token, FREE); present--; RELEASE);
  AT(WHEN(file_lock[SEAT(token)] == me, file_lock[SEAT(token)] = 0))
}

proctype End(byte me, lives; bit mortal) {
  byte token, word, change, s;
  bit ok, living, attached;
again:
  atomic {
    token = 0; word = 0; change = 0; s = 0; ok = 0; living = 0; attached = 0;
    WHEN(lives == 0, goto done);
    lives--
  }
  sweep();
  living = 0;
#ifndef MANY
  AT(word = lock);
  AT(ok = OCCUPIED(word); word = 0);
  WHEN(ok, goto again);
#endif
  take_seat();
  WHEN(!token, goto again);
#ifdef MANY
  AT(last_change = token; attached = true);
  AT(CAS(lock, 0, token, HOLD));
  WHEN(!ok, try_lock());
  /* The end gives its turn back, or closes while it has it. */
  if :: ok -> AT(lock = 0; RELEASE) :: true fi;
  sweep();
  living = 0;
#else
  try_lock();
  WHEN(!ok, leave_seat(); goto again);
  AT(last_change = token; attached = true);
#endif
  AT(last_change = AS(token, FREE));
  leave_seat();
  AT(WHEN(lock == token, lock = 0));
  goto again;
killed:
  atomic {
    WHEN(OCCUPIED(token), died = died | BIT(token); present--; owed = attached && present == 0);
    RELEASE;
    for (s : 0 .. SEATS - 1) { WHEN(file_lock[s] == me, file_lock[s] = 0) }
    goto again
  }
done:
  skip
}

inline probe() {
  sweep();
  WHEN(!living, STEP(death = last_change));
  if
  :: STATE(death) == DEAD && death != death_seen ->
#ifndef NO_SECOND_SWEEP
     word = AS(death, LIVE);
     is_alive(word);
     sweep();
#endif
     WHEN(!living, STEP(CHECK(false_report, died & BIT(death));
                        CHECK(reported_twice, !(reported & BIT(death)));
                        reported = reported | BIT(death); owed = false));
#ifndef NO_DEATH_SEEN
     WHEN(!living, death_seen = death)
#endif
  :: else
  fi;
  living = 0; death = 0
}

init {
  byte word, change, s, death, death_seen, probes;
  bit ok, living, mortal;
  atomic { run End(1, LIVES0, true); run End(2, LIVES1, true) }
  do
  :: probes <= PROBES ->
     /* The last probe comes when all is quiet. */
     probes < PROBES || _nr_pr == 1;
     probe();
     probes++
  :: else -> break
  od;
  CHECK(death_unreported, !owed);
killed:
  skip
}
