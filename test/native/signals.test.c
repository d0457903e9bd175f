/* Reserving pages under a profiler: posix_file.c, compiled over the tmpfs of Linux before 6.11. */
#include "../../native/os/posix.h"

#include "harness.h"

#if defined(_WIN32) || defined(KFIFO_GENERIC_POSIX)
int main(void) {
  puts("skipped: only Linux's layer calls posix_fallocate");
}
#else

#include <errno.h>
#include <fcntl.h>
#include <signal.h>

enum { SIZE = 4096, MOST_TRIES = 100 };

static volatile sig_atomic_t ticks;
static int tries, stops, outcome;

static void count_tick(int number) {
  (void)number;
  ticks = ticks + 1;
}

/* A tick comes during every call, and undoes it unless the thread holds it off. */
static int old_fallocate(int fd, off_t offset, off_t size) {
  if (++tries > MOST_TRIES) return ETIMEDOUT;
  int before = ticks;
  raise(SIGPROF);
  if (ticks != before || tries <= stops) return EINTR;
  return outcome ? outcome : posix_fallocate(fd, offset, size);
}

#undef posix_fallocate
#define posix_fallocate old_fallocate
#include "../../native/os/posix_file.c"

static void expect_draft(kfifo_status expected) {
  char directory[KFIFO_PATH_MAX];
  struct kfifo_os_mapping mapping;
  sigset_t mask;
  ticks = tries = 0;
  OK(kfifo_default_directory(directory, sizeof directory));
  EQUAL(kfifo_os_draft(directory, SIZE, 0600, &mapping), expected);
  if (expected == KFIFO_OK) {
    kfifo_os_close(mapping.file);
    kfifo_os_unmap(mapping.memory, mapping.size);
  }
  EQUAL(tries, stops + 1);
  /* The tick was put off, not lost, and the caller's own mask is back. */
  EQUAL(ticks, 1);
  EQUAL(pthread_sigmask(SIG_BLOCK, NULL, &mask), 0);
  CHECK(sigismember(&mask, SIGUSR1) && !sigismember(&mask, SIGPROF));
}

static void a_tick_waits_until_the_pages_are_reserved(void) {
  stops = outcome = 0;
  expect_draft(KFIFO_OK);
}

static void a_failure_lets_signals_in_again(void) {
  stops = 0;
  outcome = ENOSPC;
  expect_draft(KFIFO_NO_SPACE);
}

static void what_cannot_be_held_off_is_followed_by_another_try(void) {
  stops = 2;
  outcome = 0;
  expect_draft(KFIFO_OK);
}

int main(void) {
  sigset_t mask;
  sigemptyset(&mask);
  sigaddset(&mask, SIGUSR1);
  pthread_sigmask(SIG_SETMASK, &mask, NULL);
  sigaction(SIGPROF, &(struct sigaction){.sa_handler = count_tick}, NULL);
  RUN(a_tick_waits_until_the_pages_are_reserved);
  RUN(a_failure_lets_signals_in_again);
  RUN(what_cannot_be_held_off_is_followed_by_another_try);
  return summary();
}

#endif
