#include "posix.h"

#ifndef _WIN32

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum { STACK_BYTES = 256 * 1024 };

struct kfifo_os_thread {
  pthread_t id;
  void (*run)(void *);
  void *argument;
};

uint32_t kfifo_os_pid(void) {
  return (uint32_t)getpid();
}

/* Never kept, since a forked child may be in another. */
uint32_t kfifo_os_pid_namespace(void) {
#ifdef __linux__
  struct stat info;
  if (stat("/proc/self/ns/pid", &info) == 0) return (uint32_t)info.st_ino;
#endif
  return 0;
}

uint64_t kfifo_os_now_ns(void) {
  struct timespec now;
#ifdef __APPLE__
  /* There the plain one counts whole microseconds, too coarse for a spin's pauses. */
  clock_gettime(CLOCK_MONOTONIC_RAW, &now);
#else
  clock_gettime(CLOCK_MONOTONIC, &now);
#endif
  return (uint64_t)now.tv_sec * 1000000000u + (uint64_t)now.tv_nsec;
}

uint64_t kfifo_os_coarse_ms(void) {
  struct timespec now;
#if defined(CLOCK_MONOTONIC_COARSE)
  clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
#elif defined(CLOCK_MONOTONIC_RAW_APPROX)
  clock_gettime(CLOCK_MONOTONIC_RAW_APPROX, &now);
#else
  clock_gettime(CLOCK_MONOTONIC, &now);
#endif
  return (uint64_t)now.tv_sec * 1000 + (uint32_t)now.tv_nsec / 1000000;
}

/*
 * On macOS, sched_yield drops the thread to the lowest priority for up to 10 ms, and any thread
 * here may be running an event loop. The build that tests macOS's layer on Linux avoids it too.
 */
void kfifo_os_yield(void) {
#if defined(__APPLE__) || (defined(__linux__) && defined(KFIFO_GENERIC_POSIX))
  kfifo_os_nap(1000);
#else
  sched_yield();
#endif
}

void kfifo_os_nap(uint64_t ns) {
  struct timespec time = {(time_t)(ns / 1000000000u), (long)(ns % 1000000000u)};
  nanosleep(&time, NULL);
}

static void *enter(void *self) {
  kfifo_os_thread *thread = self;
  thread->run(thread->argument);
  return NULL;
}

kfifo_os_thread *kfifo_os_thread_start(void (*run)(void *), void *argument) {
  kfifo_os_thread *thread = malloc(sizeof *thread);
  if (!thread) return NULL;
  thread->run = run;
  thread->argument = argument;

  pthread_attr_t attributes;
  sigset_t all, before;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, STACK_BYTES);
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  int error = pthread_create(&thread->id, &attributes, enter, thread);
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  pthread_attr_destroy(&attributes);
  if (error == 0) return thread;
  free(thread);
  return NULL;
}

void kfifo_os_thread_join(kfifo_os_thread *thread) {
  pthread_join(thread->id, NULL);
  free(thread);
}

#endif
