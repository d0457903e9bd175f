#include "harness.h"

static DEFINE_KFIFO(fifo, uint8_t, 8);
static uint8_t bytes[64];
static const uint32_t impossible[] = {9, 0x7fffffffu, 0x80000000u, UINT32_MAX};
enum { IMPOSSIBLE_COUNT = sizeof impossible / sizeof *impossible };

static void impossible_counters_are_reported_until_a_reset(void) {
  struct kfifo_scatter list;
  uint32_t index, count;
  for (int i = 0; i < IMPOSSIBLE_COUNT; i++) {
    CONTEXT("in %u", impossible[i]);
    fifo.base.counters.in = impossible[i];
    CHECK(!kfifo_put(&fifo, 1) && !kfifo_get(&fifo, bytes) && !kfifo_peek(&fifo, bytes));
    EQUAL(kfifo_in(&fifo, bytes, sizeof bytes, NULL), KFIFO_CORRUPT);
    EQUAL(kfifo_out(&fifo, bytes, sizeof bytes, NULL), KFIFO_CORRUPT);
    EQUAL(kfifo_out_linear(&fifo, &index, 1, &count), KFIFO_CORRUPT);
    EQUAL(kfifo_peek_len(&fifo, &count), KFIFO_CORRUPT);
    EQUAL(kfifo_skip_count(&fifo, 1, NULL), KFIFO_CORRUPT);
    EQUAL(kfifo_reset_out(&fifo), KFIFO_CORRUPT);
    EQUAL(kfifo_dma_in_prepare(&fifo, &list, 1), KFIFO_CORRUPT);
    EQUAL(kfifo_dma_out_prepare(&fifo, &list, 1), KFIFO_CORRUPT);
    EQUAL(kfifo_len(&fifo), 8);
    EQUAL(kfifo_avail(&fifo), 0);
    CHECK(fifo.base.counters.in == impossible[i] && fifo.base.counters.out == 0);
    kfifo_reset(&fifo);
    CHECK(kfifo_is_empty(&fifo));
  }
}

static void impossible_cached_counters_are_reloaded(void) {
  for (int i = 0; i < IMPOSSIBLE_COUNT; i++) {
    kfifo_reset(&fifo);
    fifo.base.counters.in_seen = impossible[i];
    fifo.base.counters.out_seen = 0u - impossible[i];
    CHECK(!kfifo_get(&fifo, bytes));
    uint32_t moved;
    OK(kfifo_in(&fifo, bytes, sizeof bytes, &moved));
    EQUAL(moved, 8);
  }
}

static void a_length_past_the_data_is_reported(void) {
  STRUCT_KFIFO_REC_4(16) records;
  INIT_KFIFO(records);
  OK(kfifo_in(&records, "abc", 3, NULL));
  records.buffer[0] = 4;
  EQUAL(kfifo_out(&records, bytes, sizeof bytes, NULL), KFIFO_CORRUPT);
  memset(records.buffer, 0xff, 4);
  EQUAL(kfifo_skip_count(&records, 1, NULL), KFIFO_CORRUPT);
  kfifo_reset(&records);
  records.base.counters.in = 3;
  EQUAL(kfifo_out(&records, bytes, sizeof bytes, NULL), KFIFO_CORRUPT);
}

int main(void) {
  RUN(impossible_counters_are_reported_until_a_reset);
  RUN(impossible_cached_counters_are_reloaded);
  RUN(a_length_past_the_data_is_reported);
  return summary();
}
