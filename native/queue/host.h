/* For a runtime that hosts queues and brings its own event loop. Not installed, and not stable. */
#ifndef KFIFO_HOST_H
#define KFIFO_HOST_H

#include <kfifo/queue.h>

#include "../os/os.h"

#ifdef __cplusplus
extern "C" {
#endif

/* More `flags`. */
enum {
  /* kfifo_end_acquire on records takes all that wait, length fields included, and
   * kfifo_end_release counts bytes. */
  KFIFO_FRAMED = 4,
  /* kfifo_end_put_many on elements stores all or none, unless they can never fit. */
  KFIFO_WHOLE = 4,
  /* With KFIFO_PEEK on a broadcast: a skip will follow, so the message is this reader's already,
   * and a writer that overwrites it meanwhile does not count it as dropped. */
  KFIFO_WILL_SKIP = 16
};

typedef enum kfifo_goal {
  KFIFO_GOAL_READY,   /* as kfifo_end_ready with a timeout of 0 */
  KFIFO_GOAL_FLUSHED, /* the amount is a kfifo_end_mark */
  KFIFO_GOAL_BATCH    /* for a reader that would wait: a refused write makes it ready too */
} kfifo_goal;

struct kfifo_sleep {
  uint32_t event;
  uint32_t expected;
  uint32_t limit_ms; /* look again after this long, woken or not */
};

/*
 * A wait, in steps: spin once, then arm and sleep in turn. KFIFO_TIMEOUT means "not yet"; any other
 * answer is the wait's result.
 */
kfifo_status kfifo_end_check(kfifo_end *end, kfifo_goal goal, uint32_t amount);
/* The same, which also says what to sleep on and for how long. */
kfifo_status kfifo_goal_check(kfifo_end *end, kfifo_goal goal, uint32_t amount,
                              struct kfifo_sleep *sleep);
kfifo_status kfifo_end_spin(kfifo_end *end, kfifo_goal goal, uint32_t amount);
/* kfifo_end_spin in two parts. KFIFO_BUSY from the first means: skip the second, and sleep. */
kfifo_status kfifo_end_spin_briefly(kfifo_end *end, kfifo_goal goal, uint32_t amount);
kfifo_status kfifo_end_spin_on(kfifo_end *end, kfifo_goal goal, uint32_t amount);
kfifo_status kfifo_end_arm(kfifo_end *end, kfifo_goal goal, uint32_t amount,
                           struct kfifo_sleep *sleep);
/* After a sleep has timed out: whether to sleep again without another kfifo_end_arm. */
bool kfifo_end_may_sleep_on(kfifo_end *end);
/* Call after giving up an armed wait. */
void kfifo_end_disarm(kfifo_end *end);
void kfifo_queue_sleep(kfifo_queue *queue, uint32_t event, uint32_t expected, uint64_t timeout_ns);

/* This end's bell, which the host is to poll, read and close; or -1. Call it at most once. */
int kfifo_end_open_bell(kfifo_end *end);
/*
 * In place of kfifo_queue_sleep: has the bell rung at the event's next wake. KFIFO_BUSY if that has
 * come already. KFIFO_NOT_FOUND if the end has no bell, or has lost it, and KFIFO_UNSUPPORTED while
 * a peer is attached that would not ring it.
 */
kfifo_status kfifo_end_listen(kfifo_end *end, uint32_t event, uint32_t expected);
void kfifo_end_stop_listening(kfifo_end *end);
/*
 * For a queue with one end on each side, whose name is about to go: opens the bells of both sides
 * now, so that they outlast their files. Both ends call it before the unlink.
 */
void kfifo_end_hold_bells(kfifo_end *end);
/* Removes those files if the name has gone without them. False while the name is there. */
bool kfifo_end_tidy_bells(kfifo_end *end);

/*
 * For a host that writes to the ring itself. Call when a write of `size` bytes has passed a
 * multiple of KFIFO_PREFETCH_STEP.
 */
void kfifo_end_prefetch(kfifo_end *writer, uint32_t size);

/* KFIFO_REPLACED or KFIFO_OK. A host that writes to the ring itself must call this regularly. */
kfifo_status kfifo_end_check_name(kfifo_end *end);

/* How far the writers have got. */
kfifo_status kfifo_end_mark(kfifo_end *end, uint32_t *mark);

/* An event's word. It changes when a sleeper announces itself, and with every wake. */
uint32_t kfifo_queue_event(const kfifo_queue *queue, uint32_t event);
/* Wakes all that sleep on an event, announced or not. */
void kfifo_queue_wake_all(kfifo_queue *queue, uint32_t event);
/* Wakes sleepers through `wake` instead of the operating system. */
void kfifo_queue_set_waker(kfifo_queue *queue, void (*wake)(void *context, uint32_t event),
                           void *context);

/* kfifo_queue_stats without the ends and `unlinked`, which cost system calls. The length is what
 * waits for `viewer`, unless that is NULL. */
kfifo_status kfifo_queue_level(kfifo_queue *queue, kfifo_end *viewer, struct kfifo_stats *stats);
/* kfifo_queue_stats, and from the same pass the leases that live readers hold. */
kfifo_status kfifo_queue_census(kfifo_queue *queue, struct kfifo_stats *stats, uint32_t *leased);
/* kfifo_queue_attach_labeled, for the host's thread number `thread - 1`; 0 if that is unknown. */
kfifo_status kfifo_queue_attach_as(kfifo_queue *queue, kfifo_side side, const char *label,
                                   uint32_t thread, kfifo_end **end);
/* Closes a side's only end, which has moved nothing, as if it had never attached. */
void kfifo_end_retreat(kfifo_end *end);
/* Whether the other side has an end, or has had one. */
bool kfifo_end_has_met_peer(kfifo_end *end);
/* Marks this object's ends as dead rather than closed, for a thread that is going away. */
void kfifo_queue_abandon(kfifo_queue *queue);

struct kfifo_memory {
  void *start;
  size_t size;
  size_t data_offset;
};

struct kfifo_memory kfifo_queue_memory(const kfifo_queue *queue);
/* Closes a named queue but leaves its memory mapped, until the caller's kfifo_os_unmap. */
void kfifo_queue_close_mapped(kfifo_queue *queue);

/* The directory in which a name lies if none is given. With NULL, the default one. */
kfifo_status kfifo_directory_of_name(const char *name, char directory[KFIFO_PATH_MAX]);

#ifdef __cplusplus
}
#endif

#endif
