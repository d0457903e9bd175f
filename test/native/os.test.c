/* What os.h promises, on whichever layer was built. */
#ifdef _WIN32
#include <direct.h>
#include <process.h>
#define getpid _getpid
#define make_directory(path) _mkdir(path)
#define rmdir _rmdir
#else
#define _POSIX_C_SOURCE 200809L
#include <sys/stat.h>
#include <unistd.h>
#define make_directory(path) mkdir(path, 0700)
#endif

#include "harness.h"
#include "threads.h"

enum { SIZE = 4096, SLEEPERS = 3, ROUNDS = 200 };

/* Longer than ctest waits, so that a lost wake fails the test. */
static const uint64_t LONG_SLEEP_NS = UINT64_C(600000000000);

static char directory[KFIFO_PATH_MAX], path[KFIFO_PATH_MAX + 32];
static struct kfifo_os_mapping first, second;

static void create(struct kfifo_os_mapping *mapping) {
  OK(kfifo_os_draft(directory, SIZE, 0600, mapping));
  CHECK(!kfifo_os_exists(path));
  OK(kfifo_os_publish(mapping->file, path));
}

static kfifo_status open_again(struct kfifo_os_mapping *mapping) {
  return kfifo_os_open(path, &(struct kfifo_place){0}, SIZE, mapping);
}

static void discard(struct kfifo_os_mapping mapping) {
  kfifo_os_close(mapping.file);
  kfifo_os_unmap(mapping.memory, mapping.size);
}

static void open_twice(const char *name) {
  snprintf(path, sizeof path, "%s/%s.kfifo", directory, name);
  EQUAL(make_directory(directory), 0);
  STEP(create(&first));
  OK(open_again(&second));
}

static void leave_nothing(void) {
  discard(first);
  discard(second);
  OK(kfifo_os_remove(path));
  EQUAL(rmdir(directory), 0);
}

static void a_draft_replaces_nothing(void) {
  struct kfifo_os_mapping late;
  STEP(open_twice("gr\xc3\xbc\xc3\x9f \xe9\x9a\x8a"));
  OK(kfifo_os_draft(directory, SIZE, 0600, &late));
  EQUAL(kfifo_os_publish(late.file, path), KFIFO_EXISTS);
  discard(late);
  leave_nothing();
}

static void a_seat_outlasts_looks_and_other_descriptors(void) {
  struct kfifo_os_mapping third;
  STEP(open_twice("seats"));
  CHECK(!kfifo_os_seat_is_locked(second.file, 5));
  OK(kfifo_os_lock_seat(first.file, 5));
  kfifo_os_seat_is_locked(first.file, 5);
  OK(open_again(&third));
  OK(kfifo_os_lock_seat(third.file, 6));
  discard(third);
  FILE *plain = fopen(path, "rb");
  CHECK(plain);
  fclose(plain);
  CHECK(kfifo_os_seat_is_locked(second.file, 5));
  CHECK(!kfifo_os_seat_is_locked(second.file, 6));
  EQUAL(kfifo_os_lock_seat(second.file, 5), KFIFO_BUSY);
  kfifo_os_unlock_seat(first.file, 5);
  OK(kfifo_os_lock_seat(second.file, 5));
  leave_nothing();
}

static void an_unlinked_file_lives_on_beside_its_successor(void) {
  struct kfifo_os_mapping successor;
  STEP(open_twice("unlinked"));
  OK(kfifo_os_lock_seat(first.file, 0));
  OK(kfifo_os_remove(path));
  EQUAL(open_again(&successor), KFIFO_NOT_FOUND);
  STEP(create(&successor));
  *(char *)first.memory = 7;
  EQUAL(*(char *)second.memory, 7);
  EQUAL(*(char *)successor.memory, 0);
  CHECK(kfifo_os_seat_is_locked(second.file, 0));
  OK(kfifo_os_lock_seat(successor.file, 0));
  discard(successor);
  leave_nothing();
}

static atomic_uint arrivals;

/* Thread 0 wakes through one mapping, and the others sleep through the other. */
static void sleep_or_wake(uint32_t index) {
  struct kfifo_os_mapping own = index == 0 ? first : second;
  _Atomic uint32_t *word = own.memory;
  for (uint32_t round = 0; round < ROUNDS; round++) {
    if (index == 0) {
      while (arrivals < (round + 1) * SLEEPERS) kfifo_os_nap(50000);
      kfifo_os_wake(own.file, own.memory, atomic_fetch_add(word, 2));
    } else {
      arrivals++;
      while (*word == 2 * round) kfifo_os_sleep(own.file, own.memory, 2 * round, LONG_SLEEP_NS);
    }
  }
}

static void a_wake_reaches_every_sleeper(void) {
  STEP(open_twice("wakes"));
  run_threads(SLEEPERS + 1, sleep_or_wake);
  EQUAL(arrivals, SLEEPERS * ROUNDS);
  leave_nothing();
}

int main(void) {
  if (kfifo_default_directory(directory, sizeof directory - 32) != KFIFO_OK) return 1;
  snprintf(directory + strlen(directory), 32, "/kfifo-test-os-%x-%x", (unsigned)getpid(),
           (unsigned)kfifo_os_now_ns());
  RUN(a_draft_replaces_nothing);
  RUN(a_seat_outlasts_looks_and_other_descriptors);
  RUN(an_unlinked_file_lives_on_beside_its_successor);
  RUN(a_wake_reaches_every_sleeper);
  return summary();
}
