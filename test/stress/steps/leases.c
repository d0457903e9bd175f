/* The trials of leased slots. Every process notes what it does to each job in one shared ledger. */
#define _GNU_SOURCE
#include <signal.h>
#include <unistd.h>

#include "trial.h"
#include "victim.h"

enum { MAX_JOBS = 128, VICTIMS_JOB = MAX_JOBS - 2, PREDECESSORS_JOB = MAX_JOBS - 1, LAPS = 3 };
enum party { NOBODY, SURVIVOR, VICTIM, PREDECESSOR };

enum {
  HOLDS_TWO = 1 << 16,    /* the victim starts with two leases */
  RETURNED = 1 << 17,     /* a job has been given back */
  AFTER_WRITER = 1 << 18, /* with SUCCEEDS: the one that died was a writer, not a reader */
  IN_PLACE = 1 << 19,     /* the victim and its predecessor write and read in the slots */
};

static volatile struct ledger {
  struct job {
    bool offered, accepted; /* before its put, and after */
    bool acking, acked;     /* the same for its ack */
    enum party holder;
    uint32_t deliveries;
  } jobs[MAX_JOBS];
  uint32_t own;    /* the survivors' next serial */
  uint32_t deaths; /* each may have used up a delivery without noting it */
  bool disturbed;  /* the survivors have acted while the victim was stopped */
  bool predecessor_finished;
} * ledger;

struct held {
  struct kfifo_lease lease;
  uint32_t serial;
};

static enum party self = SURVIVOR;
/* What the victim leased before its operation. */
static struct held in_hand[2];
/* The least of the survivors' serials that can still come to this process for the first time. */
static uint32_t next_fresh;

static bool works_in_place(void) {
  return self != SURVIVOR && trial_has(&current, IN_PLACE);
}

static struct message message_in(kfifo_end *end, const struct kfifo_lease *lease) {
  struct message message;
  const void *bytes = kfifo_end_lease_bytes(end, lease);
  REQUIRE(bytes);
  victim_copy(&message, bytes, sizeof message);
  return message;
}

static bool offer(kfifo_end *end, uint32_t serial) {
  ledger->jobs[serial].offered = true;
  bool recovers = self == VICTIM && trial_has(&current, SUCCEEDS);
  kfifo_status status =
      works_in_place() ? build_serial(end, serial, recovers) : put_serial(end, serial);
  REQUIRE(status == KFIFO_OK || status == KFIFO_FULL);
  return ledger->jobs[serial].offered = ledger->jobs[serial].accepted = status == KFIFO_OK;
}

static volatile struct job *deliver(uint32_t serial) {
  REQUIRE(serial < MAX_JOBS);
  volatile struct job *job = &ledger->jobs[serial];
  REQUIRE(job->offered);
  REQUIRE(!job->acked);
  REQUIRE(job->holder == NOBODY);
  return job;
}

static bool take(kfifo_end *end, struct held *held) {
  struct message message;
  uint32_t length;
  kfifo_status status =
      works_in_place() ? kfifo_end_try_lease(end, NULL, SIZE_MAX, &length, &held->lease)
                       : kfifo_end_try_lease(end, &message, sizeof message, &length, &held->lease);
  if (status == KFIFO_EMPTY) return false;
  REQUIRE(status == KFIFO_OK && length == sizeof message);
  if (works_in_place()) message = message_in(end, &held->lease);
  volatile struct job *job = deliver(held->serial = serial_of(message));
  uint32_t deliveries = held->lease.deliveries;
  REQUIRE(deliveries > job->deliveries && deliveries <= job->deliveries + 1 + ledger->deaths);
  if (deliveries == 1 && held->serial < VICTIMS_JOB) {
    REQUIRE(held->serial >= next_fresh);
    next_fresh = held->serial + 1;
  }
  job->deliveries = deliveries;
  job->holder = self;
  job->acking = false;
  return true;
}

/* Whatever has happened since the lease began, nobody has written to its slot. */
static void acknowledge(kfifo_end *end, const struct held *held) {
  if (self == SURVIVOR) REQUIRE(serial_of(message_in(end, &held->lease)) == held->serial);
  ledger->jobs[held->serial].acking = true;
  MUST(kfifo_end_ack(end, &held->lease));
  ledger->jobs[held->serial].acked = true;
}

static void give_back(kfifo_end *end, const struct held *held) {
  ledger->jobs[held->serial].holder = NOBODY;
  MUST(kfifo_end_nack(end, &held->lease));
}

static void disown(enum party party) {
  for (uint32_t serial = 0; serial < MAX_JOBS; serial++) {
    if (ledger->jobs[serial].holder == party) ledger->jobs[serial].holder = NOBODY;
  }
}

static void put(struct trial *trial, kfifo_end *end) {
  bool may_be_full =
      ledger->disturbed || trial->filled == trial->holds || trial_has(trial, AFTER_WRITER);
  REQUIRE(offer(end, VICTIMS_JOB) || may_be_full);
}

