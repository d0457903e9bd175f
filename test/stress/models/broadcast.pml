/*
 * The broadcast: native/core/broadcast.c and native/queue/kinds/broadcast. A record is a length
 * field and at most one unit of payload. Both show its number, and each is loaded or stored alone.
 *
 * One process plays the writers, who take turns: when it is killed it goes on as the next holder of
 * the lock. What only that holder changes, it loads in one step. Each reader has a seat to itself,
 * which it takes again after a close or a death. A reader may rewind between any two calls.
 *
 * Left out: counters that wrap, batches, peeks, `dropped`, and the limit on lost copies.
 *
 * PUTS counts calls, refused ones too. READER0 and READER1 are `lives, reads, rewinds, mortal`.
 * Switches: LAPS for drop-oldest, AFTER for a delay as well, WRITER_DIES (once), ONE_SIZE.
 */
#include "step.pml"
#define AT(...) MORTAL_STEP(__VA_ARGS__)

#ifdef READER1
#define SEATS 2
#else
#define SEATS 1
#endif
#ifdef AFTER
#define LAPS
#endif

bit wrong_message, wrong_start, message_missed, lapped_early, false_corrupt;

typedef Point { byte number; byte position }
#define SET(to, from) to.number = from.number; to.position = from.position
#define SAME(a, b) (a.number == b.number && a.position == b.position)
#define FORGET(point) point.number = 0; point.position = 0

/* Read as a length field, a payload runs beyond any ring. */
#define FIELD(number, length) (2 * (number) + (length))
#define PAYLOAD(number) (100 + (number))
#define LENGTH(unit) ((unit) >= 100 -> (unit) : (unit) % 2)

byte ring[CAPACITY], oldest_number;
Point head, oldest, history, cursor[SEATS];
byte seat[SEATS], owner[SEATS], waiting[SEATS];
bit gone[SEATS];

/* The delay passes once, when `passed` turns 1. A note is a number and a time, never a token. */
bit passed;
#define NOTE(number, time) (100 + 2 * (number) + (time))
#ifdef NOTE_CLEARED_TO_ZERO
#define NO_NOTE(token) 0
#else
#define NO_NOTE(token) (token)
#endif

/* Bookkeeping: whether a reader had its seat while the delay passed. */
bit slow[SEATS];

#define BYTES (last.position - first.position)
#define MOST (CAPACITY - want)

/* delay_for: sets `held` unless the reader may be lapped. */
inline judge() {
#ifdef AFTER
  AT(noted = waiting[s]);
  AT(time = passed);
  if
  :: noted == NOTE(seen.number, 0) || noted == NOTE(seen.number, 1) ->
     WHEN(noted == NOTE(seen.number, time), held = true)
  :: else -> AT(WHEN(waiting[s] == noted, waiting[s] = NOTE(seen.number, time)); held = true)
  fi;
  noted = 0; time = 0
#elif defined(LAPS)
  skip
#else
  held = true
#endif
}

inline look_at_cursors() {
  kept = 0; held = false;
  for (s : 0 .. SEATS - 1) {
    AT(token = seat[s]);
    WHEN(token, AT(token = owner[s] == token));
    if
    :: token ->
       AT(seen.number = cursor[s].number; token = 0);
       AT(lag = last.position - cursor[s].position;
          if
          :: seen.number <= first.number -> lag = BYTES
          :: else -> WHEN(lag > BYTES, lag = 0)
          fi);
       if
       :: lag <= MOST -> WHEN(lag > kept, kept = lag)
       :: else -> judge()
       fi;
       lag = 0; seen.number = 0
    :: else
    fi
  }
  s = 0
}

/* It frees one unit more than it needs, if no reader is on that. */
inline walk() {
  SET(point, first);
  do
  :: last.position > point.position && last.position - point.position >= MOST ->
     lag = last.position - point.position;
     s = 1 + LENGTH(ring[point.position % CAPACITY]);
     CHECK(false_corrupt, s <= lag && (lag <= MOST || lag - s >= kept));
     WHEN(lag - s < kept, break);
     point.number++; point.position = point.position + s
  :: else -> break
  od;
  lag = 0; s = 0
}

inline raise_history() {
  WHEN(point.number > history.number, SET(history, point))
}

/* Leaves `held` set if the write is refused. */
inline make_room() {
  do
  :: BYTES > MOST ->
     look_at_cursors();
     WHEN(held, AT(for (s : 0 .. SEATS - 1) { WHEN(gone[s], seat[s] = 0) }; s = 0); break);
#ifdef HISTORY_AFTER_LOOK
     AT(walk());
     look_at_cursors();
     AT(raise_history());
#else
     AT(walk(); raise_history());
#ifndef NO_SECOND_LOOK
     look_at_cursors();
#endif
#endif
     WHEN(!held && kept <= last.position - point.position, SET(first, point));
     FORGET(point)
  :: else -> break
  od;
  kept = 0
}

