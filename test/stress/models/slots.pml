/*
 * The slot queue with its pool: native/core/{slots,pool}.c and native/queue/kinds/slots.
 *
 * No call waits, so a cycle in the state graph is an end that spins until another moves. The search
 * for cycles assumes no fairness: it covers every end being stopped for good at every step.
 *
 * Left out: block depths and lengths, the look for room that precedes a put (enqueue repeats it),
 * reset, and a new end in a dead seat. Recording a death is one step here; seats.pml has its details.
 *
 * END0 to END2 are `puts, gets, reclaims, mortal`. Switches: REPLACE, SEAL, and FRAMES, with which
 * END0 writes by reserve and commit.
 */
#include "step.pml"
#define AT(...) MORTAL_STEP(__VA_ARGS__)

#define SEATS 4
#define SEALED 128
#define LAP_BEHIND (-1)
#define VACANT 0
#define FILLED 1
#define TAKEN 2
#define REPLACED 3
#define FREE 0
#define LIVE 1
#define DEAD 2
#define MISSING 0
#define FOUND 1
#define UNKNOWN 2

bit block_doubled, block_lost, out_of_order, wrong_message, false_corrupt, put_after_seal;

byte head, tail, version[CELLS], content[CELLS];
byte top, top_version, next[BLOCKS + 1], turn[BLOCKS + 1], payload[BLOCKS + 1];
byte seat[SEATS], claim[2 * SEATS];
bit ended, gone[SEATS];

/* Bookkeeping: who has each block (a seat, or one of these), and the messages in order. */
#define POOL 100
#define QUEUE 101
byte owner[BLOCKS + 1], sent[8], entered, left;
bit final;

#define HAND_OVER(block, from, to) CHECK(block_doubled, owner[block] == from); owner[block] = to
#define ENTER CHECK(put_after_seal, !final); CHECK(out_of_order, t.position == entered); \
  HAND_OVER(link, me, QUEUE); sent[entered] = message; entered++
#define LEAVE(look) CHECK(out_of_order, h.position == left); HAND_OVER(look.content, QUEUE, me); \
  message = sent[left]; sent[left] = 0; left++

typedef Look { byte position; byte version; byte content }
#define CELL(look) (look.position % CELLS)
#define STAGE(look) (look.version - 2 * (look.position / CELLS))
#define UNCHANGED(look) (version[CELL(look)] == look.version && content[CELL(look)] == look.content)
#define SWAP(look, steps, new, ...) ok = UNCHANGED(look); \
  WHEN(ok, version[CELL(look)] = look.version + steps; content[CELL(look)] = new; __VA_ARGS__)
#define FORGET(look) look.position = 0; look.version = 0; look.content = 0
#define ADVANCE(counter, look) AT(WHEN(counter == look.position, counter++))

/* find_tail and find_head: `lowest` and the stage above it are answers, the next two are lags. */
inline find(counter, look, lowest) {
  do
  :: AT(FORGET(look); look.position = counter);
     do
     :: AT(look.version = version[CELL(look)]; look.content = content[CELL(look)]);
        AT(ok = counter == look.position; look.position = counter);
        WHEN(ok, break)
     od;
     WHEN(STAGE(look) == lowest || STAGE(look) == lowest + 1, break);
     CHECK(false_corrupt, STAGE(look) == lowest + 2 || STAGE(look) == lowest + 3);
#ifndef NO_HELPING
     ADVANCE(counter, look)
#endif
  od
}

inline pass(block) {
  AT(x = turn[block]);
  AT(turn[block] = x + 1; x = 0)
}

#ifdef NO_TOP_VERSION
#define RAISE 0
#else
#define RAISE 1
#endif
#define SWAP_TOP(new, ...) ok = top == x && top_version == y; \
  if :: ok -> top = new; top_version = y + RAISE; __VA_ARGS__; x = 0; y = 0 \
     :: else -> x = top; y = top_version fi

inline pop() {
  AT(x = top; y = top_version);
  do
  :: x == 0 -> link = 0; y = 0; break
  :: else ->
     AT(link = x; i = next[link]);
     AT(claim[2 * me] = link);
     AT(SWAP_TOP(i, HAND_OVER(link, POOL, me)); i = 0);
     WHEN(ok, pass(link); break)
  od
}

