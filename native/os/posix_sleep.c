/*
 * Sleeping without a futex. Each round of a word in a file has a bell: a named pipe in the side
 * directory. Ringing it writes a byte that nobody reads, which ends every poll. A sleeper opens the
 * bell before it looks at the word: either the waker finds the bell, or the sleeper finds the word
 * changed. Nobody holds a lock meanwhile, so a process that is killed or stopped hinders no other.
 */
#include "posix.h"

#if !defined(_WIN32) && defined(KFIFO_GENERIC_POSIX)

#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "rounds.h"

enum { NAME_BYTES = 32, NS_PER_MS = 1000000, NS_PER_SECOND = 1000000000 };

/* The threads that sleep on private memory. */
static struct sleeper {
  const void *word;
  pthread_cond_t woken;
  struct sleeper *next;
} * sleepers;
static pthread_mutex_t sleepers_lock = PTHREAD_MUTEX_INITIALIZER;

static void await_signal(pthread_cond_t *woken, uint64_t ns) {
#ifdef __APPLE__
  pthread_cond_init(woken, NULL);
  struct timespec span = {(time_t)(ns / NS_PER_SECOND), (long)(ns % NS_PER_SECOND)};
  pthread_cond_timedwait_relative_np(woken, &sleepers_lock, &span);
#else
  pthread_condattr_t attributes;
  pthread_condattr_init(&attributes);
  pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
  pthread_cond_init(woken, &attributes);
  pthread_condattr_destroy(&attributes);
  ns += kfifo_os_now_ns();
  struct timespec deadline = {(time_t)(ns / NS_PER_SECOND), (long)(ns % NS_PER_SECOND)};
  pthread_cond_timedwait(woken, &sleepers_lock, &deadline);
#endif
  pthread_cond_destroy(woken);
}

static void sleep_privately(const void *word, uint32_t expected, uint64_t timeout_ns) {
  pthread_mutex_lock(&sleepers_lock);
  if (kfifo_os_look(word) == expected) {
    struct sleeper self = {.word = word, .next = sleepers}, **link = &sleepers;
    sleepers = &self;
    await_signal(&self.woken, timeout_ns);
    while (*link != &self) link = &(*link)->next;
    *link = self.next;
  }
  pthread_mutex_unlock(&sleepers_lock);
}

static void wake_privately(const void *word) {
  pthread_mutex_lock(&sleepers_lock);
  for (struct sleeper *sleeper = sleepers; sleeper; sleeper = sleeper->next) {
    if (sleeper->word == word) pthread_cond_signal(&sleeper->woken);
  }
  pthread_mutex_unlock(&sleepers_lock);
}

static void name_bell(const kfifo_os_file *file, const void *word, uint32_t value, char *name) {
  snprintf(name, NAME_BYTES, "bell-%x-%x", (unsigned)((const char *)word - file->memory),
           (unsigned)kfifo_os_round(value));
}

/* For reading and writing both, so that there is no wait, no hang-up and no SIGPIPE. */
static int open_bell(const kfifo_os_file *file, const char *name) {
  return openat(file->side, name, O_RDWR | O_NONBLOCK | O_CLOEXEC | O_NOFOLLOW);
}

static int hang_bell(const kfifo_os_file *file, const char *name) {
  /* macOS has mkfifoat only from version 13. */
  char path[KFIFO_PATH_MAX + NAME_BYTES];
  bool made = (size_t)snprintf(path, sizeof path, "%s/%s", file->side_path, name) < sizeof path &&
              mkfifo(path, 0600) == 0;
  int fd = open_bell(file, name);
  if (fd >= 0 && made) kfifo_posix_share(file, fd, false);
  return fd;
}

/* Writes before unlinking, so that no sleeper is left on a pipe that wakers cannot open. */
static void ring(const kfifo_os_file *file, const char *name) {
  int fd = open_bell(file, name);
  if (fd < 0) return;
  if (write(fd, "", 1) == 1) unlinkat(file->side, name, 0);
  close(fd);
}

void kfifo_os_sleep(kfifo_os_file *file, const void *word, uint32_t expected, uint64_t timeout_ns) {
  if (!file) {
    sleep_privately(word, expected, timeout_ns);
    return;
  }
  if (kfifo_os_look(word) != expected) return;
  char name[NAME_BYTES];
  name_bell(file, word, expected, name);
  struct pollfd bell = {.fd = hang_bell(file, name), .events = POLLIN};
  if (bell.fd < 0) {
    kfifo_os_doze(timeout_ns);
    return;
  }
  uint64_t ms = timeout_ns / NS_PER_MS + (timeout_ns % NS_PER_MS != 0);
  if (kfifo_os_look(word) == expected) poll(&bell, 1, ms < INT_MAX ? (int)ms : INT_MAX);
  close(bell.fd);
  /* The waker may have come before the bell was there, or have been killed halfway. */
  if (bell.revents || kfifo_os_round(kfifo_os_look(word)) != kfifo_os_round(expected)) {
    ring(file, name);
  }
}

void kfifo_os_wake(kfifo_os_file *file, const void *word, uint32_t was) {
  if (!file) {
    wake_privately(word);
    return;
  }
  char name[NAME_BYTES];
  for (uint32_t back = 0; back < KFIFO_ROUNDS_TO_END; back++) {
    name_bell(file, word, was - 2 * back, name);
    ring(file, name);
  }
}

#endif
