/*
 * The broadcast: native/core/broadcast.c and native/queue/kinds/broadcast. A record is a length
 * field and at most one unit of payload. Both show its number, and each is loaded or stored alone.
 *
 * One process plays the writers, who take turns: when it is killed it goes on as the next holder of
 * the lock. What only that holder changes, it loads in one step. Each reader has a seat to itself,
 * which it takes again after a close or a death. A reader may rewind between any two calls.
 *
 * Left out: counters that wrap, batches, peeks, and the limit on lost copies.
 *
 * PUTS counts calls, refused ones too. READER0 and READER1 are `lives, reads, rewinds, mortal`.
 * Switches: LAPS for drop-oldest, AFTER for a delay as well, WRITER_DIES (once), ONE_SIZE.
 * With COUNTS, readers stay, read all that is left at the end, and `dropped` is checked.
 * An OLD_WRITER moves no cursor, and counts by what it saw in its last look at them.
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

bit wrong_message, wrong_start, message_missed, lapped_early, false_corrupt, miscounted;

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

/* Bookkeeping under COUNTS: the messages that some reader has missed. */
#ifdef COUNTS
bit lost[PUTS], writer_done;
/* A rewind hides the reader's old place, so a writer that passes it meanwhile may count too few. */
bit rewound_any;
byte dropped;
#define COUNTING(...) __VA_ARGS__
#else
#define COUNTING(...) skip
#endif

/* A position outside every window. */
#define NOWHERE 200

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
  kept = 0; held = false; hindered = false;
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
       :: else ->
          hindered = true;
#ifdef OLD_WRITER
          WHEN(seen.number < first.number, seen.number = first.number);
          WHEN(point.number - seen.number > most, most = point.number - seen.number);
#endif
          judge()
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

/* Moves `at` on from the window's oldest point to the position `to`. */
#define WALK_TO(at, to) \
  SET(at, first); \
  do \
  :: at.position < (to) -> \
     at.position = at.position + 1 + LENGTH(ring[at.position % CAPACITY]); at.number++ \
  :: else -> break \
  od

/* Leaves in `most` how many messages are dropped. */
inline lap_readers() {
  for (s : 0 .. SEATS - 1) {
    AT(token = seat[s] && owner[s] == seat[s]);
    WHEN(token, AT(noted = cursor[s].number; token = noted < point.number));
    if
    :: token ->
       /* The swap is repeated until it succeeds or is not needed, so it is one step. */
       AT(lag = cursor[s].position;
          if
          :: lag >= first.position && lag < point.position ->
             WALK_TO(seen, lag);
             cursor[s].position = point.position;
             lag = point.number - seen.number
          :: else ->
             lag = (noted > 0 && (lag < first.position || lag > last.position) ->
                    point.number - first.number : 0)
          fi;
          WHEN(lag > most, most = lag))
    :: else
    fi;
    token = 0; noted = 0; lag = 0; FORGET(seen)
  }
  s = 0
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
     if
     :: !held && kept <= last.position - point.position ->
#ifndef OLD_WRITER
        WHEN(hindered, lap_readers());
#endif
        COUNTING(dropped = dropped + most);
        SET(first, point)
     :: else
     fi;
     FORGET(point); most = 0; hindered = false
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
  byte puts, want, kept, lag, s, token, noted, most;
  bit held, hindered, time, mortal;
#ifdef WRITER_DIES
  mortal = true;
#endif
  do
  :: puts == PUTS -> COUNTING(writer_done = true); break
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
       want = 0; kept = 0; lag = 0; s = 0; token = 0; noted = 0; held = 0; time = 0;
       most = 0; hindered = 0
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
#ifndef LAPS
  AT(cursor[me].position = next.position);
#endif
  AT(cursor[me].number = next.number)
}

#define MOVE_TO(point) SET(next, point); head_seen = point.position

/* Sets `ok` if the cursor's position was still `from`. */
#ifdef STORE_FOR_SWAP
#define SWAP_POSITION(from, to) cursor[me].position = to; ok = true
#else
#define SWAP_POSITION(from, to) CAS(cursor[me].position, from, to, skip)
#endif