static void lease(struct trial *trial, kfifo_end *end) {
  struct held held;
  (void)trial;
  REQUIRE(take(end, &held) || ledger->disturbed);
}

static void get(struct trial *trial, kfifo_end *end) {
  uint32_t serial;
  kfifo_status status = get_serial(end, &serial);
  (void)trial;
  REQUIRE(status == KFIFO_OK || (status == KFIFO_EMPTY && ledger->disturbed));
  if (status == KFIFO_OK) deliver(serial)->acked = true;
}

static void ack(struct trial *trial, kfifo_end *end) {
  (void)trial;
  acknowledge(end, &in_hand[0]);
}

static void nack(struct trial *trial, kfifo_end *end) {
  (void)trial;
  give_back(end, &in_hand[0]);
}

static void attach(struct trial *trial, kfifo_end *end) {
  MUST(kfifo_queue_attach(trial->queue, trial->operation->side, &end));
}

static void close_queue(struct trial *trial, kfifo_end *end) {
  (void)end;
  disown(VICTIM);
  kfifo_queue_close(trial->queue);
}

/* `takes` is the most slots that the victim keeps from the others while it is stopped. */
static const struct operation lease_operations[] = {
    {"attach a writer", KFIFO_WRITER, attach, 0, 0, ATTACHES},
    {"attach a reader", KFIFO_READER, attach, 0, 0, ATTACHES},
    {"put", KFIFO_WRITER, put, 1, 1, 0},
    {"build a frame", KFIFO_WRITER, put, 1, 1, IN_PLACE},
    {"lease in place", KFIFO_READER, lease, 0, 1, IN_PLACE},
    {"lease from a cell", KFIFO_READER, lease, 0, 1, 0},
    {"lease a returned job", KFIFO_READER, lease, 0, 1, RETURNED},
    {"get", KFIFO_READER, get, 0, 1, 0},
    {"get a returned job", KFIFO_READER, get, 0, 1, RETURNED},
    {"ack", KFIFO_READER, ack, 0, 2, HOLDS_TWO},
    {"nack", KFIFO_READER, nack, 0, 2, HOLDS_TWO},
    {"close a writer", KFIFO_WRITER, close_queue, 0, 0, LEAVES},
    {"close with leases held", KFIFO_READER, close_queue, 0, 2, HOLDS_TWO | LEAVES},
    {"lease after a reader's death", KFIFO_READER, lease, 0, 1, SUCCEEDS},
    {"replace a dead reader", KFIFO_READER, attach, 0, 1, SUCCEEDS | ATTACHES},
    {"put after a writer's death", KFIFO_WRITER, put, 1, 1, SUCCEEDS | AFTER_WRITER},
    {"recover amid a frame", KFIFO_WRITER, put, 1, 2, SUCCEEDS | AFTER_WRITER | IN_PLACE},
    {0},
};

/* It dies at `earlier_step` of a put; or of a lease, an ack and a nack, with another lease held. */
static void kill_predecessor(struct trial *trial) {
  pid_t pid = fork_victim();
  if (pid == 0) {
    kfifo_end *end = open_end(trial, trial_has(trial, AFTER_WRITER) ? KFIFO_WRITER : KFIFO_READER);
    self = PREDECESSOR;
    if (end->side == KFIFO_READER) REQUIRE(take(end, &in_hand[0]));
    end->next_recovery = UINT64_MAX;
    victim_arm(trial->earlier_step, SIGKILL);
    if (end->side == KFIFO_WRITER) {
      REQUIRE(offer(end, PREDECESSORS_JOB));
    } else {
      REQUIRE(take(end, &in_hand[1]));
      acknowledge(end, &in_hand[1]);
      give_back(end, &in_hand[0]);
    }
    ledger->predecessor_finished = true;
    raise(SIGKILL);
  }
  REQUIRE(was_cut_short(pid));
  disown(PREDECESSOR);
  ledger->deaths++;
}

static pid_t start_victim(struct trial *trial) {
  pid_t pid = fork_victim();
  if (pid != 0) return pid;
  kfifo_end *end = open_as_victim(trial);
  self = VICTIM;
  for (int i = 0; i < 2 && trial_has(trial, HOLDS_TWO); i++) REQUIRE(take(end, &in_hand[i]));
  if (trial_has(trial, SUCCEEDS)) kill_predecessor(trial);
  await_fate(trial);
  trial->operation->run(trial, end);
  _exit(0);
}

static uint32_t fill(struct trial *trial, uint32_t most) {
  uint32_t count = 0;
  for (; count < most; count++, ledger->own++) {
    REQUIRE(ledger->own < VICTIMS_JOB);
    let_time_pass(trial->ends[KFIFO_WRITER]);
    if (!offer(trial->ends[KFIFO_WRITER], ledger->own)) break;
  }
  return count;
}

/* Acknowledges all that can be had. Jobs that were given back must come first. */
static void drain(struct trial *trial) {
  kfifo_end *reader = trial->ends[KFIFO_READER];
  bool fresh = false;
  let_time_pass(reader);
  for (struct held held; take(reader, &held); acknowledge(reader, &held)) {
    REQUIRE(!fresh || held.lease.deliveries == 1);
    fresh = held.lease.deliveries == 1;
  }
}

