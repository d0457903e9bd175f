#include "harness.h"

static DEFINE_KFIFO(fifo, uint16_t, 8);
static struct kfifo_scatter list;

static void a_list_splits_at_the_wrap(void) {
  start_at(&fifo.base, 5);
  OK(kfifo_dma_in_prepare(&fifo, &list, 7));
  EQUAL(list.segment_count, 2);
  CHECK(list.segments[0].address == fifo.buffer + 5 && list.segments[1].address == fifo.buffer);
  EQUAL(list.segments[0].bytes, 6);
  EQUAL(list.segments[1].bytes, 8);
  CHECK(kfifo_is_empty(&fifo));
}

static void finish_moves_no_more_than_was_prepared(void) {
  kfifo_reset(&fifo);
  OK(kfifo_dma_in_prepare(&fifo, &list, 6));
  EQUAL(kfifo_dma_in_finish(&fifo, &list, 7), KFIFO_INVALID);
  OK(kfifo_dma_in_finish(&fifo, &list, 5));
  OK(kfifo_dma_out_prepare(&fifo, &list, 3));
  EQUAL(kfifo_dma_out_finish(&fifo, &list, 4), KFIFO_INVALID);
  OK(kfifo_dma_out_finish(&fifo, &list, 2));
  EQUAL(kfifo_len(&fifo), 3);
}

static void a_stale_or_foreign_list_is_refused(void) {
  DEFINE_KFIFO(other, uint16_t, 8);
  kfifo_reset(&fifo);
  OK(kfifo_dma_in_prepare(&fifo, &list, 2));
  EQUAL(kfifo_dma_out_finish(&fifo, &list, 1), KFIFO_INVALID);
  EQUAL(kfifo_dma_in_finish(&other, &list, 1), KFIFO_INVALID);
  CHECK(kfifo_put(&fifo, 1));
  EQUAL(kfifo_dma_in_finish(&fifo, &list, 1), KFIFO_INVALID);
  OK(kfifo_dma_in_prepare(&fifo, &list, 2));
  OK(kfifo_dma_in_finish(&fifo, &list, 0));
  EQUAL(kfifo_dma_in_finish(&fifo, &list, 1), KFIFO_INVALID);
  EQUAL(kfifo_len(&fifo), 1);
}

static void a_record_leaves_whole_or_not_at_all(void) {
  STRUCT_KFIFO_REC_1(8) records;
  INIT_KFIFO(records);
  EQUAL(kfifo_dma_in_prepare(&records, &list, 8), KFIFO_TOO_LARGE);
  OK(kfifo_in(&records, "hello", 5, NULL));
  EQUAL(kfifo_dma_in_prepare(&records, &list, 2), KFIFO_FULL);
  EQUAL(kfifo_dma_out_prepare(&records, &list, 4), KFIFO_TOO_SMALL);
  OK(kfifo_dma_out_prepare(&records, &list, 5));
  EQUAL(kfifo_dma_out_finish(&records, &list, 4), KFIFO_INVALID);
  OK(kfifo_dma_out_finish(&records, &list, 5));
  CHECK(kfifo_is_empty(&records));
}

int main(void) {
  RUN(a_list_splits_at_the_wrap);
  RUN(finish_moves_no_more_than_was_prepared);
  RUN(a_stale_or_foreign_list_is_refused);
  RUN(a_record_leaves_whole_or_not_at_all);
  return summary();
}
