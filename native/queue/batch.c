#include "batch.h"

size_t kfifo_frame(const uint8_t *from, size_t from_size, const struct kfifo_piece *pieces,
                   size_t count, uint32_t length_bytes, uint8_t *to, size_t room) {
  size_t size = 0;
  for (size_t i = 0; i < count; i++) {
    struct kfifo_piece piece = pieces[i];
    uint64_t framed = (uint64_t)length_bytes + piece.length;
    if ((uint64_t)piece.offset + piece.length > from_size || framed > room - size) break;
    uint8_t field[4];
    kfifo_length_encode(field, piece.length);
    /* The usual case has a constant size, and so compiles to one store. */
    if (length_bytes == 4) {
      memcpy(to + size, field, 4);
    } else {
      for (uint32_t at = 0; at < length_bytes && at < 4; at++) to[size + at] = field[at];
    }
    memcpy(to + size + length_bytes, from + piece.offset, piece.length);
    size += (size_t)framed;
  }
  return size;
}
