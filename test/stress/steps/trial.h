/* One trial: a fresh queue, its survivors, and a victim that is cut short in one operation. */
#ifndef KFIFO_TEST_TRIAL_H
#define KFIFO_TEST_TRIAL_H

#include <sys/types.h>

#include "../../../native/queue/objects.h"

/* Ends the process that runs the sweep, or the victim, saying which trial it was. */
#define REQUIRE(condition) ((condition) ? (void)0 : trial_fail(#condition, __FILE__, __LINE__))
#define MUST(call) REQUIRE((call) == KFIFO_OK)
_Noreturn void trial_fail(const char *condition, const char *file, int line);

enum { BATCH = 3, DEADLINE_MS = 5000 };

/* With its length field it does not divide a ring, so records straddle the wrap. */
struct message {
  uint32_t words[5];
};
struct message message_of(uint32_t serial);
/* Fails on a torn message. */
uint32_t serial_of(struct message message);

/* What the victim knows, in memory that outlives it. */
struct testimony {
  bool may_consume; /* it is done with the message that it looked at */
  uint32_t added;
  uint32_t taken;
  uint32_t serial_taken;
};

struct trial;

/* What becomes of a victim on a broadcast, leased slots or bells, once it has reached its step. */
enum fate { KILLED, STOPPED_AND_RESUMED, STOPPED_AND_KILLED, FATES };

enum {
  ATTACHES = 1,     /* the victim starts without an end */
  LEAVES = 2,       /* it gives its end up */
  ALONE = 4,        /* nobody else has an end, and the stream has ended */
  WAKES = 8,        /* the queue is empty, and its reader asleep */
  SUCCEEDS = 16,    /* another has just died on this side, in the middle of a copy */
  ENDS = 32,        /* it ends the stream */
  RINGS_ONLY = 64,  /* a slot queue has no such call */
  NO_DROPS = 128,   /* nor has a ring that drops */
  REDELIVERS = 256, /* nothing is consumed before `may_consume` */
  SLOTS_ONLY = 512,
};

struct operation {
  const char *name;
  kfifo_side side;
  void (*run)(struct trial *trial, kfifo_end *end);
  uint32_t adds, takes; /* at most */
  unsigned traits;
};
extern const struct operation operations[];

struct trial {
  struct kfifo_options options;
  struct kfifo_place place;
  const struct operation *operation;
  uint32_t holds;    /* messages in a full queue */
  uint32_t rotation; /* messages that passed through beforehand */
  uint32_t filled;   /* serials 0 up to this wait when the victim starts */
  int step;
  int earlier_step; /* where the victim's predecessor died, if that varies */
  int later_step;   /* where a victim dies after it is resumed, or 0 */
  enum fate fate;
  bool is_long;
  kfifo_queue *queue;
  kfifo_end *ends[2]; /* the survivors' */
  volatile struct testimony *testimony;
};
extern struct trial current;

/* Runs a trial for each step that the victim reaches. */
void sweep(bool (*try)(struct trial *));
/* Zeroed memory that this process shares with those that it forks. */
void *share(size_t size);

bool trial_has(const struct trial *trial, unsigned traits);
bool trial_is_shared(const struct trial *trial, kfifo_side side);
void trial_begin(struct trial *trial);
void trial_end(struct trial *trial);
/* Forks the victim, which raises `signal` at the trial's step. */
pid_t trial_start_victim(struct trial *trial, int signal);
/* As fork, but the child dies with its parent. */
pid_t fork_victim(void);
/* In a child: opens the queue anew, and attaches to `side`. */
kfifo_end *open_end(struct trial *trial, kfifo_side side);
/* The same on the operation's side; but NULL, and no end, if attaching is the operation. */
kfifo_end *open_as_victim(struct trial *trial);
/* Arms the victim for the trial's step and fate. */
void await_fate(const struct trial *trial);
/* Kills or resumes a victim that is stopped. True if it was killed. */
bool seal_fate(const struct trial *trial, pid_t victim);
/* As if the end had not looked for dead ends for a long time. */
void let_time_pass(kfifo_end *end);
/* True if it was killed or stopped; false if it ran out of steps first. */
bool was_cut_short(pid_t victim);

kfifo_status put_serial(kfifo_end *writer, uint32_t serial);
/* The same in a reservation, whose writer looks for the dead half way through if it `recovers`. */
kfifo_status build_serial(kfifo_end *writer, uint32_t serial, bool recovers);
kfifo_status get_serial(kfifo_end *reader, uint32_t *serial);
/* Fails if the free list holds a block twice, or miscounts. */
uint32_t count_free_blocks(kfifo_queue *queue);
/* New ends on an idle, empty queue can fill and empty it, and no block is missing. */
void require_as_new(struct trial *trial);

/* Each runs one trial, and answers whether the victim reached the step. */
bool try_death(struct trial *trial);
bool try_stop_and_resume(struct trial *trial);
bool try_stop_and_death(struct trial *trial);
bool try_creator_death(struct trial *trial);
bool try_pool_death(struct trial *trial);
bool try_broadcast(struct trial *trial);
bool try_leases(struct trial *trial);
bool try_glance(struct trial *trial);
bool try_ringer(struct trial *trial);
bool try_bell_owner(struct trial *trial);
bool try_bell_owner_and_unlink(struct trial *trial);
bool try_unlinker(struct trial *trial);

/* Each sweeps every operation of its kind. */
void sweep_broadcast(bool (*try)(struct trial *));
void sweep_leases(bool (*try)(struct trial *));
/* Sweeps with one message replaced, and with all of them. */
void sweep_glances(bool (*try)(struct trial *));
/* Sweeps in a directory of its own, where any file left over shows. */
void sweep_bells(bool (*try)(struct trial *));

#endif
