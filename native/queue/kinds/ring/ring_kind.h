/* What a ring's fill means, whichever way it was measured. */
#ifndef KFIFO_RING_LEVEL_H
#define KFIFO_RING_LEVEL_H

#include "../../objects.h"

static inline struct kfifo_level kfifo_ring_level(const struct kfifo_ring *ring,
                                                  struct kfifo_span used) {
  uint32_t room = ring->capacity - used.count;
  return (struct kfifo_level){
      .length = used.count,
      .available = ring->length_bytes ? kfifo_record_limit(ring, room) : room,
      .written = used.start + used.count,
      .full = room == 0 || room < ring->length_bytes};
}

static inline kfifo_status kfifo_ring_has_room(const struct kfifo_ring *ring,
                                               struct kfifo_span used, uint32_t count) {
  uint32_t limit = ring->length_bytes ? kfifo_record_limit(ring, ring->capacity) : ring->capacity;
  if (count > limit) return KFIFO_TOO_LARGE;
  return ring->capacity - used.count >= ring->length_bytes + count ? KFIFO_OK : KFIFO_FULL;
}

#endif