/* Uses every slot that it can several times, and leaves jobs in each state for the victim to meet.
 */
static void work_around(struct trial *trial, struct held *kept) {
  kfifo_end *reader = trial->ends[KFIFO_READER], *newcomer;
  struct kfifo_stats stats;
  struct held returned, done;
  for (uint32_t lap = 0; lap < LAPS; lap++) {
    drain(trial);
    REQUIRE(fill(trial, trial->holds) >= trial->holds - 1 - trial->operation->takes);
    MUST(kfifo_queue_attach(trial->queue, lap % 2, &newcomer));
    kfifo_end_close(newcomer);
  }
  REQUIRE(take(reader, &returned) && take(reader, kept) && take(reader, &done));
  give_back(reader, &returned);
  acknowledge(reader, &done);
  MUST(kfifo_queue_stats(trial->queue, &stats));
  if (!trial_has(trial, ATTACHES | LEAVES)) REQUIRE(stats.writers + stats.readers == 3);
}

/* A job whose ack was cut short may be done. So may one that a killed `get` did not hand over. */
static void require_all_done(const struct trial *trial, bool killed) {
  uint32_t lost = 0;
  for (uint32_t serial = 0; serial < MAX_JOBS; serial++) {
    volatile struct job *job = &ledger->jobs[serial];
    lost += job->accepted && !job->acked && !job->acking;
  }
  REQUIRE(lost <= (killed && trial->operation->run == get));
}

/* The stream is not over, nor flushed, until the last lease is acknowledged. */
static void require_end_after(struct trial *trial, const struct held *last) {
  kfifo_end *writer = trial->ends[KFIFO_WRITER], *reader = trial->ends[KFIFO_READER];
  uint32_t serial, mark;
  MUST(kfifo_end_mark(writer, &mark));
  MUST(kfifo_end_finish(writer));
  REQUIRE(get_serial(reader, &serial) == KFIFO_EMPTY);
  REQUIRE(kfifo_end_check(writer, KFIFO_GOAL_FLUSHED, mark) == KFIFO_TIMEOUT);
  acknowledge(reader, last);
  REQUIRE(get_serial(reader, &serial) == KFIFO_ENDED);
  MUST(kfifo_end_check(writer, KFIFO_GOAL_FLUSHED, mark));
  MUST(kfifo_queue_reopen(trial->queue));
}

/* The survivors hold one lease from before the victim starts to the end. */
bool try_leases(struct trial *trial) {
  struct held throughout, other;
  *ledger = (struct ledger){0};
  next_fresh = 0;
  MUST(kfifo_queue_create(&trial->options, &trial->place, &trial->queue));
  for (kfifo_side side = 0; side < 2; side++)
    MUST(kfifo_queue_attach(trial->queue, side, &trial->ends[side]));
  kfifo_end *reader = trial->ends[KFIFO_READER];
  for (uint32_t i = 0; i < trial->rotation; i++, drain(trial)) REQUIRE(fill(trial, 1) == 1);
  REQUIRE(fill(trial, trial->filled) == trial->filled && take(reader, &throughout));
  if (trial_has(trial, RETURNED)) {
    REQUIRE(take(reader, &other));
    give_back(reader, &other);
  }

  pid_t victim = start_victim(trial);
  bool reached = was_cut_short(victim), killed = reached;
  if (reached && trial->fate != KILLED) {
    ledger->disturbed = true;
    work_around(trial, &other);
    killed = seal_fate(trial, victim);
    acknowledge(reader, &other);
  }
  disown(VICTIM);
  ledger->deaths += killed;
  drain(trial);
  require_end_after(trial, &throughout);
  require_all_done(trial, killed);
  REQUIRE(fill(trial, trial->holds + 1) == trial->holds);
  drain(trial);
  require_as_new(trial);
  trial_end(trial);
  return reached;
}

/* Two deaths in a row: in the long form at every pair of steps, else at some of the first's. */
static void sweep_pairs(bool (*try)(struct trial *)) {
  int stride = current.is_long ? 1 : 8;
  current.filled =
      current.holds - (trial_has(&current, AFTER_WRITER) ? current.operation->takes : 0);
  current.earlier_step = 1 + (int)current.rotation % stride;
  do {
    sweep(try);
    current.earlier_step += stride;
  } while (!ledger->predecessor_finished);
  current.earlier_step = 0;
}

void sweep_leases(bool (*try)(struct trial *)) {
  ledger = share(sizeof *ledger);
  for (current.operation = lease_operations; current.operation->name; current.operation++) {
    current.rotation = (current.rotation + 1) % 16;
    if (trial_has(&current, SUCCEEDS)) {
      sweep_pairs(try);
      continue;
    }
    current.filled = current.holds - BATCH;
    sweep(try);
    current.filled = current.holds;
    if (current.operation->adds + current.operation->takes > 0) sweep(try);
  }
}
