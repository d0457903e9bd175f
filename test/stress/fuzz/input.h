/* The fuzzer's bytes, as a series of choices. Past their end every choice is 0. */
#ifndef KFIFO_FUZZ_INPUT_H
#define KFIFO_FUZZ_INPUT_H

#include <stddef.h>
#include <stdint.h>

struct input {
  const uint8_t *bytes;
  size_t left;
};

static inline uint8_t take_byte(struct input *input) {
  if (input->left == 0) return 0;
  input->left--;
  return *input->bytes++;
}

static inline uint32_t take_bytes(struct input *input, int count) {
  uint32_t value = 0;
  for (int i = 0; i < count; i++) value |= (uint32_t)take_byte(input) << 8 * i;
  return value;
}

/* Mostly small, else near a place where arithmetic wraps, else anything. */
static inline uint32_t take_number(struct input *input) {
  uint8_t choice = take_byte(input);
  if (choice < 192) return choice % 48;
  if (choice < 208) return take_bytes(input, 1);
  if (choice < 224) return UINT32_MAX - choice % 16;
  if (choice < 240) return 0x7ffffff8u + choice % 16;
  return take_bytes(input, 4);
}

#endif
