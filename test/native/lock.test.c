/* The typed fifos' locked calls. */
#include "ledger.h"
#include "threads.h"

enum { WRITERS = 8, READERS = 3, EACH = 4000, HOLD_NS = 10000000 };

static DEFINE_KFIFO(numbers, int, 2);
static STRUCT_KFIFO_REC_1(4096) records;
static kfifo_lock in_lock, out_lock;
static atomic_uint received;

#define ANSWERS_AND_UNLOCKS(call, status) \
  do {                                    \
    EQUAL(call, status);                  \
    OK(kfifo_lock_try(&lock));            \
    kfifo_lock_release(&lock);            \
  } while (0)

static void every_answer_gives_the_lock_back(void) {
  static DECLARE_KFIFO_PTR(uninitialised, int);
  STRUCT_KFIFO_REC_1(8) tiny;
  kfifo_lock lock = {0};
  int values[3] = {1, 2, 3}, got[3] = {0};
  uint32_t moved;
  INIT_KFIFO(tiny);
  ANSWERS_AND_UNLOCKS(kfifo_out_spinlocked(&numbers, got, 3, &moved, &lock), KFIFO_EMPTY);
  ANSWERS_AND_UNLOCKS(kfifo_out_trylocked(&numbers, got, 3, &moved, &lock), KFIFO_EMPTY);
  ANSWERS_AND_UNLOCKS(kfifo_in_spinlocked(&numbers, values, 3, &moved, &lock), KFIFO_OK);
  EQUAL(moved, 2);
  ANSWERS_AND_UNLOCKS(kfifo_in_spinlocked(&numbers, values, 1, NULL, &lock), KFIFO_FULL);
  ANSWERS_AND_UNLOCKS(kfifo_in_trylocked(&numbers, values, 1, NULL, &lock), KFIFO_FULL);
  ANSWERS_AND_UNLOCKS(kfifo_out_trylocked(&numbers, got, 3, &moved, &lock), KFIFO_OK);
  CHECK(moved == 2 && got[0] == 1 && got[1] == 2 && got[2] == 0);
  ANSWERS_AND_UNLOCKS(kfifo_in_spinlocked(&uninitialised, values, 1, NULL, &lock), KFIFO_INVALID);
  ANSWERS_AND_UNLOCKS(kfifo_in_spinlocked(&tiny, values, 8, NULL, &lock), KFIFO_TOO_LARGE);
  ANSWERS_AND_UNLOCKS(kfifo_in_trylocked(&tiny, values, 4, NULL, &lock), KFIFO_OK);
  ANSWERS_AND_UNLOCKS(kfifo_out_spinlocked(&tiny, got, 3, &moved, &lock), KFIFO_TOO_SMALL);
  EQUAL(moved, 4);
  kfifo_data(&tiny)[0] = 200;
  ANSWERS_AND_UNLOCKS(kfifo_out_spinlocked(&tiny, got, 4, NULL, &lock), KFIFO_CORRUPT);
  EQUAL(kfifo_in_spinlocked(&numbers, values, 1, NULL, NULL), KFIFO_INVALID);
}

static void a_try_on_a_held_lock_is_busy_and_changes_nothing(void) {
  kfifo_lock lock = {0};
  int value = 5;
  uint32_t moved = 9;
  kfifo_reset(&numbers);
  CHECK(kfifo_put(&numbers, 7));
  kfifo_lock_acquire(&lock);
  EQUAL(kfifo_in_trylocked(&numbers, &value, 1, &moved, &lock), KFIFO_BUSY);
  EQUAL(moved, 0);
  EQUAL(kfifo_out_trylocked(&numbers, &value, 1, NULL, &lock), KFIFO_BUSY);
  EQUAL(kfifo_lock_try(&lock), KFIFO_BUSY);
  EQUAL(value, 5);
  EQUAL(kfifo_len(&numbers), 1);
}

/* Thread 0 holds the lock for much longer than the others spin. */
static void hold_or_wait(uint32_t index) {
  if (index > 0) {
    OK(kfifo_in_spinlocked(&records, "x", 1, NULL, &in_lock));
    return;
  }
  kfifo_os_nap(HOLD_NS);
  uint32_t length = kfifo_len(&records);
  kfifo_lock_release(&in_lock);
  EQUAL(length, 0);
}

static void sleepers_get_their_turn_after_a_slow_holder(void) {
  INIT_KFIFO(records);
  kfifo_lock_acquire(&in_lock);
  STEP(run_threads(1 + WRITERS, hold_or_wait));
  EQUAL(kfifo_len(&records), 2 * WRITERS);
}

static void write_all(uint32_t writer) {
  for (uint32_t number = 0; number < EACH && !test_broken;) {
    struct message message;
    uint32_t length = compose(writer, number, false, &message);
    kfifo_status status = number % 4
                              ? kfifo_in_spinlocked(&records, &message, length, NULL, &in_lock)
                              : kfifo_in_trylocked(&records, &message, length, NULL, &in_lock);
    if (status == KFIFO_FULL || (status == KFIFO_BUSY && number % 4 == 0)) {
      yield_thread();
    } else {
      OK(status);
      number++;
    }
  }
}

static void read_some(bool wait) {
  struct order order = {{0}};
  while (atomic_load_explicit(&received, memory_order_relaxed) < WRITERS * EACH && !test_broken) {
    struct message got;
    uint32_t length;
    kfifo_status status = wait
                              ? kfifo_out_spinlocked(&records, &got, sizeof got, &length, &out_lock)
                              : kfifo_out_trylocked(&records, &got, sizeof got, &length, &out_lock);
    if (status == KFIFO_EMPTY || (status == KFIFO_BUSY && !wait)) {
      yield_thread();
    } else {
      OK(status);
      book(&order, &got, length, false);
      atomic_fetch_add_explicit(&received, 1, memory_order_relaxed);
    }
  }
}

static void write_or_read(uint32_t index) {
  if (index < WRITERS) {
    write_all(index);
  } else {
    read_some(index > WRITERS);
  }
}

static void eight_writers_and_three_readers_lose_nothing(void) {
  INIT_KFIFO(records);
  STEP(run_threads(WRITERS + READERS, write_or_read));
  for (uint32_t writer = 0; writer < WRITERS; writer++) EQUAL(arrived_from(writer, 0), EACH);
  CHECK(kfifo_is_empty(&records));
}

int main(void) {
  RUN(every_answer_gives_the_lock_back);
  RUN(a_try_on_a_held_lock_is_busy_and_changes_nothing);
  RUN(sleepers_get_their_turn_after_a_slow_holder);
  RUN(eight_writers_and_three_readers_lose_nothing);
  return summary();
}
