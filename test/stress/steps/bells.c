/*
 * What must hold when the end that rings a bell, or the end that owns one, is cut short.
 *
 * - After a waker is killed or stopped at any step, the sleeper has the message by its next tick,
 *   and the next wake rings it.
 * - An owner that is killed as it opens or closes its bell leaves no file, once the death is
 *   recorded or the queue unlinked.
 * - When an unlink is killed, no bell outlasts the queue's name.
 * - When the queue is unlinked while an owner opens its bell, no file is left once both calls have
 *   returned.
 */
#define _GNU_SOURCE
#include <dirent.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "../../../native/queue/liveness/seats.h"
#include "trial.h"
#include "victim.h"

/* A reader that waits as an event loop does. */
struct sleeper {
  kfifo_end *end;
  int bell;
  uint32_t read; /* messages, whose serials count from 0 */
};

static void fall_asleep(struct sleeper *sleeper) {
  struct kfifo_sleep sleep;
  uint32_t serial;
  while (get_serial(sleeper->end, &serial) == KFIFO_OK) REQUIRE(serial == sleeper->read++);
  REQUIRE(kfifo_end_arm(sleeper->end, KFIFO_GOAL_READY, 1, &sleep) == KFIFO_TIMEOUT);
  MUST(kfifo_end_listen(sleeper->end, sleep.event, sleep.expected));
}

/* It ignores deaths, since the report of one would wake it whatever became of its bell. */
static struct sleeper new_sleeper(kfifo_queue *queue) {
  struct sleeper sleeper = {0};
  MUST(kfifo_queue_attach(queue, KFIFO_READER, &sleeper.end));
  MUST(kfifo_end_fail_when_peer(sleeper.end, KFIFO_PEER_NEVER));
  REQUIRE((sleeper.bell = kfifo_end_open_bell(sleeper.end)) >= 0);
  fall_asleep(&sleeper);
  return sleeper;
}

static bool answer_bell(struct sleeper *sleeper) {
  char rings[16];
  bool was_rung = read(sleeper->bell, rings, sizeof rings) > 0;
  if (was_rung) fall_asleep(sleeper);
  return was_rung;
}

static bool has_message(struct sleeper *sleeper) {
  return kfifo_end_check(sleeper->end, KFIFO_GOAL_READY, 1) == KFIFO_OK;
}

static void let_tick_pass(struct sleeper *sleeper) {
  if (!answer_bell(sleeper) && !kfifo_end_may_sleep_on(sleeper->end)) fall_asleep(sleeper);
  REQUIRE(!has_message(sleeper));
}

static void require_next_wake_rings(kfifo_queue *queue, struct sleeper *sleepers, uint32_t count) {
  kfifo_end *writer;
  uint32_t serial = 0;
  for (uint32_t i = 0; i < count; i++) {
    if (sleepers[i].read > serial) serial = sleepers[i].read;
  }
  MUST(kfifo_queue_attach(queue, KFIFO_WRITER, &writer));
  MUST(put_serial(writer, serial));
  /* Where readers compete, the first to answer takes it. */
  for (uint32_t i = 0; i < count; i++) sleepers[i].read = serial;
  for (uint32_t i = 0; i < count; i++) REQUIRE(answer_bell(&sleepers[i]));
  REQUIRE(sleepers[0].read == serial + 1);
}

static uint32_t count_files(const struct trial *trial) {
  uint32_t count = 0;
  DIR *directory = opendir(trial->place.directory);
  REQUIRE(directory);
  for (struct dirent *entry; (entry = readdir(directory));) count += entry->d_type != DT_DIR;
  closedir(directory);
  return count;
}

static void end_trial(struct trial *trial, struct sleeper *sleepers, uint32_t count) {
  for (uint32_t i = 0; i < count; i++) close(sleepers[i].bell);
  kfifo_queue_close(trial->queue);
  REQUIRE(count_files(trial) == 1);
  MUST(kfifo_queue_unlink(&trial->place));
}

static void die_later(int signal) {
  (void)signal;
  victim_arm(current.later_step, SIGKILL);
}

/*
 * Sets `*killed` if the victim died after it was resumed. A tick passes while it is stopped, so
 * that it goes on to take the bits of a later sleep than the one that it set out to end.
 */
