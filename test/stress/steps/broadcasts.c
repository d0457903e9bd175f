/*
 * A broadcast's trials. A witness that is never behind logs every message under its number, and
 * each other reader must get exactly that log from where it started, less what it says it missed.
 */
#define _GNU_SOURCE
#include <signal.h>
#include <unistd.h>

#include "trial.h"
#include "victim.h"

enum { MAX_MESSAGES = 512, VICTIMS_FIRST = 9000, FREED_AHEAD = 2 };

/* In memory that the victim shares. */
static volatile struct log {
  uint32_t serials[MAX_MESSAGES];
  uint32_t length;
  uint32_t own, victims;   /* how many of them the survivors wrote, and how many the victim */
  bool disturbed;          /* the survivors have acted while the victim was stopped */
  bool lost[MAX_MESSAGES]; /* by at least one reader */
} * written;

struct follower {
  kfifo_end *end;
  uint64_t start, received;
  uint64_t due; /* the number after the last that it received */
};

/* The laggard has the trial's `filled` messages unread. The last is the victim's, in its process.
 */
static struct follower laggard, self;

static bool laps(const struct trial *trial) {
  return trial->options.overflow == KFIFO_DROP_OLDEST;
}

static struct follower follower_of(kfifo_end *end) {
  return (struct follower){end, end->subscriber.next.number, 0, end->subscriber.next.number};
}

static struct follower attach_follower(struct trial *trial, bool rewinds) {
  kfifo_end *end;
  MUST(kfifo_queue_attach(trial->queue, KFIFO_READER, &end));
  if (rewinds) MUST(kfifo_end_rewind(end));
  return follower_of(end);
}

static uint64_t next_number(const struct follower *follower) {
  struct kfifo_missed missed;
  MUST(kfifo_end_missed(follower->end, &missed));
  REQUIRE(laps(&current) || missed.passed + missed.ahead == 0);
  return follower->start + follower->received + missed.passed;
}

static void receive(struct follower *follower, uint32_t serial) {
  uint64_t number = next_number(follower);
  REQUIRE(number < written->length && serial == written->serials[number]);
  follower->received++;
  while (follower->due < number) written->lost[follower->due++] = true;
  follower->due++;
}

static bool follow(struct follower *follower) {
  uint32_t serial;
  kfifo_status status = get_serial(follower->end, &serial);
  REQUIRE(status == KFIFO_OK || status == KFIFO_EMPTY);
  if (status == KFIFO_OK) receive(follower, serial);
  return status == KFIFO_OK;
}

static void catch_up(struct follower *follower) {
  while (follow(follower)) continue;
  REQUIRE(next_number(follower) == written->length);
}

static void witness(struct trial *trial) {
  uint32_t serial;
  kfifo_status status;
  while ((status = get_serial(trial->ends[KFIFO_READER], &serial)) == KFIFO_OK) {
    REQUIRE(serial ==
            (serial < VICTIMS_FIRST ? written->own++ : VICTIMS_FIRST + written->victims++));
    REQUIRE(written->length < MAX_MESSAGES);
    written->serials[written->length++] = serial;
  }
  REQUIRE(status == KFIFO_EMPTY);
}

/* Writes up to `count` messages, and gives the status of the last try. */
static kfifo_status publish(struct trial *trial, uint32_t count, bool laggard_follows) {
  for (uint32_t last = written->own + count; written->own < last;) {
    uint32_t serial = written->own;
    struct message message = message_of(serial);
    let_time_pass(trial->ends[KFIFO_WRITER]);
    KFIFO_TRY(kfifo_end_put(trial->ends[KFIFO_WRITER], &message, sizeof message, KFIFO_NO_WAIT));
    witness(trial);
    REQUIRE(written->own == serial + 1);
    if (laggard_follows) catch_up(&laggard);
  }
  return KFIFO_OK;
}

