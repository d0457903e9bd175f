#include "victim.h"

#include <signal.h>
#include <stdbool.h>
#include <string.h>

static int steps_left, fatal_signal, last_line;
static const char *last_file;
static bool dies_in_copy;

void victim_arm(int step, int signal) {
  steps_left = step;
  fatal_signal = signal;
  last_file = NULL;
}

void victim_arm_copy(void) {
  dies_in_copy = true;
}

void victim_step(void) {
  last_file = NULL;
  if (steps_left > 0 && --steps_left == 0) raise(fatal_signal);
}

void victim_load(const char *file, int line) {
  if (file != last_file || line != last_line) victim_step();
  last_file = file;
  last_line = line;
}

void *victim_copy(void *to, const void *from, size_t size) {
  size_t half = size / 2;
  victim_step();
  memcpy(to, from, half);
  if (dies_in_copy && size > 4) raise(SIGKILL);
  victim_step();
  memcpy((char *)to + half, (const char *)from + half, size - half);
  return to;
}
