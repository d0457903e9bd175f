/*
 * Leases: native/core/leases.c, and lease_kind.c and reclaim.c in native/queue/kinds/slots.
 *
 * slots.pml has the details of the cells and the pool. Here each look at them and each swap is one
 * step, and so is recording the deaths. A reader acknowledges a job, gives it back, or keeps it
 * until it closes or dies.
 *
 * An end's heap is a set of blocks, and the log has two entries.
 *
 * Left out: lengths, counters that wrap, the order among returned jobs, reset, a new end in a
 * dead seat, and the block at which a lap of are_out starts. A delay is a lease that is kept.
 *
 * END0 to END2 are `puts, takes, reclaims, mortal`. Switches: FLUSH after the puts, and FINISH,
 * which ends the stream at any moment.
 */
#include "step.pml"
#define AT(...) MORTAL_STEP(__VA_ARGS__)

#define SEATS 4
#define JOBS 4
#define FREE 0
#define LIVE 1
#define DEAD 2
#define TOKEN (me + 1)
#define RETURNED 9

bit two_leases, delivered_after_ack, wrong_job, job_lost, block_doubled, block_lost;
bit early_flush, early_end;

byte head, tail, cell[JOBS];
byte top, top_version, next[BLOCKS + 1], block_turn[BLOCKS + 1], payload[BLOCKS + 1];
byte turn[BLOCKS + 1], holder[BLOCKS + 1], first_turn[BLOCKS + 1], stamp[BLOCKS + 1], returns;
byte logged_at[2], logged[2];
byte seat[SEATS], claim[SEATS];
bit ended, sealed, gone[SEATS], reads[SEATS];

/* Bookkeeping. A job is its position. A block is with a seat, or in one of these. */
#define POOL 100
#define QUEUE 101
byte owner[BLOCKS + 1], job_in[BLOCKS + 1], lessee[JOBS], delivered[JOBS], acked;

#define HAND_OVER(from, to) CHECK(block_doubled, owner[link] == from); owner[link] = to
#define JOB job_in[link]
#define ALL_ACKED(jobs) ((acked & ((1 << jobs) - 1)) == (1 << jobs) - 1)

#define LOAD_WORD t = turn[link]; h = holder[link]
#define SWAP_WORD(raise, new, ...) ok = turn[link] == t && holder[link] == h; \
  WHEN(ok, turn[link] = t + raise; holder[link] = new; __VA_ARGS__)
#define FIRST position = head; first = (head < tail -> cell[head] : 0)
#define REMOVE WHEN(head == position, cell[head] = 0; head++); position = 0; first = 0

inline pass() {
  AT(x = block_turn[link]);
  AT(block_turn[link] = x + 1; x = 0)
}

inline push() {
  AT(HAND_OVER(me, POOL); next[link] = top; top = link; top_version++)
}

inline put() {
  do
  :: AT(link = top; x = top_version);
     WHEN(!link, x = 0; break);
     AT(claim[me] = link);
     AT(ok = top_version == x; x = 0;
        WHEN(ok, HAND_OVER(POOL, me); top = next[link]; next[link] = 0; top_version++));
     WHEN(ok, break)
  od;
  if
  :: link ->
     pass();
     AT(payload[link] = 10 * me + puts; first_turn[link] = turn[link]; stamp[link] = tail);
     AT(ok = !sealed; WHEN(ok, HAND_OVER(me, QUEUE); cell[tail] = link; JOB = tail; tail++));
     WHEN(!ok, push())
  :: else
  fi;
  AT(claim[me] = 0; link = 0; ok = 0)
}

inline swap_in() {
  AT(SWAP_WORD(1, TOKEN,
               CHECK(delivered_after_ack, owner[link] == QUEUE && !(acked >> JOB & 1));
               CHECK(two_leases, !lessee[JOB] || gone[lessee[JOB] - 1]);
               lessee[JOB] = TOKEN; delivered[JOB]++; t++; h = TOKEN;
               CHECK(wrong_job, t - first_turn[link] == delivered[JOB]);
               copy = payload[link]))
}

#define NOTE(block) WHEN(holder[block] == RETURNED, noted = noted | 1 << block)

