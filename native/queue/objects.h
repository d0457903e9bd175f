/* A process's private view of a queue and of its ends. */
#ifndef KFIFO_OBJECTS_H
#define KFIFO_OBJECTS_H

#include "../core/failure.h"
#include "../core/spin_policy.h"
#include "../os/os.h"
#include "format/layout.h"
#include "glance.h"
#include "host.h"

struct kfifo_level {
  uint64_t length;
  uint64_t available;
  uint32_t written; /* a wrapping count, in the unit of `length` */
  bool full;
};

/* What a kind supports, beyond put, get, skip and clear. */
enum {
  KFIFO_CAN_ATTACH = 1,     /* it has ends and a stream */
  KFIFO_CAN_PLACE = 2,      /* it holds no pointers, so it may lie in a file or a caller's memory */
  KFIFO_CAN_DROP = 4,       /* it takes an overflow policy */
  KFIFO_HAS_ELEMENTS = 8,   /* elements of one size, not messages; `get_many` */
  KFIFO_CAN_PEEK_MANY = 16, /* `peek_many` */
  KFIFO_CAN_RESERVE = 32,   /* `reserve` and `commit` */
  KFIFO_CAN_ACQUIRE = 64,   /* `acquire` and `release` */
  KFIFO_CAN_ALLOC = 128,    /* the kfifo_pool_ calls */
  KFIFO_LOCK_FREE = 256,    /* any number of ends on each side, which take no lock */
  KFIFO_LOOKS_FIRST = 512,  /* a reader among many takes no lock to find the queue empty */
  KFIFO_FANS_OUT = 1024,    /* any number of readers each get all; a writer needs none of them */
  KFIFO_CAN_LEASE = 2048,   /* `lease` and `settle` */
  KFIFO_NEEDS_FORMAT_2 = 4096
};

/* By reader's seat: who was in it, and how many leases that end had. */
struct kfifo_lease_tally {
  uint32_t holders[KFIFO_MAX_ENDS];
  uint32_t leases[KFIFO_MAX_ENDS];
};

/* All that differs between kinds of queue. kinds/kinds.h has the functions that several share. */
struct kfifo_description {
  unsigned features;
  /* Checks the options and fills in the sizes. With no capacity, takes what fits `room` bytes. */
  kfifo_status (*shape)(const struct kfifo_options *options, uint64_t room,
                        struct kfifo_shape *shape);
  uint64_t (*data_bytes)(const struct kfifo_shape *shape);
  /* Prepares a new queue's data area. `zeroed` spares touching what is zero already. */
  void (*prepare)(const struct kfifo_plan *plan, void *memory, bool zeroed);
  /* Points the queue object at its algorithm's parts. */
  void (*lay_out)(kfifo_queue *queue);

  /* The verbs. The caller holds the side's lock. */
  kfifo_status (*put)(kfifo_end *end, const void *from, uint32_t size);
  kfifo_status (*put_many)(kfifo_end *end, const void *from, uint32_t size, uint32_t *stored);
  kfifo_status (*get)(kfifo_end *end, void *to, uint32_t room, bool consume, uint32_t *length);
  kfifo_status (*get_many)(kfifo_end *end, void *to, uint32_t count, bool consume, uint32_t *moved);
  kfifo_status (*peek_many)(kfifo_end *end, void *to, uint32_t room, uint32_t max, uint32_t *count,
                            uint32_t *size);
  kfifo_status (*skip)(kfifo_end *end, uint32_t count, uint32_t *skipped);
  kfifo_status (*clear)(kfifo_end *end);
  kfifo_status (*reserve)(kfifo_end *end, uint32_t count, struct kfifo_span *span);
  void (*commit)(kfifo_end *end, struct kfifo_span span);
  /* In place of those two, where messages lie in slots; else NULL. They see to `end->hold`. */
  kfifo_status (*reserve_frame)(kfifo_end *end, uint32_t size, struct kfifo_region *region);
  kfifo_status (*commit_frame)(kfifo_end *end, uint32_t size);
  kfifo_status (*acquire)(kfifo_end *end, uint32_t count, struct kfifo_span *span);
  /* Consumes what was acquired, up to a value of the ring's counter. */
  void (*release)(kfifo_end *end, uint32_t counter);
  kfifo_status (*lease)(kfifo_end *end, void *to, uint32_t room, uint32_t *length,
                        struct kfifo_lease *lease);
  kfifo_status (*settle)(kfifo_end *end, const struct kfifo_lease *lease, bool done);
  /* KFIFO_OK if `count` messages wait. Asked only where the length counts bytes. */
  kfifo_status (*has_messages)(kfifo_end *end, uint32_t count);

