/* What trial.c, which has the two threads and the clock, shares with the ring that it measures. */
#ifndef BENCH_TRIAL_H
#define BENCH_TRIAL_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { RING_BYTES = 1 << 20, RING_ELEMENTS = RING_BYTES / sizeof(int32_t), PAGE_BYTES = 4096 };

/* Moves the messages numbered from `first` up to `end`. The numbers wrap. */
typedef void stretch(uint32_t first, uint32_t end);

struct work {
  stretch *write, *read;
  uint32_t round; /* messages between two looks at the clock */
};

/* Each ring's file defines this. `size` is the bytes in a record. */
struct work prepare(const char *mode, uint32_t size);

__attribute__((noreturn, format(printf, 1, 2))) void fail(const char *format, ...);

/* Every ring waits this way when it is full or empty. `misses` counts the failures in a row. */
void back_off(unsigned misses);

static inline void check(uint32_t seen, uint32_t expected) {
  if (seen != expected) fail("message %u arrived in place of %u", seen, expected);
}

/* One loop for every ring. `put` and `get` are constants, so the compiler inlines them. */
static inline void put_each(bool (*put)(int32_t), uint32_t first, uint32_t end) {
  for (uint32_t n = first; n != end; n++) {
    for (unsigned misses = 0; !put((int32_t)n); misses++) back_off(misses);
  }
}

static inline void get_each(bool (*get)(int32_t *), uint32_t first, uint32_t end) {
  for (uint32_t n = first; n != end; n++) {
    int32_t value;
    for (unsigned misses = 0; !get(&value); misses++) back_off(misses);
    check((uint32_t)value, n);
  }
}

/* Defines `write_elements` and `read_elements` from a ring's one-element calls. */
#define DEFINE_ELEMENT_STRETCHES(put, get)                   \
  static void write_elements(uint32_t first, uint32_t end) { \
    put_each(put, first, end);                               \
  }                                                          \
  static void read_elements(uint32_t first, uint32_t end) {  \
    get_each(get, first, end);                               \
  }

enum { ELEMENT_ROUND = 1 << 16 };

#ifdef __cplusplus
}
#endif

#endif
