#include "harness.h"

enum { SIZE = 32 };

/* Characters of one to four bytes in UTF-8, so that the wrap falls inside each kind. */
static const char text[] =
    "a\xc3\xa9\xe2\x82\xac\xf0\x9f\x8c\x8d na\xc3\xafve \xe6\x97\xa5\xe6\x9c\xac\xe8\xaa\x9e "
    "\xce\xa9\xce\xbc\xce\xad";

/* The three forms are three types; the tests of all three reach them through `base`. */
static STRUCT_KFIFO_REC_1(SIZE) one;
static STRUCT_KFIFO_REC_2(SIZE) two;
static STRUCT_KFIFO_REC_4(SIZE) four;
static struct kfifo_base *base;
static uint32_t field;

static void expect_record(uint32_t length, bool consume) {
  char got[SIZE] = {0};
  uint32_t moved;
  OK(kfifo_base_peek_len(base, &moved));
  EQUAL(moved, length);
  if (length > 0) EQUAL(kfifo_base_out(base, got, length - 1, true, &moved), KFIFO_TOO_SMALL);
  EQUAL(moved, length);
  OK(kfifo_base_out(base, got, SIZE, consume, &moved));
  EQUAL(moved, length);
  CHECK(memcmp(got, text, length) == 0 && got[length] == 0);
}

static void copied(uint32_t start, uint32_t length) {
  uint32_t moved, index, room = SIZE - field - length;
  OK(kfifo_base_in(base, text, length, &moved));
  EQUAL(moved, length);
  for (uint32_t i = 0; i < field; i++) EQUAL(base->ring.data[(start + i) % SIZE], i ? 0 : length);
  EQUAL(kfifo_base_len(base), field + length);
  EQUAL(kfifo_base_is_full(base), room < field);
  EQUAL(kfifo_base_avail(base), room < field ? 0 : room - field);
  EQUAL(kfifo_base_in(base, text, room < field ? 0 : room - field + 1, NULL), KFIFO_FULL);
  if (room >= field) OK(kfifo_base_in(base, text, room - field, NULL));
  OK(kfifo_base_out_linear(base, &index, SIZE, &moved));
  EQUAL(index, (start + field) % SIZE);
  EQUAL(moved, least(length, SIZE - index));
  STEP(expect_record(length, false));
  STEP(expect_record(length, true));
  if (room >= field) STEP(expect_record(room - field, true));
  EQUAL(kfifo_base_peek_len(base, &moved), KFIFO_EMPTY);
}

static void shortened_in_place(uint32_t length) {
  struct kfifo_scatter list;
  char got[SIZE] = {0};
  OK(kfifo_base_in_prepare(base, &list, SIZE - field));
  fill_list(&list, text);
  OK(kfifo_base_in_finish(base, &list, length));
  OK(kfifo_base_out_prepare(base, &list, SIZE));
  gather_list(&list, got);
  CHECK(memcmp(got, text, length) == 0 && got[length] == 0);
  OK(kfifo_base_out_finish(base, &list, length));
  EQUAL(kfifo_base_len(base), 0);
}

static void sweep(struct kfifo_base *fifo, uint32_t length_bytes) {
  static const uint32_t laps[] = {0, 0x80000000u - SIZE, 0u - SIZE};
  base = fifo;
  field = length_bytes;
  for (uint32_t place = 0; place < 3 * SIZE; place++) {
    uint32_t start = laps[place / SIZE] + place % SIZE;
    for (uint32_t length = 0; length <= SIZE - field; length++) {
      CONTEXT("start %u, length %u", start, length);
      start_at(base, start);
      memset(base->ring.data, 0xff, SIZE);
      STEP(copied(start, length));
      start_at(base, start);
      memset(base->ring.data, 0xff, SIZE);
      STEP(shortened_in_place(length));
    }
  }
  EQUAL(kfifo_base_in(base, text, SIZE - field + 1, NULL), KFIFO_TOO_LARGE);
}

static void one_byte_lengths_at_every_offset(void) {
  sweep(&one.base, 1);
}
static void two_byte_lengths_at_every_offset(void) {
  sweep(&two.base, 2);
}
static void four_byte_lengths_at_every_offset(void) {
  sweep(&four.base, 4);
}

static void check_limit(struct kfifo_base *fifo, uint32_t limit) {
  static uint8_t payload[1 << 17];
  uint32_t moved;
  EQUAL(kfifo_base_avail(fifo), limit);
  EQUAL(kfifo_base_in(fifo, payload, limit + 1, NULL), KFIFO_TOO_LARGE);
  EQUAL(kfifo_base_in(fifo, payload, SIZE_MAX, NULL), KFIFO_TOO_LARGE);
  OK(kfifo_base_in(fifo, payload, limit, NULL));
  OK(kfifo_base_out(fifo, payload, sizeof payload, true, &moved));
  EQUAL(moved, limit);
  kfifo_base_free(fifo);
}

static void the_length_field_limits_a_record(void) {
  STRUCT_KFIFO_REC_1_PTR short_records;
  STRUCT_KFIFO_REC_2_PTR medium_records;
  STRUCT_KFIFO_REC_4_PTR long_records;
  OK(kfifo_alloc(&short_records, 1 << 17));
  STEP(check_limit(&short_records.base, 255));
  OK(kfifo_alloc(&medium_records, 1 << 17));
  STEP(check_limit(&medium_records.base, 65535));
  OK(kfifo_alloc(&long_records, 1 << 17));
  STEP(check_limit(&long_records.base, (1 << 17) - 4));
}

static void skip_counts_records_and_stops_at_the_end(void) {
  char got[SIZE];
  uint32_t count;
  kfifo_reset(&two);
  for (uint32_t length = 0; length < 5; length++) OK(kfifo_in(&two, text, length, NULL));
  CHECK(kfifo_skip(&two));
  OK(kfifo_skip_count(&two, 2, &count));
  EQUAL(count, 2);
  OK(kfifo_out(&two, got, sizeof got, &count));
  EQUAL(count, 3);
  OK(kfifo_skip_count(&two, 9, &count));
  EQUAL(count, 1);
  CHECK(!kfifo_skip(&two) && kfifo_is_empty(&two));
}

int main(void) {
  INIT_KFIFO(one);
  INIT_KFIFO(two);
  INIT_KFIFO(four);
  RUN(one_byte_lengths_at_every_offset);
  RUN(two_byte_lengths_at_every_offset);
  RUN(four_byte_lengths_at_every_offset);
  RUN(the_length_field_limits_a_record);
  RUN(skip_counts_records_and_stops_at_the_end);
  return summary();
}
