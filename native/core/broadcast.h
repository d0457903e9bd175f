/*
 * A ring of records that every reader reads in full. Each reader has a cursor of its own, and
 * consuming a record frees nothing: the writer frees the oldest records when it needs their room.
 *
 * A point between two records is a message number and a byte position. The shared words hold
 * `number << 32 | position`, both wrapping, so that one store moves both. `oldest_number` is the
 * oldest record's number in all 64 bits. The writer raises it before it overwrites, and a reader
 * looks at it after it has copied: so no copy is torn, and no count wraps under a stopped reader.
 *
 * [verdict] A swap on a cursor's position decides whether its reader got a message or lost it. The
 * reader swaps it past what it consumes; the writer swaps it past what it is about to free, and
 * counts that as dropped. Only one of them succeeds, so their counts agree.
 *
 * To make room, the writer walks on for up to 1/32 of the ring beyond what it needs, but not past a
 * reader that was not in the way. While any reader is in the way, deaths are recorded at most every
 * 10 ms.
 *
 * `dropped` leaves out what a reader passes over when it skips to the newest message, and may be
 * short if a writer passes a reader that is stopped inside kfifo_end_rewind. It includes what a
 * dead reader loses until its death is noticed.
 */
#ifndef KFIFO_BROADCAST_H
#define KFIFO_BROADCAST_H

#include "take.h"

struct kfifo_broadcast_counters {
  _Atomic uint64_t head; /* after the newest record */
  uint8_t head_padding[120];
  _Atomic uint64_t oldest;
  _Atomic uint64_t oldest_number;
  _Atomic uint64_t history; /* where a reader that asks for the oldest starts; it only rises */
  uint8_t oldest_padding[104];
};

struct kfifo_cursor {
  _Atomic uint64_t number; /* of the reader's next message */
  _Atomic uint32_t position;
  _Atomic uint32_t owner; /* the cursor counts while this is the token in its seat */
  uint8_t reader_padding[48];
  /* A writer's note, `number << 32 | ms`: at that time, that message was the reader's next. With no
   * note it holds `owner`, so that a late swap meant for the seat's last reader fails. */
  _Atomic uint64_t waiting;
  uint8_t writer_padding[56];
};

struct kfifo_broadcast {
  struct kfifo_ring ring; /* its geometry only */
  struct kfifo_broadcast_counters *counters;
  struct kfifo_cursor *cursors;
  bool laps; /* the writer may overwrite what a reader has not read */
};

struct kfifo_point {
  uint64_t number;
  uint32_t position;
};

/* The records that the ring held at one moment. */
struct kfifo_window {
  struct kfifo_point oldest, head;
};

static inline uint32_t kfifo_window_bytes(const struct kfifo_window *window) {
  return window->head.position - window->oldest.position;
}

/* A reader's private state, of which its cursor is a copy. */
struct kfifo_subscriber {
  struct kfifo_cursor *cursor;
  struct kfifo_point next;
  bool lost;          /* it was lapped, and `next.position` is somewhere after the gap */
  bool is_trial;      /* a copy that only tries a read out, and leaves the cursor alone */
  uint32_t claimed;   /* the bytes by which a claim has put the cursor's position ahead of `next` */
  uint32_t head_seen; /* its copy of the head's position */
  uint64_t missed;    /* the messages of the gaps that it has passed */
};

/* Anyone. */
kfifo_status kfifo_broadcast_look(const struct kfifo_broadcast *self, struct kfifo_window *window);
/* Anyone. The same, and the point at which a reader that asks for the oldest starts. */
kfifo_status kfifo_broadcast_look_back(const struct kfifo_broadcast *self,
                                       struct kfifo_window *window, struct kfifo_point *history);
/* Anyone. The bytes of the window that lie after a reader's point. */
uint32_t kfifo_window_lag(const struct kfifo_window *window, struct kfifo_point point);
struct kfifo_point kfifo_cursor_load(struct kfifo_cursor *cursor);
/* Anyone. Readers that attach from now on start no earlier than `point`. */
void kfifo_broadcast_forget(const struct kfifo_broadcast *self, struct kfifo_point point);

/*
 * Writer only. Finds the point up to which to free. No more than `most` bytes stay after it, and no
 * fewer than `least`; within those bounds it stops once no more than `wished` stay.
 */
kfifo_status kfifo_broadcast_walk(const struct kfifo_broadcast *self,
                                  const struct kfifo_window *window, uint32_t most, uint32_t wished,
                                  uint32_t least, struct kfifo_point *point);
/* Writer only, before it frees up to `point`. Moves a cursor that is behind that point up to it,
 * and gives how many of the records in between its reader loses. */
uint64_t kfifo_broadcast_lap(const struct kfifo_broadcast *self, const struct kfifo_window *window,
                             struct kfifo_point point, struct kfifo_cursor *cursor);
/* Writer only. Call before each write, with the window's oldest point or a later one. */
void kfifo_broadcast_free(const struct kfifo_broadcast *self, struct kfifo_point oldest);
void kfifo_broadcast_copy_in(const struct kfifo_broadcast *self, uint32_t position,
                             const void *from, uint32_t size);
/* Writer only. This one store is the commit point. */
void kfifo_broadcast_publish(const struct kfifo_broadcast *self, uint32_t messages, uint32_t size);

/* Puts a new reader at the head, or with `at_oldest` moves a placed one back to the oldest record.
 * A writer may be at work meanwhile. */
void kfifo_broadcast_place(const struct kfifo_broadcast *self, struct kfifo_cursor *cursor,
                           uint32_t owner, bool at_oldest, struct kfifo_subscriber *reader);
/* The number of the first message that `reader` has neither consumed nor lost. */
uint64_t kfifo_broadcast_resumes_at(const struct kfifo_broadcast *self,
                                    const struct kfifo_subscriber *reader);
/* Reads, and with `take->consume` moves `reader` on. If it was lapped, it first passes the gap; or
 * with `stops_at_gap` it answers KFIFO_BUSY. */
kfifo_status kfifo_broadcast_take(const struct kfifo_broadcast *self,
                                  struct kfifo_subscriber *reader, bool stops_at_gap,
                                  struct kfifo_take *take);
/* Moves `reader` on to the message `number`. What was overwritten on the way is not missed. */
kfifo_status kfifo_broadcast_pass(const struct kfifo_broadcast *self,
                                  struct kfifo_subscriber *reader, uint64_t number);

/* Shows the writers how far `reader` has come. */
static inline void kfifo_broadcast_show(const struct kfifo_broadcast *self,
                                        const struct kfifo_subscriber *reader) {
  /* [cursor] Release, both: our reads are over before the writer can reuse the space. Where readers
   * are lapped, the position has been swapped already. */
  if (!self->laps)
    atomic_store_explicit(&reader->cursor->position, reader->next.position, memory_order_release);
  atomic_store_explicit(&reader->cursor->number, reader->next.number, memory_order_release);
}

#endif
