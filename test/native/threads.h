/* Threads on any platform. ctest's timeout is the deadline of tests that use them. */
#ifndef KFIFO_TEST_THREADS_H
#define KFIFO_TEST_THREADS_H

#include "../../native/os/os.h"

#include <stdlib.h>
#ifndef _WIN32
#include <sched.h>
#endif

enum { MAX_THREADS = 16 };

/* Not kfifo_os_yield, which may nap: the tests do this millions of times. */
static inline void yield_thread(void) {
#ifdef _WIN32
  kfifo_os_yield();
#else
  sched_yield();
#endif
}

struct part {
  void (*job)(uint32_t);
  uint32_t index;
  kfifo_os_thread *thread;
};

static inline void play_part(void *argument) {
  const struct part *part = argument;
  part->job(part->index);
}

/* Runs job(0) on this thread and job(1) to job(count - 1) beside it, and returns when all have. */
static inline void run_threads(uint32_t count, void (*job)(uint32_t)) {
  struct part parts[MAX_THREADS];
  if (count > MAX_THREADS) abort();
  for (uint32_t i = 1; i < count; i++) {
    parts[i] = (struct part){job, i, NULL};
    parts[i].thread = kfifo_os_thread_start(play_part, &parts[i]);
    if (!parts[i].thread) abort();
  }
  job(0);
  for (uint32_t i = 1; i < count; i++) kfifo_os_thread_join(parts[i].thread);
}

static void (*pair[2])(void);

static inline void run_one_of_pair(uint32_t index) {
  pair[index]();
}

static inline void run_together(void (*background)(void), void (*foreground)(void)) {
  pair[0] = foreground;
  pair[1] = background;
  run_threads(2, run_one_of_pair);
}

#endif
