/*
 * Queues that threads and processes share: the same ones that the Node.js package uses, so a C
 * program is a full peer of a Node process.
 *
 * A kfifo_queue may be used from any thread. A kfifo_end belongs to one thread at a time. Neither
 * may be used across fork(): open the queue again in the child. Zero every struct before filling
 * it in, since zero is each field's default.
 *
 * Most calls have the name of their TypeScript twin. These differ:
 *
 *   writer(), reader(); label        kfifo_queue_attach; kfifo_queue_attach_labeled
 *   type, codec                      `format` in kfifo_options
 *   offer, poll; peek                kfifo_end_put, _get with KFIFO_NO_WAIT; with KFIFO_PEEK
 *   sendSync and the other Syncs     kfifo_end_send, _receive, _ready, _flush, _lease
 *   end(), abort()                   kfifo_end_finish, kfifo_end_abandon
 *   from: 'oldest'; onMissed         kfifo_end_rewind; a read with KFIFO_NO_GAP
 *   nack({ delay })                  kfifo_end_nack_after
 *   stats().lags, stats().leased     kfifo_queue_readers
 */
#ifndef KFIFO_QUEUE_H
#define KFIFO_QUEUE_H

#include <kfifo/status.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct kfifo_queue kfifo_queue;
typedef struct kfifo_end kfifo_end;

typedef enum kfifo_kind {
  KFIFO_ELEMENTS = 1,    /* Fifo */
  KFIFO_RECORDS = 2,     /* RecordFifo */
  KFIFO_SLOTS = 3,       /* SlotQueue */
  KFIFO_BLOCKS = 4,      /* BlockPool: it has no ends, only the kfifo_pool_ calls */
  KFIFO_LINKED = 5,      /* LinkedQueue: for the threads of one process, and never placed */
  KFIFO_BROADCAST = 6,   /* Broadcast: records, of which each reader gets all */
  KFIFO_LEASED_SLOTS = 7 /* SlotQueue with redeliver: it has no spare slots, and never drops */
} kfifo_kind;

typedef enum kfifo_side { KFIFO_WRITER = 0, KFIFO_READER = 1 } kfifo_side;

/* What a write does when there is no room. Drops are whole messages, and are counted. */
typedef enum kfifo_overflow {
  KFIFO_REJECT = 0,
  KFIFO_DROP_OLDEST = 1,
  KFIFO_DROP_OLDEST_AFTER = 2 /* once data has waited `drop_after_ms` and nothing was read */
} kfifo_overflow;

/* What a queue is. It is stored in the queue's header. */
struct kfifo_options {
  kfifo_kind kind;
  /* Elements, or bytes for records; rounded up to a power of two. Leave it 0 to get the largest
   * that fits the caller's memory. Slots and blocks: their exact number. */
  uint32_t capacity;
  uint32_t element_size; /* bytes in an element (default 1), a slot or a block */
  uint32_t length_bytes; /* records: 1, 2 or 4 (default) */
  /* How Node reads the bytes. Elements: "int32", "bytes:16", "{\"id\":\"uint32\"}" and so on.
   * Messages: "bytes", "utf8", "json", "cbor", "v8" or "custom". The default is plain bytes. */
  const char *format;
  bool many_writers; /* they take turns with a lock; a slot queue always has many, and no lock */
  bool many_readers;
  kfifo_overflow overflow;
  uint32_t drop_after_ms;
  uint32_t spare_slots; /* slots: blocks for ends that are stopped halfway (default 16) */
  uint64_t max_bytes;   /* linked: the most payload that may wait (default: no limit) */
};

/* Where a queue lives: under a name, in the caller's memory, or (neither) in its own memory. */
struct kfifo_place {
  const char *name;      /* the queue is the file <directory>/<name>.kfifo */
  const char *directory; /* default: kfifo_default_directory() */
  uint32_t mode;         /* permissions of a new queue, whatever the umask (default 0600) */
  uint32_t owner;        /* a user id to trust besides our own, if `trust_owner` is set */
  bool trust_owner;
  bool trust_anyone;
  void *memory; /* aligned to 8 bytes; it must outlive the queue */
  size_t size;
  uint64_t id; /* to open a linked queue: its kfifo_queue_id */
};