  /* The rest need no lock. What waits for `viewer` or, if that is NULL, in the whole queue. */
  kfifo_status (*measure)(kfifo_queue *queue, kfifo_end *viewer, struct kfifo_level *level);
  /* Only where an exact length is dear; see kfifo_gauge. */
  kfifo_status (*gauge)(kfifo_end *end, uint32_t enough, struct kfifo_level *level);
  /* Optional. Does what a reader has put off until now. The ms until it has more, or UINT32_MAX. */
  uint32_t (*do_due_work)(kfifo_end *end);
  /* KFIFO_OK or KFIFO_FULL for `count` elements, or for a message of `count` bytes. KFIFO_NO_SPACE
   * if there is nowhere to build a message, which dropping one does not mend. */
  kfifo_status (*has_room)(kfifo_end *end, uint32_t count);
  /* After KFIFO_FULL from `has_room`: the milliseconds until it may drop; UINT32_MAX for never. */
  uint32_t (*drop_delay)(kfifo_end *end);
  /* KFIFO_OK or KFIFO_FULL for what was written before `mark`, a level's `written`. */
  kfifo_status (*is_flushed)(kfifo_end *end, uint32_t mark);
  /* Asked once the stream has ended: whether nothing more can arrive. */
  bool (*is_final)(kfifo_queue *queue);
  /* The stream has been reopened, or with `emptied` reset. */
  void (*restart)(kfifo_queue *queue, bool emptied);
  /* The end has just attached. */
  void (*join)(kfifo_end *end);
  /* Takes back what dead ends held. `end` is between calls. */
  void (*recover)(kfifo_end *end);
  /* Gives up the end's cursor or leases, before it leaves or a reset has it join again. */
  void (*let_go)(kfifo_end *end);
  /* With KFIFO_CAN_LEASE. As `measure` with no viewer; and the leases that live readers hold. */
  kfifo_status (*measure_jobs)(kfifo_queue *queue, struct kfifo_level *level, uint32_t *leased);
  void (*tally_leases)(kfifo_queue *queue, struct kfifo_lease_tally *tally);
  /* With KFIFO_FANS_OUT. */
  kfifo_status (*describe_reader)(kfifo_queue *queue, uint32_t token,
                                  struct kfifo_reader_stats *stats);
  /* Copies what waits, and stores nothing. NULL for a kind that cannot be looked at so. */
  kfifo_status (*glance)(kfifo_queue *queue, kfifo_glance *glance, struct kfifo_sighting *sighting);
};

/* NULL if the options name no kind. */
const struct kfifo_description *kfifo_describe(const struct kfifo_options *options);

struct kfifo_queue {
  struct kfifo_header *header;
  const struct kfifo_description *kind;
  /* Each kind uses its own among these. */
  struct kfifo_ring ring;
  struct kfifo_overwrite overwrite;
  struct kfifo_slots slots;
  struct kfifo_claims *claims;
  struct kfifo_leases leases;
  _Atomic uint32_t final_cursor; /* see kfifo_leases_are_out */
  struct kfifo_broadcast broadcast;
  struct kfifo_linked_queue *linked;

  struct kfifo_plan plan;
  struct kfifo_options options;
  struct kfifo_os_mapping mapping; /* `file` is NULL unless the queue is named */
  bool owns_memory;
  char title[272]; /* what errors call it */
  void (*wake)(void *context, uint32_t event);
  void *wake_context;
  /* The seats that this object holds. The system does not show us our own locks. */
  _Atomic(kfifo_end *) ends[KFIFO_SEATS];
  _Atomic(struct kfifo_roster *) roster;    /* NULL until it is mapped */
  _Atomic uint64_t open_bells[KFIFO_SEATS]; /* see bells.c */
};

enum kfifo_hold { KFIFO_HOLDS_NOTHING, KFIFO_HOLDS_SPAN, KFIFO_HOLDS_RECORD, KFIFO_HOLDS_FRAME };

/* What the last kfifo_end_arm was asked, and what it answered. */
struct kfifo_armed {
  kfifo_goal goal;
  uint32_t amount;
  struct kfifo_sleep sleep;
};

struct kfifo_end {
  kfifo_queue *queue;
  struct kfifo_header *header;
  const struct kfifo_description *kind;
  struct kfifo_ring ring;
  kfifo_side side;
  uint32_t token;
  kfifo_overflow overflow;
  bool takes_turns; /* it takes the side's lock for each call */
  bool alone;       /* it is its side's one end */
  uint64_t next_lock_probe;

  unsigned flags;       /* of the read in progress */
  enum kfifo_hold hold; /* what is reserved or acquired */
  struct kfifo_span held;
  struct kfifo_peek peek;
  uint64_t dropped_before; /* the queue's drops when this write began */
  bool marked_wait;        /* the header's `awaited` is this end's */

