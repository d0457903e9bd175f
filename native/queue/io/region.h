#ifndef KFIFO_REGION_H
#define KFIFO_REGION_H

#include "../objects.h"

/* Notes that the end holds `span`, and says where that lies. */
static inline void kfifo_end_hold(kfifo_end *end, enum kfifo_hold hold, struct kfifo_span span,
                                  struct kfifo_region *region) {
  const struct kfifo_ring *ring = &end->ring;
  uint32_t first = kfifo_ring_linear(ring, span.start, span.count);
  end->hold = hold;
  end->held = span;
  *region = (struct kfifo_region){
      {kfifo_ring_at(ring, span.start), ring->data},
      {(size_t)first * ring->element_size, (size_t)(span.count - first) * ring->element_size},
      span.count};
}

#endif