/* Any of the returned jobs that it has noted may be the oldest. */
inline search_returned() {
  AT(x = returns);
  do
  :: returns_seen == x -> break
  :: else ->
     AT(returns_seen++; s = (logged_at[returns_seen % 2] == returns_seen -> logged[returns_seen % 2] : 0));
     if
     :: s -> AT(NOTE(s); s = 0)
     :: else ->
        for (i : 1 .. BLOCKS) { AT(NOTE(i)) }
        returns_seen = x
     fi
  od;
  for (i : 1 .. BLOCKS) {
    WHEN(noted >> i & 1,
         AT(if
            :: holder[i] == RETURNED -> if :: link = i :: link -> skip fi
            :: else -> noted = noted & ~(1 << i)
            fi))
  }
  x = 0; i = 0
}

inline take_returned() {
  AT(LOAD_WORD; ok = h == RETURNED);
  WHEN(ok, swap_in());
#ifndef CELL_LEFT_FULL
  WHEN(ok, AT(FIRST); WHEN(first == link, AT(REMOVE)))
#endif
}

/* Sets `ok`, with no `link`, if the cells are empty. */
inline take_first() {
  AT(FIRST; link = first; ok = !link);
  if
  :: link ->
     AT(LOAD_WORD);
#ifdef NO_CELL_RECHECK
     ok = true;
#else
     AT(ok = head == position);
#endif
     if
     :: ok && h -> AT(REMOVE; ok = false)
#ifdef REMOVE_BEFORE_LEASE
     :: ok && !h -> AT(REMOVE); swap_in()
#else
     :: ok && !h -> swap_in(); WHEN(ok, AT(REMOVE))
#endif
     :: else
     fi
  :: else
  fi
}

inline ack() {
#ifndef ACK_WITHOUT_CLAIM
  AT(claim[me] = link);
#endif
  AT(SWAP_WORD(0, 0, HAND_OVER(QUEUE, me); acked = acked | 1 << JOB; lessee[JOB] = 0);
     CHECK(two_leases, ok); CHECK(wrong_job, payload[link] == copy); t = 0; h = 0; copy = 0);
#ifndef ACK_WITHOUT_TURN
  pass();
#endif
  push();
  AT(claim[me] = 0)
}

inline nack() {
  AT(SWAP_WORD(0, RETURNED, lessee[JOB] = 0); CHECK(two_leases, ok));
  AT(returns++; x = returns);
  AT(logged_at[x % 2] = x; logged[x % 2] = link; x = 0)
}

/* Clears `more` if there was nothing to take. */
inline take() {
  do
  :: search_returned();
     if :: link -> take_returned() :: else -> take_first() fi;
     position = 0; first = 0;
     WHEN(ok, break);
     link = 0; t = 0; h = 0
  od;
  more = link != 0;
  if
  :: link -> ack()
  :: link && me < 3 -> nack()
  :: link && me < 3 -> holds = true
  :: else
  fi;
  link = 0; t = 0; h = 0; copy = 0; ok = 0
}

inline return_all(closing) {
  for (link : 1 .. BLOCKS) {
    AT(LOAD_WORD);
    if
    :: h && h != RETURNED ->
       AT(ok = (closing -> h == TOKEN : seat[h - 1] != LIVE));
       WHEN(ok, AT(SWAP_WORD(0, RETURNED, lessee[JOB] = 0; x = true)))
    :: else
    fi;
    t = 0; h = 0; ok = 0
  }
#ifdef RAISE_ONLY_IF_RETURNED
  AT(returns = returns + x; link = 0; x = 0)
#else
  AT(returns++; link = 0; x = 0)
#endif
}

inline another_claims() {
  for (i : 0 .. SEATS - 1) {
    WHEN(i != me && !busy, AT(ok = seat[i] == LIVE); WHEN(ok, AT(busy = claim[i] == link; ok = 0)))
  }
  i = 0
}

inline search_cells() {
  AT(for (i : head .. tail - 1) { WHEN(cell[i] == link, found = true) }; i = 0)
}