inline look_back() {
  do
  :: AT(SET(start, history));
     look();
     AT(ok = SAME(start, history));
     WHEN(ok, break);
     FORGET(first); FORGET(last)
  od
}

inline place() {
  AT(waiting[me] = NO_NOTE(token); earliest = (rewinding -> 0 : head.number); SET(before, next));
#ifndef NO_HOLD
  AT(cursor[me].number = 0);
#endif
#ifndef STALE_POSITION
  WHEN(!rewinding, AT(cursor[me].position = NOWHERE));
#endif
  AT(owner[me] = token);
  look_back();
  placed = rewinding;
  do
  :: atomic {
       WHEN(!rewinding, SET(start, last));
       CHECK(wrong_start, start.number >= earliest && start.number >= first.number);
#ifndef REWIND_FORWARD
       WHEN(rewinding && start.number >= before.number, SET(start, before));
#endif
       CHECK(message_missed, !rewinding || start.number <= before.number);
       FORGET(first); FORGET(last)
     }
     WHEN(placed && start.number == next.number, break);
     if
     :: placed -> AT(SWAP_POSITION(next.position, start.position)); WHEN(!ok, break)
     :: else -> AT(cursor[me].position = start.position)
     fi;
     MOVE_TO(start); due = start.number; placed = true;
#if defined(NO_SECOND_CHOICE) || defined(NO_HOLD)
     break;
#endif
     look_back();
     WHEN(start.number <= next.number, break)
  od;
  atomic {
    FORGET(start); FORGET(first); FORGET(last); FORGET(before);
    earliest = 0; rewinding = 0; placed = 0; ok = 0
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
  AT(ok = oldest_number <= next.number);
#endif
#ifdef LAPS
  WHEN(ok, AT(SWAP_POSITION(next.position, next.position + size)))
#endif
}

/* Leaves in `start` the point after the gap. The walk is one step with the check that follows it. */
inline resume() {
  do
  :: AT(field = cursor[me].position);
     look();
     AT(ok = oldest_number <= first.number;
        if
        :: ok && field >= first.position && field <= last.position -> WALK_TO(start, field)
        :: else -> SET(start, first)
        fi);
     WHEN(ok, AT(SWAP_POSITION(field, start.position)));
     field = 0; FORGET(first); FORGET(last);
     WHEN(ok, break)
  od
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
     resume();
     atomic {
       CHECK(false_corrupt, start.number > next.number);
       COUNTING(for (base : next.number .. start.number - 1) { lost[base] = true }; base = 0);
       due = due + start.number - next.number;
       MOVE_TO(start); FORGET(start)
     }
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
  Point next, start, first, last, before;
  byte token, head_seen, base, size, field, payload, earliest, due, read, rewound;
  bit ok, rewinding, placed;
  do
  :: token == lives -> break
  :: else ->
     STEP(token++; seat[me] = token; gone[me] = false; slow[me] = false);
     place();
     do
     :: read < reads -> get(); read++
     :: rewound < rewinds -> rewound++; rewinding = true; COUNTING(rewound_any = true); place()
     :: break
     od;
#ifdef COUNTS
     writer_done;
     do
     :: next.number < head.number -> get()
     :: else -> break
     od;
#endif
     AT(owner[me] = 0);
     AT(seat[me] = 0);
killed:
     atomic {
       gone[me] = true; FORGET(next); FORGET(start); FORGET(first); FORGET(last); head_seen = 0;
       base = 0; size = 0; field = 0; payload = 0; earliest = 0; due = 0; read = 0; rewound = 0;
       ok = 0; rewinding = 0; placed = 0; FORGET(before)
     }
  od
}

init {
  byte s, missed;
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
#ifdef COUNTS
  _nr_pr == 1;
  atomic {
    for (s : 0 .. PUTS - 1) { missed = missed + lost[s] }
    CHECK(miscounted, dropped == missed || (rewound_any && dropped < missed))
  }
#endif
}