  /* Each kind uses its own among these. The times are kfifo_os_coarse_ms. */
  struct kfifo_subscriber subscriber;
  struct {
    uint32_t wait_ms; /* what `drop_delay` answers */
    uint64_t next_note;
  } publishing;
  struct {
    uint32_t held;
    struct kfifo_returns_seen seen;
    struct kfifo_job_heap delayed; /* by when they are due, in kfifo_os_now_ns */
    _Atomic uint32_t flush_cursor;
    uint64_t next_recount;
  } leasing;
  uint64_t next_recovery;

  bool missed;          /* the last call found the queue full or empty */
  uint32_t first_pause; /* ns that a spin lets pass before it first looks */
  struct kfifo_spin_policy spin_policy;
  uint32_t spin_limit;   /* the ns that this wait may spin in all */
  uint32_t bell;         /* the edition of the bell that it has opened, or 0 */
  uint32_t listens_to;   /* a bit for each event for which it may have set its bit in the roster */
  uint64_t changes_seen; /* both sides' `last_change` when it last set such a bit */
  bool all_rang;         /* and whether the roster was complete then */
  bool holds_bells;
  uint64_t announced; /* the event and its value at the last announcement to an unfenced peer */
  uint64_t announced_at;
  struct kfifo_armed armed;
  uint64_t next_probe; /* when to look for dead peers again */
  kfifo_peer_rule peer_rule;
  uint32_t change_before;  /* its side's `last_change` before it attached */
  uint32_t departure_seen; /* the other side's last death or close that this end need not report */

  /* See replacement.h. The times are kfifo_os_coarse_ms. */
  bool named;
  bool deserted;
  uint64_t deserted_since; /* or, while it is not deserted, when that was last seen */
  uint64_t next_name_check;

  /* See identity.h. */
  struct kfifo_identity identity;
  bool is_listed;
  kfifo_end *next_unlisted;
};

/* Takes over `plan` and `mapping`, whether it succeeds or not. */
kfifo_status kfifo_queue_new(struct kfifo_plan *plan, struct kfifo_os_mapping mapping,
                             bool owns_memory, kfifo_queue **queue);
void kfifo_mapping_release(struct kfifo_os_mapping mapping, bool owns_memory);
/* Makes `memory` a new queue. */
void kfifo_queue_build(const struct kfifo_plan *plan, void *memory, bool zeroed);

kfifo_status kfifo_name_create(struct kfifo_plan *plan, const struct kfifo_place *place,
                               kfifo_queue **queue);
kfifo_status kfifo_name_open(const struct kfifo_place *place, kfifo_queue **queue);

/* Notes that the end holds `span`, and says where that lies. */
static inline void kfifo_end_hold(kfifo_end *end, enum kfifo_hold hold, struct kfifo_span span,
                                  struct kfifo_region *region) {
  const struct kfifo_ring *ring = &end->ring;
  uint32_t first = kfifo_ring_linear(ring, span.start, span.count);
  end->hold = hold;
  end->held = span;
  *region = (struct kfifo_region){
      {kfifo_ring_at(ring, span.start), ring->data},
      {(size_t)first * ring->element_size, (size_t)(span.count - first) * ring->element_size},
      span.count};
}

static inline kfifo_status kfifo_measure(kfifo_end *end, struct kfifo_level *level) {
  return end->kind->measure(end->queue, end, level);
}

/* For kfifo_gauge: the whole length, which may be too high for a moment if it is long. */
#define KFIFO_ROUGHLY UINT32_MAX
/* A length below this is never rough. */
#define KFIFO_ALWAYS_EXACT 32

/* As kfifo_measure, but a length above `enough` may be given as any from `enough` up. */
static inline kfifo_status kfifo_gauge(kfifo_end *end, uint32_t enough, struct kfifo_level *level) {
  return end->kind->gauge ? end->kind->gauge(end, enough, level) : kfifo_measure(end, level);
}

/* Whether the stream has ended and nothing more can arrive. */
static inline bool kfifo_is_final(kfifo_end *end) {
  return atomic_load(&end->header->ended) && end->kind->is_final(end->queue);
}

/* Set by each wake, and cleared by this thread's next spin. */
extern KFIFO_THREAD_LOCAL bool kfifo_woke_peer;

/* Needs a full fence before it; see kfifo_signal. */
static inline void kfifo_wake_sleepers(kfifo_queue *queue, uint32_t event) {
  if (atomic_load_explicit(&queue->header->events[event], memory_order_relaxed) & 1) {
    kfifo_queue_wake_all(queue, event);
  }
}

/*
 * [wake] Call after a change that a sleeper may wait for. The fence orders that change before the
 * look at the event, as the one in kfifo_end_arm orders the announcement before the look at the
 * queue: at least one of the two sees the other.
 */
static inline void kfifo_signal(kfifo_queue *queue, uint32_t event) {
  atomic_thread_fence(memory_order_seq_cst);
  kfifo_wake_sleepers(queue, event);
}

#endif