inline push(block) {
  AT(x = top; y = top_version);
  do
  :: AT(next[block] = x);
     AT(SWAP_TOP(block, HAND_OVER(block, me, POOL)));
     WHEN(ok, break)
  od
}

inline drop_claims() {
  AT(claim[2 * me] = 0; FORGET(h); FORGET(t); link = 0; message = 0; ok = 0);
#ifdef REPLACE
  AT(claim[2 * me + 1] = 0)
#endif
}

/* Leaves in `link` the block that is to go back to the pool, if any. */
inline enqueue() {
  do
  :: find(tail, t, LAP_BEHIND);
     if
     :: STAGE(t) == VACANT ->
#ifndef NO_SEAL_CHECK
        WHEN(t.content == SEALED, AT(ok = ended); WHEN(ok, break));
#endif
        AT(SWAP(t, 1, link, ENTER; link = 0));
        WHEN(ok, ADVANCE(tail, t); break)
     :: else ->
#ifdef REPLACE
        find(head, h, VACANT);
#ifdef NO_SECOND_LOOK
        ok = true;
#else
        AT(ok = UNCHANGED(t));
#endif
        if
        :: ok ->
           CHECK(false_corrupt, CELL(h) == CELL(t) && t.content >= 1 && t.content <= BLOCKS);
           AT(claim[2 * me + 1] = t.content);
           AT(SWAP(t, 2, link, ENTER; LEAVE(t); link = t.content));
           WHEN(ok, pass(link); ADVANCE(head, h); ADVANCE(tail, t); break)
        :: else
        fi
#else
        break
#endif
     fi
  od
}

inline put() {
  pop();
  if
  :: link ->
     AT(message = 10 * me + puts; payload[link] = message);
     enqueue();
     WHEN(link, push(link))
  :: else
  fi;
  drop_claims()
}

inline get() {
  do
  :: find(head, h, VACANT);
     if
     :: STAGE(h) == VACANT ->
        AT(ok = tail > h.position);
        WHEN(ok, AT(CHECK(false_corrupt, !UNCHANGED(h))));
        break
     :: else
     fi;
     CHECK(false_corrupt, h.content >= 1 && h.content <= BLOCKS);
     AT(claim[2 * me] = h.content);
     AT(SWAP(h, 1, 0, LEAVE(h); link = h.content));
     if
     :: ok ->
        pass(link);
        ADVANCE(head, h);
        AT(CHECK(wrong_message, payload[link] == message); payload[link] = 0; FORGET(h));
        push(link);
        break
     :: else
     fi
  od;
  drop_claims()
}

/* kfifo_queue_is_final */
inline seal() {
  AT(ok = ended);
  if
  :: ok ->
     find(head, h, VACANT);
     WHEN(STAGE(h) == VACANT && h.content != SEALED,
          AT(SWAP(h, 0, SEALED, CHECK(put_after_seal, left == entered); final = true)));
     FORGET(h)
  :: else
  fi
}

inline another_claims() {
  do
  :: i == SEATS || busy -> i = 0; break
  :: i < SEATS && !busy ->
     if
     :: i != me ->
        AT(ok = seat[i] == LIVE);
        WHEN(ok, AT(busy = claim[2 * i] == link));
#ifdef REPLACE
        WHEN(ok && !busy, AT(busy = claim[2 * i + 1] == link))
#endif
     :: else
     fi;
     i++
  od
}

inline search() {
  do
  :: i < CELLS && !whereabouts -> AT(whereabouts = content[i] == link; i++)
  :: else -> i = 0; break
  od;
  if
  :: whereabouts == MISSING ->
     AT(x = top);
     do
     :: x == 0 -> break
     :: x != 0 && i > BLOCKS -> whereabouts = UNKNOWN; break
     :: x == link && i <= BLOCKS -> whereabouts = FOUND; break
     :: else -> AT(x = next[x]; i++)
     od;
     x = 0; i = 0
  :: else
  fi
}

