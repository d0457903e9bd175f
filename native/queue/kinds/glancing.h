/*
 * Each kind's way to glance; see ../glance.h. KFIFO_BUSY means that a try came to nothing.
 *
 * [glance] A message's bytes are reused only after a word has shown that it has left: `out`,
 * `oldest`, its cell or its lease. So an onlooker copies, fences, and loads that word again. The
 * writers' own counter proves nothing, since a reservation is filled before it moves.
 *
 *   kind        copy                                      the copy is whole
 *   ring        from `out` up to `in`                     from the new `out` on
 *   broadcast   from `history` up to the newest record    from the new `oldest` on
 *   slot queue  the block of a full cell                  if the cell is unchanged
 *   leases      that with holder 0, or a returned job     if its lease and any cell are unchanged
 *
 * Records are parsed only in the whole part of the copy. A writer that drops or frees records
 * fences (release) before it overwrites them. Those of releases without a roster do not, so beside
 * one of them, on a processor that reorders stores, a torn copy could pass. `first_turn` tells a
 * job from the others that its block has held.
 *
 * The 32-bit `out` of a ring that rejects can come round under a stopped onlooker. If 20 ms lie
 * between two loads and it has moved, discard the copy, and walk the records from `out` to check
 * your place. If it has not, compare the copy with the ring.
 */
#ifndef KFIFO_GLANCING_H
#define KFIFO_GLANCING_H

#include "../glance.h"
#include "../objects.h"

struct kfifo_returned_job {
  uint64_t word;
  uint32_t link;
  int32_t order;
};

struct kfifo_glance {
  bool follows;
  bool started;
  /* A ring's counter widened to 64 bits, a broadcast's message number, or a cell's position. */
  uint64_t next, limit;

  /* Each kind uses its own among these. */
  struct {
    uint64_t out;
    uint64_t looked_at; /* a time in ns before `out` was loaded */
    bool was_away;      /* since this was cleared, there has been time for `out` to come round */
    bool is_adrift;     /* and it has moved, so `next` may lie inside a record */
  } ring;
  uint32_t position, last_position; /* broadcast: the byte counters at `next` and at `limit` */
  struct {
    uint32_t count;
    uint64_t *shown; /* by block: 1 + `first_turn` of the last job that was shown, or 0 */
    struct kfifo_returned_job *returned; /* those from `done` to `found` are still to be shown */
    uint32_t done, found;
    uint32_t returns; /* the header's, before they were searched for */
  } jobs;
};

kfifo_status kfifo_glance_at_ring(kfifo_queue *queue, kfifo_glance *glance,
                                  struct kfifo_sighting *sighting);
kfifo_status kfifo_glance_at_broadcast(kfifo_queue *queue, kfifo_glance *glance,
                                       struct kfifo_sighting *sighting);
kfifo_status kfifo_glance_at_slots(kfifo_queue *queue, kfifo_glance *glance,
                                   struct kfifo_sighting *sighting);

/*
 * `sighting->to` holds `copied` bytes of a ring, from a record's start on, and `waiting` lay there.
 * Keeps the whole records after the first `gone` bytes, and counts them.
 */
kfifo_status kfifo_keep_records(const struct kfifo_ring *ring, uint32_t gone, uint32_t copied,
                                uint32_t waiting, struct kfifo_sighting *sighting, uint32_t *count);

/* The first look decides where to start, and where to finish. */
static inline void kfifo_glance_start(kfifo_glance *glance, uint64_t first, uint64_t end) {
  if (glance->started) return;
  glance->started = true;
  glance->next = first;
  if (!glance->follows) glance->limit = end;
}

/* Goes on to `first`, if all before it has left. */
static inline void kfifo_glance_miss(kfifo_glance *glance, uint64_t first,
                                     struct kfifo_sighting *sighting) {
  if (first > glance->limit) first = glance->limit;
  if (first <= glance->next) return;
  sighting->missed += first - glance->next;
  glance->next = first;
}

#endif
