/*
 * Drop-oldest on a ring of records: native/core/overwrite.c. A record is a length and one or two
 * units that hold its number, and each unit is loaded or stored alone. The reader peeks or takes.
 *
 * Left out: the writer's pause for a starving reader and the reader's limit on tries, which change
 * when a call ends and not what it moves.
 */
#include "step.pml"

bit wrong_record, miscounted, false_corrupt;

byte ring[CAPACITY], in_, out, dropped;

/* Bookkeeping. Record n holds MARK + n, which no length equals. */
#define MARK 100
byte length_of[RECORDS + 1], written, delivered, removed;

inline look() {
  STEP(start = out);
  do
  :: STEP(used = in_ - start);
     WHEN(used <= CAPACITY, break);
     STEP(CHECK(false_corrupt, out != start); start = out)
  od
}

/* Clears `ok` if the record runs beyond `used`. */
inline pass_record() {
  STEP(length = ring[(start + size) % CAPACITY];
       ok = size + 1 + length <= used;
       WHEN(ok, size = size + 1 + length))
}

proctype Writer() {
  byte n, want, start, used, size, length, messages, i;
  bit ok;
  for (n : 1 .. RECORDS) {
    if :: want = 2 :: want = 3 fi;
    do
    :: look();
       WHEN(CAPACITY - used >= want, break);
       size = 0; messages = 0;
       do
       :: size < want - (CAPACITY - used) -> pass_record(); CHECK(false_corrupt, ok); messages++
       :: else -> break
       od;
       STEP(CAS(out, start, start + size, removed = removed + messages));
#ifdef COUNT_FAILED_DROP
       WHEN(!ok, STEP(dropped = dropped + messages));
#endif
       WHEN(ok, STEP(dropped = dropped + messages); break)
    od;
    start = start + used; used = 0; size = 0; length = 0; messages = 0; ok = 0;
    for (i : 1 .. want - 1) { STEP(ring[(start + i) % CAPACITY] = MARK + n) }
    STEP(ring[start % CAPACITY] = want - 1);
    STEP(in_ = start + want; length_of[n] = want - 1; written++)
  }
}

inline copy_out() {
  for (i : 1 .. length) { STEP(copy[i - 1] = ring[(start + i) % CAPACITY]) }
}

proctype Reader() {
  byte calls, start, used, size, length, i, copy[CAPACITY], n;
  bit ok, whole, consume;
  do
  :: calls == READS -> break
  :: else ->
     look();
     if
     :: used == 0 -> calls++
     :: else ->
        pass_record();
        whole = ok;
#ifndef COPY_AFTER_SWAP
        WHEN(whole, copy_out());
#endif
        if :: consume = whole :: consume = false fi;
#ifdef UNCHECKED_PEEK
        WHEN(whole && !consume, STEP(start = out));
#endif
        STEP(CAS(out, start, start + consume * size, n = removed + 1; removed = removed + consume));
        if
        :: ok ->
           CHECK(false_corrupt, whole);
#ifdef COPY_AFTER_SWAP
           copy_out();
#endif
           /* The copy is the whole of the oldest record that was neither delivered nor dropped. */
           STEP(CHECK(wrong_record, length == length_of[n] && copy[0] == MARK + n &&
                                    copy[length - 1] == MARK + n);
                delivered = delivered + consume; calls++)
        :: else
        fi
     fi;
     start = 0; used = 0; size = 0; length = 0; i = 0; n = 0; copy[0] = 0; copy[1] = 0;
     ok = 0; whole = 0; consume = 0
  od
}

init {
  byte at, waiting;
  atomic { run Writer(); run Reader() }
  atomic {
    _nr_pr == 1;
    at = out;
    do
    :: at < in_ ->
       waiting++;
       CHECK(miscounted, ring[(at + 1) % CAPACITY] == MARK + delivered + dropped + waiting);
       at = at + 1 + ring[at % CAPACITY]
    :: else -> break
    od;
    CHECK(miscounted, at == in_ && delivered + dropped + waiting == written)
  }
}
