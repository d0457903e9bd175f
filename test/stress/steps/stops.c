/* What must hold while a slot queue's end is stopped, and after it resumes or is killed. */
#define _GNU_SOURCE
#include <signal.h>

#include "trial.h"

/* The survivors' serials start here, above those of the first filling and the victim. */
enum { OWN = 20, LAPS = 3 };

struct tally {
  uint64_t seen;    /* a bit for each serial */
  uint32_t next[2]; /* the least serial that may follow, below OWN and from there on */
  uint32_t written, read;
};

static void note(struct tally *tally, uint32_t serial) {
  REQUIRE(serial < 64 && !(tally->seen >> serial & 1));
  tally->seen |= UINT64_C(1) << serial;
  tally->read++;
}

static void drain(struct trial *trial, struct tally *tally) {
  uint32_t serial;
  kfifo_status status;
  while ((status = get_serial(trial->ends[KFIFO_READER], &serial)) == KFIFO_OK) {
    REQUIRE(serial >= tally->next[serial >= OWN]);
    tally->next[serial >= OWN] = serial + 1;
    note(tally, serial);
  }
  REQUIRE(status == KFIFO_EMPTY);
}

/* Uses every slot several times, with a newcomer looking for the dead in between. */
static void work_around(struct trial *trial, struct tally *tally) {
  for (uint32_t lap = 0; lap <= LAPS; lap++) {
    kfifo_end *newcomer;
    MUST(kfifo_queue_attach(trial->queue, lap % 2, &newcomer));
    kfifo_end_close(newcomer);
    drain(trial, tally);
    /* The last lap leaves room for the victim, and some of its old blocks in the queue. */
    for (uint32_t i = lap == LAPS ? BATCH : 0; i < trial->holds; i++) {
      MUST(put_serial(trial->ends[KFIFO_WRITER], OWN + tally->written++));
    }
  }
}

static void require_seen_alive(struct trial *trial) {
  struct kfifo_stats stats;
  MUST(kfifo_queue_stats(trial->queue, &stats));
  if (!trial_has(trial, ATTACHES | LEAVES)) REQUIRE(stats.writers + stats.readers == 3);
}

static bool try_stop(struct trial *trial, int signal) {
  struct tally tally = {0};
  trial_begin(trial);
  pid_t victim = trial_start_victim(trial, SIGSTOP);
  bool stopped = was_cut_short(victim), killed = stopped && signal == SIGKILL;
  if (stopped) {
    work_around(trial, &tally);
    require_seen_alive(trial);
    REQUIRE(kill(victim, signal) == 0 && was_cut_short(victim) == killed);
  }
  drain(trial, &tally);
  if (trial->testimony->taken) note(&tally, trial->testimony->serial_taken);

  uint32_t lost = trial_has(trial, SUCCEEDS) && trial->operation->side == KFIFO_READER;
  int unexplained = (int)(trial->filled + tally.written + trial->testimony->added - tally.read -
                          trial->queue->header->dropped - lost);
  /* The killed cannot tell of what they had added, and may hold one message or one drop. */
  REQUIRE(killed ? unexplained >= -(int)trial->operation->adds && unexplained <= 1 : !unexplained);
  REQUIRE(tally.next[1] == (stopped ? OWN + tally.written : 0) || trial->testimony->taken);
  require_as_new(trial);
  trial_end(trial);
  return stopped;
}

bool try_stop_and_resume(struct trial *trial) {
  return try_stop(trial, SIGCONT);
}

bool try_stop_and_death(struct trial *trial) {
  return try_stop(trial, SIGKILL);
}
