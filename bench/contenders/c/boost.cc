// Boost's spsc_queue, sized at compile time, which is its faster form.
#include <boost/lockfree/spsc_queue.hpp>

#include "trial.h"

// It adds one slot of its own, which makes the array a power of two.
using Ring = boost::lockfree::spsc_queue<int32_t, boost::lockfree::capacity<RING_ELEMENTS - 1>>;
alignas(PAGE_BYTES) static Ring ring;

static inline bool put(int32_t value) {
  return ring.push(value);
}
static inline bool get(int32_t *value) {
  return ring.pop(*value);
}
DEFINE_ELEMENT_STRETCHES(put, get)

work prepare(const char *, uint32_t) {
  return {write_elements, read_elements, ELEMENT_ROUND};
}