/* Sets `later` where the C function returns false. */
inline account_for() {
  AT(y = turn[link]);
#ifndef NO_FIRST_CLAIM_CHECK
  another_claims();
#endif
  WHEN(!busy, search());
#ifndef NO_SECOND_CLAIM_CHECK
  WHEN(!busy && whereabouts == MISSING, another_claims());
#endif
  if
  :: busy || whereabouts == UNKNOWN -> later = true
  :: !busy && whereabouts == MISSING ->
#ifdef NO_TURN_CHECK
     AT(y = turn[link]);
#endif
     AT(CAS(turn[link], y, y + 1,
            CHECK(block_doubled, owner[link] < SEATS && gone[owner[link]]); owner[link] = me));
     WHEN(ok, push(link))
  :: else
  fi;
  y = 0; busy = false; whereabouts = MISSING
}

inline sweep() {
  for (s : 0 .. SEATS - 1) { AT(WHEN(seat[s] == LIVE && gone[s], seat[s] = DEAD)) }
}

inline reclaim() {
  sweep();
  for (s : 0 .. SEATS - 1) {
    AT(ok = seat[s] == DEAD);
    if
    :: ok ->
       for (k : 0 .. 1) {
         AT(link = claim[2 * s + k]);
         WHEN(link, AT(claim[2 * me + k] = link); account_for();
                    AT(claim[2 * me + k] = 0; link = 0; ok = 0))
       }
       WHEN(!later, AT(WHEN(seat[s] == DEAD, seat[s] = FREE)));
       later = false; k = 0
    :: else
    fi
  }
}

/*
 * A reservation outlasts its call, and a commit that finds no cell. Before each of two tries the
 * writer looks for the dead, as a wait does; then it gives up.
 */
inline frame() {
  pop();
#ifdef NO_LASTING_CLAIM
  AT(claim[2 * me] = 0);
#endif
  WHEN(link, AT(message = 10 * me + puts; payload[link] = message));
  do
  :: link && tries < 2 ->
     sweep();
#ifdef RECLAIM_AMID_FRAME
     account_for();
#endif
     enqueue();
     tries++
  :: else -> tries = 0; break
  od;
  WHEN(link, push(link));
  drop_claims()
}

proctype End(byte me, puts, gets, reclaims; bit mortal) {
  Look h, t;
  byte link, message, x, y, i, s, k, whereabouts, tries;
  bit ok, busy, later;
  do
#ifdef FRAMES
  :: puts -> if :: me == 0 -> frame() :: else -> put() fi; puts--
#else
  :: puts -> put(); puts--
#endif
  :: !puts && gets ->
     get();
#ifdef SEAL
     seal();
#endif
     gets--
  :: !puts && !gets && reclaims -> reclaim(); reclaims--
  :: else -> goto done
  od;
killed:
  atomic {
    gone[me] = true; FORGET(h); FORGET(t); puts = 0; gets = 0; reclaims = 0; link = 0; message = 0;
    x = 0; y = 0; i = 0; s = 0; k = 0; whereabouts = 0; ok = 0; busy = 0; later = 0; tries = 0
  }
done:
  skip
}

init {
  byte b, n, seen;
  atomic {
    for (b : 1 .. BLOCKS) { next[b] = (b < BLOCKS -> b + 1 : 0); owner[b] = POOL }
    top = 1;
    seat[0] = LIVE; run End(0, END0);
    seat[1] = LIVE; run End(1, END1);
#ifdef END2
    seat[2] = LIVE; run End(2, END2)
#endif
  }
#ifdef SEAL
  ended = true;
#endif
  /* Once all is quiet, one reclaim must bring back whatever the dead still have. */
  atomic { _nr_pr == 1; WHEN(gone[0] || gone[1] || gone[2], seat[3] = LIVE; run End(3, 0, 0, 1, 0)) }
  atomic {
    _nr_pr == 1;
    b = top;
    do
    :: b -> CHECK(block_doubled, !(seen >> b & 1)); seen = seen | 1 << b; b = next[b]
    :: else -> break
    od;
    for (n : left .. entered - 1) {
      b = content[n % CELLS];
      CHECK(wrong_message, payload[b] == sent[n]);
      CHECK(block_doubled, !(seen >> b & 1));
      seen = seen | 1 << b
    }
    CHECK(block_lost, seen == (2 << BLOCKS) - 2)
  }
}
