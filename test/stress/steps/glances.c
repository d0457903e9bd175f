/* An onlooker is stopped at each step of its glance, while the messages before it are replaced. */
#define _GNU_SOURCE
#include <signal.h>
#include <unistd.h>

#include "../../../native/queue/glance.h"
#include "trial.h"
#include "victim.h"

static uint32_t replaced;

/* All that it is shown must be whole and in order. It testifies how much that was. */
static _Noreturn void look_on(struct trial *trial) {
  uint8_t bytes[1024];
  uint32_t field = trial->options.kind == KFIFO_ELEMENTS ? 0 : 4, next = 0;
  uint32_t stride = field + sizeof(struct message);
  MUST(kfifo_queue_open(&trial->place, &trial->queue));
  kfifo_glance *glance = kfifo_glance_new(trial->queue, false);
  REQUIRE(glance);
  victim_arm(trial->step, SIGSTOP);
  for (bool finished = false; !finished;) {
    struct kfifo_sighting sighting = {.to = bytes, .room = sizeof bytes};
    MUST(kfifo_glance_next(glance, trial->queue, &sighting));
    REQUIRE(sighting.size % stride == 0);
    for (uint32_t at = 0; at < sighting.size; at += stride) {
      struct message message;
      memcpy(&message, bytes + at + field, sizeof message);
      uint32_t serial = serial_of(message);
      REQUIRE(serial >= next);
      next = serial + 1;
      trial->testimony->taken++;
    }
    finished = sighting.finished;
  }
  _exit(0);
}

static void replace_oldest(struct trial *trial, uint32_t *written) {
  uint32_t serial;
  MUST(get_serial(trial->ends[KFIFO_READER], &serial));
  MUST(put_serial(trial->ends[KFIFO_WRITER], (*written)++));
}

bool try_glance(struct trial *trial) {
  uint32_t written = 0;
  MUST(kfifo_queue_create(&trial->options, &trial->place, &trial->queue));
  for (kfifo_side side = 0; side < 2; side++)
    MUST(kfifo_queue_attach(trial->queue, side, &trial->ends[side]));
  while (written < trial->filled) MUST(put_serial(trial->ends[KFIFO_WRITER], written++));
  for (uint32_t i = 0; i < trial->rotation; i++) replace_oldest(trial, &written);

  *trial->testimony = (struct testimony){0};
  pid_t victim = fork_victim();
  if (victim == 0) look_on(trial);
  bool stopped = was_cut_short(victim);
  if (stopped) {
    for (uint32_t i = 0; i < replaced; i++) replace_oldest(trial, &written);
    REQUIRE(kill(victim, SIGCONT) == 0 && !was_cut_short(victim));
  }
  /* It may miss only what has left. */
  REQUIRE(trial->testimony->taken + (stopped ? replaced : 0) >= trial->filled);
  trial_end(trial);
  return stopped;
}

void sweep_glances(bool (*try)(struct trial *)) {
  current.filled = current.holds;
  replaced = 1;
  sweep(try);
  /* Enough to reuse every byte, those of spare blocks too. */
  replaced = 3 * current.holds + 1;
  sweep(try);
}