inline free() {
#ifdef NO_REPAIR
  WHEN(oldest.number != first.number,
#else
  WHEN(oldest_number != first.number,
#endif
       AT(SET(oldest, first)); AT(oldest_number = first.number))
}

proctype Writer() {
  Point first, last, point, seen;
  byte puts, want, kept, lag, s, token, noted;
  bit held, time, mortal;
#ifdef WRITER_DIES
  mortal = true;
#endif
  do
  :: puts == PUTS -> break
  :: else ->
#ifdef ONE_SIZE
     want = 2;
#else
     if :: want = 1 :: want = 2 fi;
#endif
     AT(SET(first, oldest); SET(last, head));
     make_room();
     if
     :: !held ->
#ifndef FREE_AFTER_COPY
        free();
#endif
        WHEN(want == 2, AT(ring[(last.position + 1) % CAPACITY] = PAYLOAD(last.number)));
        AT(ring[last.position % CAPACITY] = FIELD(last.number, want - 1));
#ifdef FREE_AFTER_COPY
        free();
#endif
        AT(head.number++; head.position = head.position + want)
     :: else
     fi;
     goto over;
killed:
     mortal = false;
over:
     atomic {
       puts++; FORGET(first); FORGET(last); FORGET(point); FORGET(seen);
       want = 0; kept = 0; lag = 0; s = 0; token = 0; noted = 0; held = 0; time = 0
     }
  od
}

inline look() {
  do
  :: AT(base = oldest_number);
     AT(SET(first, oldest));
     AT(SET(last, head));
     AT(ok = SAME(first, oldest));
     WHEN(ok, AT(ok = base == oldest_number));
     base = 0;
     WHEN(ok, break);
     FORGET(first); FORGET(last)
  od;
  CHECK(false_corrupt, BYTES >= 0 && BYTES <= CAPACITY && last.number - first.number <= BYTES)
}

inline store_cursor() {
  AT(cursor[me].position = next.position);
  AT(cursor[me].number = next.number)
}

#define MOVE_TO(point) SET(next, point); head_seen = point.position

inline place() {
  AT(waiting[me] = NO_NOTE(token); earliest = (rewinding -> 0 : head.number));
#ifndef NO_HOLD
  AT(cursor[me].number = 0);
#endif
  AT(owner[me] = token);
  do
  :: AT(SET(start, history));
     look();
     AT(ok = SAME(start, history));
     WHEN(ok, break);
     FORGET(first); FORGET(last)
  od;
  atomic {
    WHEN(!rewinding, SET(start, last));
    ok = !rewinding || start.number < next.number;
#ifdef REWIND_FORWARD
    ok = true;
#endif
    CHECK(wrong_start, start.number >= earliest && start.number >= first.number);
    CHECK(message_missed, !ok || !rewinding || start.number <= next.number);
    WHEN(ok, MOVE_TO(start); due = start.number);
    FORGET(start); FORGET(first); FORGET(last); earliest = 0; rewinding = 0; ok = 0
  }
  store_cursor()
}

/* Leaves `size` 0 if the ring is empty, and `ok` clear if the reader was lapped. */
inline attempt() {
  WHEN(head_seen == next.position, AT(head_seen = head.position));
#ifdef VALIDATE_BEFORE_COPY
  AT(ok = oldest_number <= next.number);
#endif
  if
  :: head_seen - next.position > CAPACITY -> size = CAPACITY + 1
  :: head_seen == next.position
  :: else ->
     AT(field = ring[next.position % CAPACITY]; size = 1 + LENGTH(field));
     WHEN(size == 2 && size <= head_seen - next.position,
          AT(payload = ring[(next.position + 1) % CAPACITY]))
  fi;
#ifndef VALIDATE_BEFORE_COPY
  AT(ok = oldest_number <= next.number)
#endif
}

/* `due` is the reader's start, plus what it has received, plus what it was told it missed. */
inline get() {
  do
  :: attempt();
     WHEN(ok, break);
#if defined(AFTER)
     CHECK(lapped_early, slow[me]);
#elif !defined(LAPS)
     CHECK(message_missed, false);
#endif
     size = 0; field = 0; payload = 0;
     look();
     CHECK(false_corrupt, first.number > next.number);
     due = due + first.number - next.number;
     MOVE_TO(first); FORGET(first); FORGET(last)
  od;
  if
  :: size ->
     atomic {
       CHECK(false_corrupt, size <= 2 && size <= head_seen - next.position);
       CHECK(wrong_message, field == FIELD(due, size - 1) &&
                            (size == 1 || payload == PAYLOAD(due)));
       due++; next.number++; next.position = next.position + size; size = 0; field = 0; payload = 0
     }
  :: else
  fi;
  ok = 0;
  WHEN(cursor[me].number != next.number, store_cursor())
}

proctype Reader(byte me, lives, reads, rewinds; bit mortal) {
  Point next, start, first, last;
  byte token, head_seen, base, size, field, payload, earliest, due, read, rewound;
  bit ok, rewinding;
  do
  :: token == lives -> break
  :: else ->
     STEP(token++; seat[me] = token; gone[me] = false; slow[me] = false);
     place();
     do
     :: read < reads -> get(); read++
     :: rewound < rewinds -> rewound++; rewinding = true; place()
     :: break
     od;
     AT(owner[me] = 0);
     AT(seat[me] = 0);
killed:
     atomic {
       gone[me] = true; FORGET(next); FORGET(start); FORGET(first); FORGET(last); head_seen = 0;
       base = 0; size = 0; field = 0; payload = 0; earliest = 0; due = 0; read = 0; rewound = 0;
       ok = 0; rewinding = 0
     }
  od
}

init {
  byte s;
  atomic {
    run Writer();
    run Reader(0, READER0);
#ifdef READER1
    run Reader(1, READER1)
#endif
  }
#ifdef AFTER
  atomic { passed = true; for (s : 0 .. SEATS - 1) { slow[s] = true } }
#endif
}
