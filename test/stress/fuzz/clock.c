/*
 * Simulated time, linked in place of the system's. A sleep costs nothing, so every wait can run to
 * its timeout, and an input does the same on every run.
 */
#include "clock.h"

#include "../../../native/os/os.h"

enum { TICK_NS = 10000 };

static uint64_t now;

void restart_clock(void) {
  now = UINT64_C(1) << 32;
}

uint64_t __wrap_kfifo_os_now_ns(void) {
  return now += TICK_NS;
}

uint64_t __wrap_kfifo_os_coarse_ms(void) {
  return now / 1000000;
}

void __wrap_kfifo_os_nap(uint64_t ns) {
  now += ns;
}

void __wrap_kfifo_os_sleep(kfifo_os_file *file, const void *word, uint32_t expected, uint64_t ns) {
  (void)file;
  if (*(const uint32_t *)word == expected) now += ns;
}

void __wrap_kfifo_os_yield(void) {
  now += TICK_NS;
}
