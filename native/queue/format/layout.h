/*
 * A queue's bytes, in format versions 1 and 2. All numbers are little-endian, and there is no
 * pointer. lib/engine/layout.ts is the twin of this file.
 *
 *      0  magic, version, shape   constant once the magic is there
 *    128  ended, events           read on every call, rarely written
 *    256  counters                the writer's 128 bytes, then the reader's
 *    512  sides                   128 bytes each
 *    768  drops
 *    896  the top of the block pool
 *   1024  seats                   128 writers, then 128 readers
 *   2048  format text             padded with zeros to a multiple of 128
 *      .  data                    a ring and any cursors; or blocks;
 *                                 or claims, cells, blocks and any leases
 *      .  roster                  in a file only, at the next multiple of 128
 */
#ifndef KFIFO_LAYOUT_H
#define KFIFO_LAYOUT_H

#include <kfifo/queue.h>
#include <kfifo/ring.h>

#include "../../core/broadcast.h"
#include "../../core/leases.h"
#include "../../core/overwrite.h"

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "shared queues need a little-endian processor"
#endif

#define KFIFO_MAGIC 0x4649464bu    /* "KFIF" */
#define KFIFO_BUILDING 0x3f49464bu /* "KFI?": a creator is at work in the caller's memory */
/* A queue has the lowest version that has its kind, so that older releases can go on sharing it. */
#define KFIFO_VERSION 1u
#define KFIFO_MAX_FORMAT 8192u
#define KFIFO_SEATS (2 * KFIFO_MAX_ENDS)

struct kfifo_shape {
  uint32_t kind;
  uint32_t capacity;
  uint32_t element_size;
  uint32_t length_bytes;
  uint32_t many; /* bit 0: writers, bit 1: readers */
  uint32_t overflow;
  uint32_t drop_after_ms;
  uint32_t spare_slots;
  uint32_t format_length;
};

/* What a sleeper waits for. */
enum kfifo_event {
  KFIFO_EVENT_DATA,
  KFIFO_EVENT_ROOM,
  KFIFO_EVENT_WRITER_LOCK,
  KFIFO_EVENT_READER_LOCK,
  KFIFO_EVENTS
};

/* Each field holds a seat's token (see seats.h), or 0. */
struct kfifo_side_state {
  _Atomic uint32_t lock;        /* a side for one end is locked for as long as that end lives */
  _Atomic uint32_t last_change; /* who last attached (live), closed (free) or died (dead) */
  _Atomic uint32_t reported;    /* the last death or close that the other side has been told of */
  uint8_t padding[116];
};

/* See stall.h. */
struct kfifo_stall {
  _Atomic uint32_t written;
  _Atomic uint32_t length;
};

struct kfifo_header {
  _Atomic uint32_t magic;
  uint32_t version;
  struct kfifo_shape shape;
  uint32_t checksum; /* FNV-1a of the shape and the format text */
  uint8_t shape_padding[80];

  _Atomic uint32_t ended;
  _Atomic uint32_t events[KFIFO_EVENTS]; /* odd while someone sleeps; a wake makes it even again */
  _Atomic uint32_t unfenced[2]; /* by side: its end publishes without a fence; see sleep.c */
  _Atomic uint32_t reopenings;
  _Atomic uint32_t returns; /* see leases.h */
  uint8_t event_padding[92];

  union {
    struct kfifo_counters counters;
    struct kfifo_overwrite_counters overwrite_counters;
    struct kfifo_slot_counters slot_counters;
    struct kfifo_broadcast_counters broadcast_counters;
    struct {
      uint64_t writer_counters;
      struct kfifo_stall refused, awaited;
    };
  };
  struct kfifo_side_state sides[2];

  _Atomic uint64_t dropped;
  _Atomic uint64_t waiting_since; /* when data began to wait with nothing read, in ns; or 0 */
  uint8_t drop_padding[112];

  _Atomic uint64_t pool_top;
  uint8_t pool_padding[120];

  _Atomic uint32_t seats[KFIFO_SEATS];
};

/* A slot queue has one for each seat: the blocks that its end holds, or is about to take. */
struct kfifo_claims {
  _Atomic uint32_t links[2];
  uint8_t padding[24];
  _Atomic uint64_t return_log[KFIFO_LOG_ROW]; /* not the seat's own; see leases.h */
};

_Static_assert(sizeof(struct kfifo_claims) == KFIFO_LOG_STRIDE * sizeof(uint64_t), "a row each");
_Static_assert(KFIFO_LOG_ENTRIES == KFIFO_SEATS * KFIFO_LOG_ROW, "a row each");

/* Tells operators which end this is. Zero means unknown. */
struct kfifo_identity {
  uint32_t pid;
  uint32_t pid_namespace;      /* the inode number of /proc/self/ns/pid */
  uint32_t thread;             /* Node's threadId, plus 1 */
  char label[KFIFO_MAX_LABEL]; /* UTF-8 padded with zeros; the longest has no terminator */
};

#define KFIFO_IDENTITY_WORDS (sizeof(struct kfifo_identity) / 4)

/* What the end in a seat says about itself. See roster.h. */
struct kfifo_roster_entry {
  _Atomic uint32_t token; /* stored last; the rest but `bell` counts while the seat holds this */
  _Atomic uint32_t bell;  /* the edition of the seat's bell, or 0 */
  _Atomic uint32_t identity[KFIFO_IDENTITY_WORDS];
};

struct kfifo_roster {
  /* By event: a bit for each end of the side that waits for it, set while it sleeps on its bell. */
  _Atomic uint32_t asleep[KFIFO_EVENTS][KFIFO_MAX_ENDS / 32];
  _Atomic uint32_t are_held; /* both ends have both bells open, and need no files for them */
  uint8_t padding[60];
  struct kfifo_roster_entry entries[KFIFO_SEATS];
};

_Static_assert(sizeof(struct kfifo_roster) == 128 + 64 * KFIFO_SEATS, "see docs/format.md");
_Static_assert(offsetof(struct kfifo_header, ended) == 128, "format version 1");
_Static_assert(offsetof(struct kfifo_header, counters) == 256, "format version 1");
_Static_assert(offsetof(struct kfifo_header, sides) == 512, "format version 1");
_Static_assert(offsetof(struct kfifo_header, dropped) == 768, "format version 1");
_Static_assert(sizeof(struct kfifo_header) == 2048, "format version 1");

/* A checked, private copy of what a header says. All geometry comes from here. */
struct kfifo_plan {
  struct kfifo_shape shape;
  const struct kfifo_description *kind;
  char *format; /* owned, and terminated */
  uint32_t data_offset;
  uint64_t size;
};

/* Checks options and fills in defaults. With no capacity, takes what fits into `room` bytes. */
kfifo_status kfifo_plan_make(const struct kfifo_options *options, uint64_t room,
                             struct kfifo_plan *plan);
/* Checks the header in `size` untrusted bytes. `what` names them in errors. */
kfifo_status kfifo_plan_read(const void *memory, size_t size, const char *what,
                             struct kfifo_plan *plan);
/* Writes all of a new header but its magic. */
void kfifo_plan_write(const struct kfifo_plan *plan, void *memory);
/* KFIFO_MISMATCH, naming the first option that differs. `what` names the queue that was found. */
kfifo_status kfifo_plan_compare(const struct kfifo_plan *wanted, const struct kfifo_plan *found,
                                const char *what);
struct kfifo_options kfifo_plan_options(const struct kfifo_plan *plan);
void kfifo_plan_free(struct kfifo_plan *plan);

#endif
