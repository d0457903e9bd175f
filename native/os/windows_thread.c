#include "win32.h"

#ifdef _WIN32

#include <process.h>
#include <stdlib.h>

/* CREATE_WAITABLE_TIMER_HIGH_RESOLUTION, which older headers lack. */
enum { STACK_BYTES = 256 * 1024, PRECISE_TIMER = 2 };

struct kfifo_os_thread {
  HANDLE handle;
  void (*run)(void *);
  void *argument;
};

uint32_t kfifo_os_pid(void) {
  return GetCurrentProcessId();
}

uint32_t kfifo_os_pid_namespace(void) {
  return 0;
}

uint64_t kfifo_os_now_ns(void) {
  LARGE_INTEGER count, frequency;
  QueryPerformanceCounter(&count);
  QueryPerformanceFrequency(&frequency);
  uint64_t ticks = (uint64_t)count.QuadPart, rate = (uint64_t)frequency.QuadPart;
  return ticks / rate * 1000000000u + ticks % rate * 1000000000u / rate;
}

uint64_t kfifo_os_coarse_ms(void) {
  return GetTickCount64();
}

void kfifo_os_yield(void) {
  SwitchToThread();
}

/* Sleep alone would last until the next tick of the scheduler, up to 16 ms away. */
void kfifo_os_nap(uint64_t ns) {
  HANDLE timer = CreateWaitableTimerExW(NULL, NULL, PRECISE_TIMER, TIMER_ALL_ACCESS);
  LARGE_INTEGER due = {.QuadPart = -(LONGLONG)(ns / 100 + 1)};
  if (timer && SetWaitableTimer(timer, &due, 0, NULL, NULL, FALSE)) {
    WaitForSingleObject(timer, INFINITE);
  } else {
    Sleep(kfifo_windows_ms(ns));
  }
  if (timer) CloseHandle(timer);
}

static unsigned __stdcall enter(void *self) {
  kfifo_os_thread *thread = self;
  thread->run(thread->argument);
  return 0;
}

kfifo_os_thread *kfifo_os_thread_start(void (*run)(void *), void *argument) {
  kfifo_os_thread *thread = malloc(sizeof *thread);
  if (!thread) return NULL;
  *thread = (kfifo_os_thread){NULL, run, argument};
  thread->handle = (HANDLE)_beginthreadex(NULL, STACK_BYTES, enter, thread,
                                          STACK_SIZE_PARAM_IS_A_RESERVATION, NULL);
  if (thread->handle) return thread;
  free(thread);
  return NULL;
}

void kfifo_os_thread_join(kfifo_os_thread *thread) {
  WaitForSingleObject(thread->handle, INFINITE);
  CloseHandle(thread->handle);
  free(thread);
}

#endif
