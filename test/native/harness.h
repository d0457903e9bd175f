/* A test is a function that ends at its first failed check. Each file is one program. */
#ifndef KFIFO_TEST_HARNESS_H
#define KFIFO_TEST_HARNESS_H

#include <kfifo/kfifo.h>
#include <stdio.h>

static int tests_passed, tests_failed;
/* Any thread may check, and the others watch this so as not to wait for one that has left. */
static atomic_bool test_broken;

/* Where a sweep stands, printed with a failure. */
static char test_context[128];
#define CONTEXT(...) snprintf(test_context, sizeof test_context, __VA_ARGS__)

static inline bool differ(long long actual, long long expected, const char *text, const char *file,
                          int line) {
  if (actual == expected) return false;
  printf("%s:%d: %s is %lld, not %lld. %s\n", file, line, text, actual, expected, test_context);
  test_broken = true;
  return true;
}

#define EQUAL(actual, expected)                                                                  \
  do {                                                                                           \
    if (differ((long long)(actual), (long long)(expected), #actual, __FILE__, __LINE__)) return; \
  } while (0)
#define CHECK(condition) EQUAL(!!(condition), true)
#define OK(call) EQUAL(call, KFIFO_OK)

/* Calls a function that has checks of its own. */
#define STEP(call)           \
  do {                       \
    call;                    \
    if (test_broken) return; \
  } while (0)

static inline void run(void (*test)(void), const char *name) {
  test_broken = false;
  test_context[0] = '\0';
  test();
  ++*(test_broken ? &tests_failed : &tests_passed);
  printf("%s %s\n", test_broken ? "FAIL" : "ok  ", name);
  fflush(stdout);
}
#define RUN(test) run(test, #test)

static inline int summary(void) {
  printf("%d passed, %d failed\n", tests_passed, tests_failed);
  return tests_failed > 0 || tests_passed == 0;
}

/* Empties a fifo and puts its counters at `counter`. */
static inline void start_at(struct kfifo_base *base, uint32_t counter) {
  base->counters.in = base->counters.out = counter;
  base->counters.in_seen = base->counters.out_seen = counter;
}

static inline uint32_t least(uint32_t a, uint32_t b) {
  return a < b ? a : b;
}

static inline void fill_list(const struct kfifo_scatter *list, const void *from) {
  for (size_t i = 0, at = 0; i < list->segment_count; at += list->segments[i++].bytes) {
    memcpy(list->segments[i].address, (const uint8_t *)from + at, list->segments[i].bytes);
  }
}

static inline void gather_list(const struct kfifo_scatter *list, void *to) {
  for (size_t i = 0, at = 0; i < list->segment_count; at += list->segments[i++].bytes) {
    memcpy((uint8_t *)to + at, list->segments[i].address, list->segments[i].bytes);
  }
}

#endif