static bool had_room(struct trial *trial, kfifo_status status) {
  bool full = trial->filled == trial->holds && !trial_has(trial, SUCCEEDS);
  REQUIRE(status == KFIFO_OK ||
          (status == KFIFO_FULL && !laps(trial) && (full || written->disturbed)));
  return status == KFIFO_OK;
}

static void put(struct trial *trial, kfifo_end *end) {
  trial->testimony->added = had_room(trial, put_serial(end, VICTIMS_FIRST));
}

static void put_many(struct trial *trial, kfifo_end *end) {
  struct {
    uint32_t length;
    struct message message;
  } framed[BATCH];
  uint32_t stored;
  for (uint32_t i = 0; i < BATCH; i++) {
    framed[i].length = sizeof(struct message);
    framed[i].message = message_of(VICTIMS_FIRST + i);
  }
  had_room(trial, kfifo_end_put_many(end, framed, sizeof framed, 0, &stored));
  trial->testimony->added = stored;
}

static void attach(struct trial *trial, kfifo_end *end) {
  uint32_t before = written->length;
  MUST(kfifo_queue_attach(trial->queue, trial->operation->side, &end));
  if (end->side == KFIFO_WRITER) return;
  self = follower_of(end);
  REQUIRE(self.start >= before && self.start <= written->length);
}

static void rewind_reader(struct trial *trial, kfifo_end *end) {
  uint64_t before = self.start;
  MUST(kfifo_end_rewind(end));
  self = follower_of(end);
  REQUIRE(self.start <= before || laps(trial));
  REQUIRE(self.start + trial->holds - FREED_AHEAD <= written->length || written->disturbed);
}

static void get(struct trial *trial, kfifo_end *end) {
  (void)trial, (void)end;
  REQUIRE(follow(&self));
}

static void peek_many_and_skip(struct trial *trial, kfifo_end *end) {
  struct {
    uint32_t length;
    struct message message;
  } framed[BATCH];
  uint32_t count, size, skipped;
  (void)trial;
  MUST(kfifo_end_peek_many(end, framed, sizeof framed, BATCH, 0, &count, &size));
  for (uint32_t i = 0; i < count; i++) receive(&self, serial_of(framed[i].message));
  MUST(kfifo_end_skip(end, count, 0, &skipped));
  REQUIRE(count > 0 && skipped == count);
}

static void claim_and_skip(struct trial *trial, kfifo_end *end) {
  struct message message;
  uint32_t length, skipped;
  (void)trial;
  MUST(kfifo_end_get(end, &message, sizeof message, KFIFO_PEEK | KFIFO_WILL_SKIP, &length));
  receive(&self, serial_of(message));
  MUST(kfifo_end_skip(end, 1, 0, &skipped));
  REQUIRE(skipped == 1);
}

static void close_queue(struct trial *trial, kfifo_end *end) {
  (void)end;
  self.end = NULL;
  kfifo_queue_close(trial->queue);
}

/* Here SUCCEEDS is a reader that has died with `filled` messages unread, and the laggard has none.
 */
enum { AFTER_WRITER = 1 << 16 /* another writer has just died in the middle of a copy */ };

static const struct operation broadcast_operations[] = {
    {"attach a writer", KFIFO_WRITER, attach, 0, 0, ATTACHES},
    {"put", KFIFO_WRITER, put, 1, 0, 0},
    {"put_many", KFIFO_WRITER, put_many, BATCH, 0, 0},
    {"put past a dead reader", KFIFO_WRITER, put, 1, 0, SUCCEEDS},
    {"take over from a writer", KFIFO_WRITER, put, 1, 0, AFTER_WRITER},
    {"close a writer", KFIFO_WRITER, close_queue, 0, 0, LEAVES},
    {"attach a reader", KFIFO_READER, attach, 0, 0, ATTACHES},
    {"replace a dead reader", KFIFO_READER, attach, 0, 0, ATTACHES | SUCCEEDS},
    {"rewind", KFIFO_READER, rewind_reader, 0, 0, 0},
    {"get", KFIFO_READER, get, 0, 1, 0},
    {"peek_many and skip", KFIFO_READER, peek_many_and_skip, 0, BATCH, 0},
    {"claim and skip", KFIFO_READER, claim_and_skip, 0, 1, 0},
    {"close a reader", KFIFO_READER, close_queue, 0, 0, LEAVES},
    {0},
};

