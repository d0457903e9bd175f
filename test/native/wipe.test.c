/* A writer zeroes free space ahead of itself, and must touch nothing else. */
#include "../../native/core/warm.h"
#include "harness.h"

enum { MOST_BYTES = 3 * KFIFO_WIPE_RING, GUARD = KFIFO_WIPE_STEP, UNTOUCHED = 0xa5 };

static uint8_t memory[MOST_BYTES + GUARD], message[KFIFO_WARM_MOST], got[KFIFO_WARM_MOST];
static struct kfifo_counters counters;

static bool is_all(const uint8_t *bytes, size_t size, uint8_t value) {
  return bytes[0] == value && memcmp(bytes, bytes + 1, size - 1) == 0;
}

/* Two laps of `count` elements a call, with `spare` elements always free. */
static void go_round(struct kfifo_ring ring, uint32_t count, uint32_t spare, bool wipes) {
  size_t size = (size_t)count * ring.element_size, end = (size_t)ring.capacity * ring.element_size;
  uint32_t backlog = (ring.capacity - spare) / count - 1, moved;
  bool wiped = false;
  memset(memory, UNTOUCHED, sizeof memory);
  counters.in = counters.out = counters.in_seen = counters.out_seen = 0u - ring.capacity;
  for (uint32_t n = 0; n < backlog + 2 * ring.capacity / count; n++) {
    memset(message, (int)(n % 100 + 1), size);
    OK(kfifo_ring_write(&ring, message, count, &moved));
    EQUAL(moved, count);
    if (n < backlog) continue;
    wiped |= *kfifo_ring_at(&ring, counters.in) == 0;
    OK(kfifo_ring_read(&ring, got, count, true, &moved));
    CHECK(is_all(got, size, (uint8_t)((n - backlog) % 100 + 1)));
  }
  CHECK(is_all(memory + end, GUARD, UNTOUCHED));
  if (wipes) CHECK(wiped);
}

static void unread_elements_survive(void) {
  static const uint32_t sizes[] = {1, 3, 24, 1000, 8191};
  for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
    struct kfifo_ring ring = {&counters, memory, 2, sizes[i], 0};
    while (ring.capacity * ring.element_size < KFIFO_WIPE_RING) ring.capacity *= 2;
    for (uint32_t spare = 0; spare <= 3 * KFIFO_WIPE_STEP; spare += KFIFO_WIPE_STEP / 4) {
      CONTEXT("elements of %u bytes, %u bytes spare", sizes[i], spare);
      STEP(go_round(ring, 700 / sizes[i] + 1, spare / sizes[i], spare == 3 * KFIFO_WIPE_STEP));
    }
  }
}

int main(void) {
  RUN(unread_elements_survive);
  return summary();
}
