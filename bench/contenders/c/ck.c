/* Concurrency Kit's ring in its typed form, which stores values and not pointers. */
#include <ck_ring.h>

#include "trial.h"

struct element {
  int32_t value;
};
CK_RING_PROTOTYPE(element, element)

static _Alignas(PAGE_BYTES) struct element memory[RING_ELEMENTS];
static _Alignas(PAGE_BYTES) struct ck_ring ring;

static inline bool put(int32_t value) {
  return ck_ring_enqueue_spsc_element(&ring, memory, &(struct element){value});
}

static inline bool get(int32_t *value) {
  struct element element;
  if (!ck_ring_dequeue_spsc_element(&ring, memory, &element)) return false;
  *value = element.value;
  return true;
}

DEFINE_ELEMENT_STRETCHES(put, get)

struct work prepare(const char *mode, uint32_t size) {
  (void)mode, (void)size;
  ck_ring_init(&ring, RING_ELEMENTS);
  return (struct work){write_elements, read_elements, ELEMENT_ROUND};
}