static void kill_writer(struct trial *trial) {
  pid_t pid = fork_victim();
  if (pid == 0) {
    kfifo_end *end = open_end(trial, KFIFO_WRITER);
    victim_arm_copy();
    _exit(put_serial(end, 2 * VICTIMS_FIRST));
  }
  REQUIRE(was_cut_short(pid));
}

/* A reader in a process of its own, which stops once it has attached. */
static pid_t start_reader(struct trial *trial) {
  pid_t pid = fork_victim();
  if (pid == 0) {
    open_end(trial, KFIFO_READER);
    _exit(raise(SIGSTOP));
  }
  REQUIRE(was_cut_short(pid));
  return pid;
}

/* A reader stops once before its operation, so that it has something to read. */
static pid_t start_victim(struct trial *trial) {
  pid_t pid = fork_victim();
  if (pid != 0) return pid;
  kfifo_end *end = open_as_victim(trial);
  if (trial->operation->side == KFIFO_READER) {
    if (end) self = follower_of(end);
    raise(SIGSTOP);
  }
  if (trial_has(trial, AFTER_WRITER)) kill_writer(trial);
  await_fate(trial);
  trial->operation->run(trial, end);
  victim_arm(0, 0);
  if (self.end) catch_up(&self);
  _exit(0);
}

/* Leaves the ring full of old messages, so that writes have to free some. */
static pid_t begin(struct trial *trial) {
  bool reads = trial->operation->side == KFIFO_READER;
  *written = (struct log){0};
  *trial->testimony = (struct testimony){0};
  MUST(kfifo_queue_create(&trial->options, &trial->place, &trial->queue));
  for (kfifo_side side = 0; side < 2; side++)
    MUST(kfifo_queue_attach(trial->queue, side, &trial->ends[side]));
  laggard = attach_follower(trial, false);
  MUST(publish(trial, 2 * trial->holds + trial->rotation - trial->filled, true));

  pid_t victim = reads ? start_victim(trial) : 0;
  if (reads) REQUIRE(was_cut_short(victim));
  pid_t doomed = trial_has(trial, SUCCEEDS) ? start_reader(trial) : 0;
  MUST(publish(trial, trial->filled, reads || doomed));
  if (doomed) REQUIRE(kill(doomed, SIGKILL) == 0 && was_cut_short(doomed));
  if (reads) {
    REQUIRE(kill(victim, SIGCONT) == 0);
    return victim;
  }
  if (!trial->options.many_writers) {
    kfifo_end_close(trial->ends[KFIFO_WRITER]);
    trial->ends[KFIFO_WRITER] = NULL;
  }
  return start_victim(trial);
}

static void work_around_reader(struct trial *trial) {
  struct kfifo_stats stats;
  kfifo_status status = publish(trial, 2 * trial->holds, true);
  REQUIRE(status == KFIFO_OK || (status == KFIFO_FULL && !laps(trial)));
  if (trial_has(trial, ATTACHES | LEAVES)) return;
  REQUIRE(status == KFIFO_FULL || laps(trial));
  MUST(kfifo_queue_stats(trial->queue, &stats));
  REQUIRE(stats.readers == 3);
}