struct kfifo_stats {
  uint64_t capacity; /* elements, bytes for records, else messages or blocks; linked: UINT64_MAX */
  uint64_t length;
  uint64_t available; /* records: the largest payload that fits now */
  uint64_t dropped;
  uint32_t writers; /* live ends */
  uint32_t readers;
  bool full;
  bool ended;
  bool unlinked; /* it had a name, which no longer leads to it */
};

/* `place` may be NULL. kfifo_last_error explains a failure of any call in this group. */
kfifo_status kfifo_queue_create(const struct kfifo_options *options,
                                const struct kfifo_place *place, kfifo_queue **queue);
kfifo_status kfifo_queue_open(const struct kfifo_place *place, kfifo_queue **queue);
/* Safe when several race. KFIFO_MISMATCH if the queue exists with other options. */
kfifo_status kfifo_queue_open_or_create(const struct kfifo_options *options,
                                        const struct kfifo_place *place, kfifo_queue **queue);
/* Removes the name. Those who have the queue open keep it until they close it. */
kfifo_status kfifo_queue_unlink(const struct kfifo_place *place);
kfifo_status kfifo_queue_bytes_needed(const struct kfifo_options *options, uint64_t *bytes);
/* KFIFO_END_TAKEN if the side is for one end and has it, or already has KFIFO_MAX_ENDS. */
kfifo_status kfifo_queue_attach(kfifo_queue *queue, kfifo_side side, kfifo_end **end);
/* The same, with a text by which operators know the end, or NULL. KFIFO_INVALID if it is too long.
 */
kfifo_status kfifo_queue_attach_labeled(kfifo_queue *queue, kfifo_side side, const char *label,
                                        kfifo_end **end);
/* Empties the queue and reopens its stream. This object's ends must be idle meanwhile;
 * KFIFO_END_TAKEN while another object holds an end. */
kfifo_status kfifo_queue_reset(kfifo_queue *queue);
/* Takes back kfifo_end_finish, if it was called. Unread data stays, and attached ends go on. */
kfifo_status kfifo_queue_reopen(kfifo_queue *queue);

#define KFIFO_MAX_ENDS 128 /* on each side */
#define KFIFO_MAX_LABEL 44 /* bytes of UTF-8, without the terminator */

/* /dev/shm where there is one. Else on macOS the user's folder for temporary files, on Windows
 * %TEMP%, and elsewhere /tmp. TMPDIR counts only where none of those can be used. */
kfifo_status kfifo_default_directory(char *path, size_t size);
/* The options as they are in force, rounded and with defaults filled in. */
const struct kfifo_options *kfifo_queue_options(const kfifo_queue *queue);
/* Changes nothing in the queue. */
kfifo_status kfifo_queue_stats(kfifo_queue *queue, struct kfifo_stats *stats);

struct kfifo_reader_stats {
  uint64_t lag;    /* broadcast: the messages written since its position, overwritten or not */
  uint32_t leases; /* leased slots: the leases that it holds */
};

/* For those two kinds: each live reader. Changes nothing in the queue. */
kfifo_status kfifo_queue_readers(kfifo_queue *queue,
                                 struct kfifo_reader_stats readers[KFIFO_MAX_ENDS],
                                 uint32_t *count);

/* What an end has said about itself is zero where it is not known, and is not verified. */
struct kfifo_end_info {
  kfifo_side side;
  bool holds_lock;          /* it has the turn on a side whose many ends take turns */
  bool other_pid_namespace; /* `pid` means another process, or none, to the caller */
  bool has_thread_id;
  uint32_t pid;       /* as its own process sees it */
  uint32_t thread_id; /* Node's `threadId`; an end that a C program attached has none */
  struct kfifo_reader_stats reader;
  char label[KFIFO_MAX_LABEL + 1]; /* terminated; escape it before printing it */
};

/* Each live end, the writers first. Changes nothing in the queue. */
kfifo_status kfifo_queue_ends(kfifo_queue *queue, struct kfifo_end_info ends[2 * KFIFO_MAX_ENDS],
                              uint32_t *count);

/* Closes its ends too. Accepts NULL. */
void kfifo_queue_close(kfifo_queue *queue);
/* Gives up the end; the stream goes on. Accepts NULL. */
void kfifo_end_close(kfifo_end *end);
/* Gives up the end as if it had died, so that a waiting peer hears KFIFO_PEER_DIED. */
void kfifo_end_abandon(kfifo_end *end);

