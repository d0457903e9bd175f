/* usage: PROGRAM MODE SIZE. Runs a writer and a reader, and prints the messages read a second. */
#define _POSIX_C_SOURCE 200809L
#include "trial.h"

#include <pthread.h>
#include <sched.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "../../../native/core/relax.h"

static const double WARM_UP_SECONDS = 0.05, TIMED_SECONDS = 0.25;
enum { PAUSES = 32, MISSES_BEFORE_YIELD = 64 };

static struct work work;

/* Set before the last round is written, so a reader that has read that round sees it. */
static _Alignas(128) _Atomic uint32_t last_round = UINT32_MAX;
/* Set by the reader, so that the timed part is never cut short by a late start. */
static atomic_bool time_is_up;

void fail(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  vfprintf(stderr, format, arguments);
  va_end(arguments);
  fputc('\n', stderr);
  _Exit(1);
}

void back_off(unsigned misses) {
  if (misses >= MISSES_BEFORE_YIELD) sched_yield();
  for (int i = 0; i < PAUSES; i++) kfifo_relax();
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static void *write_rounds(void *unused) {
  for (uint32_t round = 0; round <= last_round; round++) {
    if (time_is_up && last_round == UINT32_MAX) last_round = round;
    work.write(round * work.round, (round + 1) * work.round);
  }
  return unused;
}

static void read_round(uint32_t round) {
  work.read(round * work.round, (round + 1) * work.round);
}

static double read_rounds(void) {
  uint32_t round = 0;
  for (double start = now(); now() - start < WARM_UP_SECONDS;) read_round(round++);

  uint32_t first = round;
  double start = now(), seconds;
  do read_round(round++);
  while ((seconds = now() - start) < TIMED_SECONDS);
  double rate = (double)(round - first) * work.round / seconds;

  time_is_up = true;
  while (round <= last_round) read_round(round++);
  return rate;
}

int main(int argc, char **argv) {
  if (argc != 3) fail("usage: %s MODE SIZE", argv[0]);
  work = prepare(argv[1], (uint32_t)strtoul(argv[2], NULL, 10));
  pthread_t writer;
  int error = pthread_create(&writer, NULL, write_rounds, NULL);
  if (error != 0) fail("cannot start the writer: error %d", error);
  double rate = read_rounds();
  pthread_join(writer, NULL);
  printf("%f\n", rate);
  return 0;
}