inline account_for() {
  AT(t = block_turn[link]);
  another_claims();
#ifdef LEASE_BEFORE_CELLS
  WHEN(!busy, AT(found = holder[link] != 0));
  WHEN(!busy && !found, search_cells());
#else
  WHEN(!busy, search_cells());
#ifndef NO_LOOK_AT_LEASE
  WHEN(!busy && !found, AT(found = holder[link] != 0));
#endif
#endif
  WHEN(!busy && !found, AT(found = owner[link] == POOL));
  WHEN(!busy && !found, another_claims());
  if
  :: !busy && !found ->
     AT(CAS(block_turn[link], t, t + 1,
            CHECK(block_doubled, owner[link] < SEATS && gone[owner[link]]); owner[link] = me));
     WHEN(ok, push())
  :: else
  fi;
  t = 0; found = 0; ok = 0
}

inline reclaim() {
  AT(for (s : 0 .. SEATS - 1) { WHEN(seat[s] == LIVE && gone[s], seat[s] = DEAD) });
  for (s : 0 .. SEATS - 1) {
    AT(ok = seat[s] == DEAD);
    if
    :: ok ->
       WHEN(reads[s], return_all(false));
       AT(link = claim[s]);
       WHEN(link, AT(claim[me] = link); account_for(); AT(claim[me] = 0; link = 0));
       WHEN(!busy, AT(WHEN(seat[s] == DEAD, seat[s] = FREE)));
       busy = false; ok = 0
    :: else
    fi
  }
  s = 0
}

/* Sets `busy` if a job before position `x` is leased or returned. */
inline are_out() {
  for (i : 1 .. BLOCKS) {
    WHEN(!busy, AT(ok = holder[i] != 0); WHEN(ok, AT(busy = stamp[i] < x; ok = 0)))
  }
  i = 0
}

inline is_flushed() {
  AT(x = tail);
#ifdef FLUSH_CELLS_LAST
  are_out();
  WHEN(!busy, AT(busy = head < x));
#else
  AT(busy = head < x);
  are_out();
#endif
  STEP(CHECK(early_flush, busy || ALL_ACKED(x)); busy = 0; x = 0)
}

inline is_final() {
  AT(busy = !ended || head < tail; WHEN(!busy, sealed = true); x = JOBS);
#ifndef END_WITH_LEASES_OUT
  are_out();
#endif
  STEP(CHECK(early_end, busy || ALL_ACKED(tail)); busy = 0; x = 0)
}

proctype End(byte me, puts, takes, reclaims; bit mortal) {
  byte link, first, position, t, h, x, i, s, copy;
  /* It has searched before, when nothing had been returned. */
  byte returns_seen, noted;
  bit ok, busy, found, holds, more;
  do
  :: puts ->
     put(); puts--;
#ifdef FLUSH
     WHEN(!puts, is_flushed())
#endif
  :: !puts && reclaims -> reclaim(); reclaims--
  :: !puts && !reclaims && takes ->
     take();
#ifdef FINISH
     WHEN(!more, is_final());
#endif
     takes--; more = 0
  :: else -> break
  od;
  WHEN(holds, return_all(true));
  AT(seat[me] = FREE);
killed:
  atomic {
    gone[me] = true; puts = 0; takes = 0; reclaims = 0; link = 0; first = 0; position = 0; t = 0;
    h = 0; x = 0; i = 0; s = 0; copy = 0; returns_seen = 0; noted = 0; ok = 0; busy = 0;
    found = 0; holds = 0; more = 0
  }
}

#define START(me, ...) START_AS(me, __VA_ARGS__)
#define START_AS(me, puts, takes, reclaims, mortal) \
  seat[me] = LIVE; reads[me] = takes > 0; run End(me, puts, takes, reclaims, mortal)

init {
  byte b;
  atomic {
    for (b : 1 .. BLOCKS) { next[b] = (b < BLOCKS -> b + 1 : 0); owner[b] = POOL }
    top = 1;
    START(0, END0);
    START(1, END1);
#ifdef END2
    START(2, END2)
#endif
  }
#ifdef FINISH
  ended = true;
#endif
  /* Once all is quiet, a last reader must get every job that is left, and free every block. */
  atomic { _nr_pr == 1; START(3, 0, BLOCKS + 1, 1, 0) }
  atomic {
    _nr_pr == 1;
    CHECK(job_lost, ALL_ACKED(tail));
    for (b : 1 .. BLOCKS) { CHECK(block_lost, owner[b] == POOL) }
  }
}