/* Block pools, from any thread or process. KFIFO_EMPTY when no block is free. */
kfifo_status kfifo_pool_alloc(kfifo_queue *pool, uint32_t *index);
/* KFIFO_INVALID for a block that is free already. */
kfifo_status kfifo_pool_free(kfifo_queue *pool, uint32_t index);
/* The block's bytes, aligned to 16 if the pool's memory is; NULL for a bad index. */
void *kfifo_pool_block(const kfifo_queue *pool, uint32_t index);

/* Linked queues. The id is good while some kfifo_queue has the queue open. */
uint64_t kfifo_queue_id(const kfifo_queue *linked);

struct kfifo_backlog {
  uint64_t written, read, waiting;
};

/* True if over `threshold` messages wait and no call has answered true within the interval. */
bool kfifo_queue_backlog(kfifo_queue *linked, uint64_t threshold, uint32_t interval_ms,
                         struct kfifo_backlog *backlog);

/*
 * `flags` of the calls below, which never wait for room or data.
 *
 * These calls and the waits answer KFIFO_REPLACED when the queue's name has led to another queue,
 * and the other side has had no live end, for about a second. Reads first deliver what is left.
 */
enum {
  KFIFO_PEEK = 1,    /* a read leaves the data in the queue */
  KFIFO_NO_WAIT = 2, /* KFIFO_BUSY at once, not after 20 ms, if another end has the lock */
  KFIFO_NO_GAP = 8   /* broadcast: KFIFO_BUSY if messages before the next one were missed */
};

/* Writer. One message, or exactly one element. */
kfifo_status kfifo_end_put(kfifo_end *writer, const void *from, size_t size, unsigned flags);
/* Writer. `size` bytes of elements, or of messages that each follow a little-endian length field
 * of `length_bytes` (4 for slots and linked queues). Stores as many as fit, and publishes them at
 * once. */
kfifo_status kfifo_end_put_many(kfifo_end *writer, const void *from, size_t size, unsigned flags,
                                uint32_t *stored);
/* Writer. Ends the stream for every writer. */
kfifo_status kfifo_end_finish(kfifo_end *writer);

/* Reader. One message or element. `*length` is set with KFIFO_TOO_SMALL too. */
kfifo_status kfifo_end_get(kfifo_end *reader, void *to, size_t room, unsigned flags,
                           uint32_t *length);
/* Reader, on elements. As many as wait and fit into `room` bytes. */
kfifo_status kfifo_end_get_many(kfifo_end *reader, void *to, size_t room, unsigned flags,
                                uint32_t *count);
/* A broadcast's reader, or the one reader of records. Copies up to `max` of the next records, each
 * behind its length field, and leaves them in the queue. `*size` is the bytes used or, with
 * KFIFO_TOO_SMALL, those that the first needs. On a ring that drops, the skips that follow consume
 * none but these. */
kfifo_status kfifo_end_peek_many(kfifo_end *reader, void *to, size_t room, uint32_t max,
                                 unsigned flags, uint32_t *count, uint32_t *size);
/* Reader. Discards up to `count` elements or messages. After a peek, those of its messages that
 * have gone meanwhile count as among them. */
kfifo_status kfifo_end_skip(kfifo_end *reader, uint32_t count, unsigned flags, uint32_t *skipped);
/* Reader. Discards everything. */
kfifo_status kfifo_end_clear(kfifo_end *reader, unsigned flags);

/* A broadcast's reader starts after the newest message. This moves it back to the oldest in the
 * ring. It never moves it forward, so a reader that was lapped still counts what it missed. */
kfifo_status kfifo_end_rewind(kfifo_end *reader);

/* The messages that a broadcast's reader has lost by being lapped: the sum of the two. A reset
 * takes none of them back. */
struct kfifo_missed {
  uint64_t passed; /* before the last message that it read */
  uint64_t ahead;  /* since then */
};

kfifo_status kfifo_end_missed(kfifo_end *reader, struct kfifo_missed *missed);

/* One delivery of a message of leased slots. It lasts until ack, nack, or its reader's going. */
struct kfifo_lease {
  uint32_t deliveries; /* 1 the first time */
  uint32_t slot, turn; /* private */
};

/* Reader. As kfifo_end_get, but the message keeps its slot. A reader may hold many. With `to`
 * NULL and `room` SIZE_MAX, nothing is copied. */
kfifo_status kfifo_end_try_lease(kfifo_end *reader, void *to, size_t room, uint32_t *length,
                                 struct kfifo_lease *lease);
