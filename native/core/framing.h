/* A record's length field, and runs of records outside a ring. */
#ifndef KFIFO_FRAMING_H
#define KFIFO_FRAMING_H

#include <kfifo/ring.h>

static inline void kfifo_length_encode(uint8_t field[4], uint32_t length) {
  for (int i = 0; i < 4; i++) field[i] = (uint8_t)(length >> (8 * i));
}

static inline uint32_t kfifo_length_decode(const uint8_t *field, uint32_t length_bytes) {
  uint32_t length = field[0];
  if (length_bytes >= 2) length |= (uint32_t)field[1] << 8;
  if (length_bytes == 4) length |= (uint32_t)field[2] << 16 | (uint32_t)field[3] << 24;
  return length;
}

/* Counts the whole records at the start of `framed` that fit into `room`, and their bytes. */
kfifo_status kfifo_framed_prefix(const struct kfifo_ring *ring, const uint8_t *framed,
                                 uint32_t size, uint32_t room, uint32_t *bytes, uint32_t *records);

#endif