static bool run_ringer(struct trial *trial, bool *killed) {
  struct sleeper sleepers[2];
  uint32_t count = trial->options.kind == KFIFO_RECORDS ? 1 : 2;
  MUST(kfifo_queue_create(&trial->options, &trial->place, &trial->queue));
  for (uint32_t i = 0; i < count; i++) sleepers[i] = new_sleeper(trial->queue);
  pid_t victim = fork_victim();
  if (victim == 0) {
    kfifo_end *writer = open_end(trial, KFIFO_WRITER);
    signal(SIGCONT, die_later);
    await_fate(trial);
    _exit(put_serial(writer, 0));
  }
  bool reached = was_cut_short(victim);
  *killed = false;
  if (reached && trial->fate != KILLED) {
    for (uint32_t i = 0; i < count; i++) let_tick_pass(&sleepers[i]);
    REQUIRE(kill(victim, SIGCONT) == 0);
    *killed = was_cut_short(victim);
  }
  if (!*killed && !(reached && trial->fate == KILLED)) {
    for (uint32_t i = 0; i < count; i++) {
      REQUIRE(answer_bell(&sleepers[i]) || (reached && !has_message(&sleepers[i])));
    }
    REQUIRE(sleepers[0].read == 1);
  }
  for (uint32_t i = 0; i < count; i++) let_tick_pass(&sleepers[i]);
  require_next_wake_rings(trial->queue, sleepers, count);
  end_trial(trial, sleepers, count);
  return reached;
}

bool try_ringer(struct trial *trial) {
  bool reached, killed;
  trial->later_step = trial->fate == STOPPED_AND_KILLED;
  while ((reached = run_ringer(trial, &killed)) && killed) trial->later_step++;
  return reached;
}

/* The queue's first end, so it also makes the roster. An unlink may refuse it a bell. */
static pid_t start_owner(struct trial *trial, bool closes) {
  MUST(kfifo_queue_create(&trial->options, &trial->place, &trial->queue));
  pid_t victim = fork_victim();
  if (victim != 0) return victim;
  kfifo_end *end;
  struct kfifo_sleep sleep;
  MUST(kfifo_queue_open(&trial->place, &trial->queue));
  await_fate(trial);
  MUST(kfifo_queue_attach(trial->queue, KFIFO_READER, &end));
  int bell = kfifo_end_open_bell(end);
  REQUIRE(kfifo_end_arm(end, KFIFO_GOAL_READY, 1, &sleep) == KFIFO_TIMEOUT);
  kfifo_status status = kfifo_end_listen(end, sleep.event, sleep.expected);
  REQUIRE(status == KFIFO_OK || (status == KFIFO_NOT_FOUND && trial->fate != KILLED));
  /* No later waker could open the bell of a queue without a name. */
  if (status == KFIFO_OK && count_files(trial) == 0)
    REQUIRE(poll(&(struct pollfd){.fd = bell, .events = POLLIN}, 1, 0) == 1);
  if (closes) kfifo_queue_close(trial->queue);
  _exit(0);
}

bool try_bell_owner(struct trial *trial) {
  bool killed = was_cut_short(start_owner(trial, true));
  REQUIRE(kfifo_seats_sweep(trial->queue, KFIFO_READER) == 0);
  REQUIRE(count_files(trial) == 1);
  struct sleeper successor = new_sleeper(trial->queue);
  require_next_wake_rings(trial->queue, &successor, 1);
  end_trial(trial, &successor, 1);
  return killed;
}

/* Nobody records this owner's death, and it never closes. */
bool try_bell_owner_and_unlink(struct trial *trial) {
  pid_t victim = start_owner(trial, false);
  bool reached = was_cut_short(victim);
  MUST(kfifo_queue_unlink(&trial->place));
  if (reached && trial->fate != KILLED) seal_fate(trial, victim);
  REQUIRE(count_files(trial) == 0);
  kfifo_queue_close(trial->queue);
  return reached;
}

/* The bell's owner is dead, so only an unlink can remove its file. */
bool try_unlinker(struct trial *trial) {
  struct trial whole = *trial;
  whole.step = INT_MAX;
  REQUIRE(!was_cut_short(start_owner(&whole, false)) && count_files(trial) == 2);
  pid_t victim = fork_victim();
  if (victim == 0) {
    await_fate(trial);
    _exit(kfifo_queue_unlink(&trial->place));
  }
  bool killed = was_cut_short(victim);
  kfifo_queue_unlink(&trial->place);
  REQUIRE(count_files(trial) == 0);
  kfifo_queue_close(whole.queue);
  return killed;
}

void sweep_bells(bool (*try)(struct trial *)) {
  static char directory[KFIFO_PATH_MAX];
  snprintf(directory, sizeof directory, "%s/%s", current.place.directory, current.place.name);
  REQUIRE(mkdir(directory, 0700) == 0);
  current.place.directory = directory;
  sweep(try);
}
