#ifndef KFIFO_BATCH_H
#define KFIFO_BATCH_H

#include "../../core/framing.h"
#include "../objects.h"

/* Gives `put` each message of a batch with 4-byte length fields, until it refuses one. */
static inline kfifo_status kfifo_put_each(kfifo_end *end, const uint8_t *framed, uint32_t size,
                                          kfifo_status (*put)(kfifo_end *, const void *, uint32_t),
                                          uint32_t *stored) {
  kfifo_status status = KFIFO_OK;
  for (uint32_t at = 0, length = 0; at < size && status == KFIFO_OK; at += 4 + length) {
    length = size - at >= 4 ? kfifo_length_decode(framed + at, 4) : 0;
    status = (uint64_t)length + 4 <= size - at ? put(end, framed + at + 4, length) : KFIFO_INVALID;
    *stored += status == KFIFO_OK;
  }
  return *stored > 0 ? KFIFO_OK : status;
}

#endif
