#include <kfifo/bits.h>

#include "harness.h"

static void check_value(uint32_t value) {
  uint32_t width = 0;
  uint64_t above = 1;
  while ((uint64_t)value >> width) width++;
  while (above < value) above *= 2;
  CONTEXT("value %u", value);
  EQUAL(kfifo_fls(value), width);
  EQUAL(kfifo_fls_portable(value), width);
  EQUAL(kfifo_round_up_pow2(value), (uint32_t)above);
  EQUAL(kfifo_round_down_pow2(value), above == value ? above : above / 2);
}

static void every_16_bit_pattern_low_and_high(void) {
  for (uint32_t value = 0; value <= 0xffff; value++) {
    STEP(check_value(value));
    STEP(check_value(value << 16));
  }
}

static void around_every_power_of_two(void) {
  for (int shift = 0; shift <= 32; shift++) {
    for (int step = -2; step <= 2; step++) STEP(check_value((uint32_t)((1LL << shift) + step)));
  }
}

int main(void) {
  RUN(every_16_bit_pattern_low_and_high);
  RUN(around_every_power_of_two);
  return summary();
}