/* A leased message where it lies, aligned as a reserved slot is. Valid until the lease is over. */
void *kfifo_end_lease_bytes(kfifo_end *reader, const struct kfifo_lease *lease);
/* The reader that holds it. KFIFO_INVALID, and nothing changes, for a lease that is over. */
kfifo_status kfifo_end_ack(kfifo_end *reader, const struct kfifo_lease *lease);
/* The same, but the message is delivered again, ahead of those that never were. */
kfifo_status kfifo_end_nack(kfifo_end *reader, const struct kfifo_lease *lease);
/*
 * The same, but no sooner than `delay_ms` (0 to INT32_MAX) from now, unless the reader closes or
 * dies first. The reader gives it back during its reads and waits, or in kfifo_end_return_due.
 */
kfifo_status kfifo_end_nack_after(kfifo_end *reader, const struct kfifo_lease *lease,
                                  int64_t delay_ms);
/* For a reader that neither reads nor waits. `*next_ms`: when to call again; -1 if none is left. */
kfifo_status kfifo_end_return_due(kfifo_end *reader, int64_t *next_ms);

/* A stretch of the ring, in two pieces if it wraps. Sizes are in bytes; an unused piece has 0. */
struct kfifo_region {
  void *data[2];
  size_t size[2];
  uint32_t count; /* elements, or bytes for records */
};

/* Writer. Up to `count` elements, or a record of exactly `count` bytes, to fill in place. Until
 * the commit, any other write on this end is KFIFO_INVALID. A slot is one piece, aligned to 16 if
 * the queue's memory is, and holds up no other writer. */
kfifo_status kfifo_end_reserve(kfifo_end *writer, uint32_t count, unsigned flags,
                               struct kfifo_region *region);
/* Writer. Publishes the first `count` of the reservation; 0 gives it up. On KFIFO_SLOTS, others
 * may have filled the queue: after KFIFO_FULL the reservation stands, so wait for room and repeat.
 */
kfifo_status kfifo_end_commit(kfifo_end *writer, uint32_t count);
/* Reader. Up to `count` elements, or the next record's payload, to read in place. Any other read
 * on this end gives them up. */
kfifo_status kfifo_end_acquire(kfifo_end *reader, uint32_t count, unsigned flags,
                               struct kfifo_region *region);
/* Reader. Consumes the first `count` acquired elements, or with 1 the record; 0 keeps them. */
kfifo_status kfifo_end_release(kfifo_end *reader, uint32_t count);

/*
 * Waiting: spin briefly, then sleep. Each call can answer KFIFO_TIMEOUT, or KFIFO_PEER_DIED once
 * for each time that the other side's last end went away without closing.
 */
#define KFIFO_FOREVER (-1)

typedef enum kfifo_peer_rule {
  KFIFO_PEER_DIES = 0,   /* the default */
  KFIFO_PEER_LEAVES = 1, /* also KFIFO_PEER_LEFT, once for each time that the last end has closed */
  KFIFO_PEER_NEVER = 2   /* waits go on until a successor comes */
} kfifo_peer_rule;

/* Chooses which departures of the other side fail this end's waits. */
kfifo_status kfifo_end_fail_when_peer(kfifo_end *end, kfifo_peer_rule rule);

/* Writer: for room for `count` elements, or for a message of `count` bytes. Reader: for `count`
 * elements or messages, or for fewer once the stream has ended or a writer can add no more. */
kfifo_status kfifo_end_ready(kfifo_end *end, uint32_t count, int64_t timeout_ms);
/* Writer. kfifo_end_put, once there is room. */
kfifo_status kfifo_end_send(kfifo_end *writer, const void *from, size_t size, int64_t timeout_ms);
/* Reader. kfifo_end_get, once there is data. KFIFO_ENDED: ended and drained. */
kfifo_status kfifo_end_receive(kfifo_end *reader, void *to, size_t room, uint32_t *length,
                               int64_t timeout_ms);
/* Reader. kfifo_end_try_lease, once there is a message. KFIFO_ENDED: ended, and all acknowledged.
 */
kfifo_status kfifo_end_lease(kfifo_end *reader, void *to, size_t room, uint32_t *length,
                             struct kfifo_lease *lease, int64_t timeout_ms);
/* Writer. Until all that was written before this call has been read: on a broadcast by each live
 * reader, and on leased slots acknowledged. */
kfifo_status kfifo_end_flush(kfifo_end *writer, int64_t timeout_ms);

#ifdef __cplusplus
}
#endif

#endif