/* Two readers ask for the oldest. One reads at once; the other only when the victim is done. */
static struct follower work_around_writer(struct trial *trial) {
  witness(trial);
  if (trial->ends[KFIFO_WRITER]) {
    kfifo_status status = publish(trial, 1, false);
    REQUIRE(status == KFIFO_OK || status == KFIFO_BUSY || (status == KFIFO_FULL && !laps(trial)));
  }
  /* The writer may have seen the laggard in its way already. */
  if (laps(trial) && trial->options.many_writers) catch_up(&laggard);
  struct follower eager = attach_follower(trial, true);
  catch_up(&eager);
  REQUIRE(eager.received >= trial->holds - BATCH - FREED_AHEAD);
  kfifo_end_close(eager.end);
  return attach_follower(trial, true);
}

/* Once every reader that has lost something has caught up. */
static void require_drops_are_the_losses(struct trial *trial) {
  struct kfifo_stats stats;
  uint64_t lost = 0;
  for (uint32_t number = 0; number < written->length; number++) lost += written->lost[number];
  MUST(kfifo_queue_stats(trial->queue, &stats));
  /* What a plain peek showed is dropped all the same, though the skip makes it received. */
  uint32_t peeked = trial->operation->run == peek_many_and_skip ? BATCH : 0;
  REQUIRE(stats.dropped >= lost && stats.dropped <= lost + peeked);
}

bool try_broadcast(struct trial *trial) {
  struct follower latecomer = {0};
  pid_t victim = begin(trial);
  bool reached = was_cut_short(victim), killed = reached;
  if (reached && trial->fate != KILLED) {
    written->disturbed = true;
    if (trial->operation->side == KFIFO_READER) {
      work_around_reader(trial);
    } else {
      latecomer = work_around_writer(trial);
    }
    killed = seal_fate(trial, victim);
  }

  witness(trial);
  uint32_t added = written->victims, told = trial->testimony->added;
  REQUIRE(killed ? added >= told && added <= trial->operation->adds : added == told);
  REQUIRE(added == 0 || added == trial->operation->adds || written->disturbed);
  if (latecomer.end) catch_up(&latecomer);
  kfifo_end_close(latecomer.end);
  catch_up(&laggard);
  bool reader_went = trial_has(trial, LEAVES | SUCCEEDS);
  if (!killed && !reader_went) require_drops_are_the_losses(trial);
  /* After a reader's death nobody has attached or waited, so the writer finds it out by itself. */
  if (!trial->ends[KFIFO_WRITER])
    MUST(kfifo_queue_attach(trial->queue, KFIFO_WRITER, &trial->ends[KFIFO_WRITER]));
  MUST(publish(trial, trial->holds + 1, true));

  struct follower newcomer = attach_follower(trial, true);
  catch_up(&newcomer);
  REQUIRE(newcomer.received >= trial->holds - FREED_AHEAD);
  kfifo_end_close(newcomer.end);
  kfifo_end_close(laggard.end);
  require_as_new(trial);
  trial_end(trial);
  return reached;
}

/* A reader's steps are the same whatever the number of writers. */
static bool applies(const struct trial *trial) {
  if (trial->operation->side == KFIFO_READER) return !trial->options.many_writers;
  return trial->options.many_writers || !trial_has(trial, AFTER_WRITER);
}

/* Only every other put has to free records, so writes are swept at two places in a row. */
void sweep_broadcast(bool (*try)(struct trial *)) {
  uint32_t first = current.is_long ? 0 : current.rotation % 2;
  written = share(sizeof *written);
  for (current.operation = broadcast_operations; current.operation->name; current.operation++) {
    if (!applies(&current)) continue;
    bool writes = current.operation->adds > 0;
    uint32_t places = writes ? (current.is_long ? 6 : 2) : 1;
    for (current.rotation = first; current.rotation < first + places; current.rotation++) {
      current.filled = current.holds - BATCH;
      if (!trial_has(&current, SUCCEEDS)) sweep(try);
      current.filled = current.holds;
      if (trial_has(&current, SUCCEEDS) || (writes && !trial_has(&current, AFTER_WRITER)))
        sweep(try);
    }
  }
}
