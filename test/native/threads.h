/* A second thread on any platform. ctest's timeout is the deadline of tests that use it. */
#ifndef KFIFO_TEST_THREADS_H
#define KFIFO_TEST_THREADS_H

#include <stdlib.h>

#ifdef _WIN32
#include <windows.h>
#else
#include <pthread.h>
#include <sched.h>
#endif

static void (*background_job)(void);

#ifdef _WIN32
static DWORD WINAPI background_main(void *unused) {
  (void)unused;
  background_job();
  return 0;
}

static inline void yield_thread(void) {
  SwitchToThread();
}
#else
static void *background_main(void *unused) {
  background_job();
  return unused;
}

static inline void yield_thread(void) {
  sched_yield();
}
#endif

/* Runs the two at once, and returns when both have. */
static inline void run_together(void (*background)(void), void (*foreground)(void)) {
  background_job = background;
#ifdef _WIN32
  HANDLE thread = CreateThread(NULL, 0, background_main, NULL, 0, NULL);
  if (!thread) abort();
  foreground();
  WaitForSingleObject(thread, INFINITE);
  CloseHandle(thread);
#else
  pthread_t thread;
  if (pthread_create(&thread, NULL, background_main, NULL) != 0) abort();
  foreground();
  pthread_join(thread, NULL);
#endif
}

#endif
