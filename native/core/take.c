#include "take.h"

static void store_bytes(uint8_t *ring, const uint8_t *from, size_t size) {
  for (size_t done = 0; done < size;) {
    if ((uintptr_t)(ring + done) % sizeof(size_t) == 0 && size - done >= sizeof(size_t)) {
      size_t word;
      memcpy(&word, from + done, sizeof word);
      atomic_store_explicit((_Atomic size_t *)(void *)(ring + done), word, memory_order_relaxed);
      done += sizeof word;
    } else {
      atomic_store_explicit((_Atomic uint8_t *)(ring + done), from[done], memory_order_relaxed);
      done++;
    }
  }
}

static void load_bytes(uint8_t *to, uint8_t *ring, size_t size) {
  for (size_t done = 0; done < size;) {
    if ((uintptr_t)(ring + done) % sizeof(size_t) == 0 && size - done >= sizeof(size_t)) {
      size_t word =
          atomic_load_explicit((_Atomic size_t *)(void *)(ring + done), memory_order_relaxed);
      memcpy(to + done, &word, sizeof word);
      done += sizeof word;
    } else {
      to[done] = atomic_load_explicit((_Atomic uint8_t *)(ring + done), memory_order_relaxed);
      done++;
    }
  }
}

void kfifo_racing_copy_bytes(uint8_t *to, uint8_t *shared, size_t size) {
  load_bytes(to, shared, size);
}

void kfifo_racing_copy_in(const struct kfifo_ring *ring, uint32_t counter, const void *from,
                          uint32_t count) {
  if (count == 0) return;
  size_t first = (size_t)kfifo_ring_linear(ring, counter, count) * ring->element_size;
  store_bytes(kfifo_ring_at(ring, counter), from, first);
  store_bytes(ring->data, (const uint8_t *)from + first,
              (size_t)count * ring->element_size - first);
}

void kfifo_racing_copy_out(const struct kfifo_ring *ring, uint32_t counter, void *to,
                           uint32_t count) {
  if (count == 0) return;
  size_t first = (size_t)kfifo_ring_linear(ring, counter, count) * ring->element_size;
  load_bytes(to, kfifo_ring_at(ring, counter), first);
  load_bytes((uint8_t *)to + first, ring->data, (size_t)count * ring->element_size - first);
}

bool kfifo_pass_record(const struct kfifo_ring *ring, uint32_t start, uint32_t used, uint32_t *size,
                       uint32_t *length) {
  if (used - *size < ring->length_bytes) return false;
  *length = 0;
  for (uint32_t i = 0; i < ring->length_bytes && i < 4; i++) {
    _Atomic uint8_t *byte = (_Atomic uint8_t *)kfifo_ring_at(ring, start + *size + i);
    *length |= (uint32_t)atomic_load_explicit(byte, memory_order_relaxed) << (8 * i);
  }
  if (*length > used - *size - ring->length_bytes) return false;
  *size += ring->length_bytes + *length;
  return true;
}

kfifo_status kfifo_take_records(const struct kfifo_ring *ring, struct kfifo_take *take,
                                uint32_t count, uint32_t used) {
  uint32_t start = (uint32_t)take->position, field = take->framed ? 0 : ring->length_bytes;
  for (uint32_t size = 0; take->taken < count && size < used; take->taken++) {
    if (!kfifo_pass_record(ring, start, used, &size, &take->length)) return KFIFO_CORRUPT;
    bool fits = !take->copy || size - field <= take->room;
    if (!fits && take->taken > 0) break;
    take->size = size;
    if (!fits) return KFIFO_TOO_SMALL;
  }
  if (!take->copy) return KFIFO_OK;
  (take->undisturbed ? kfifo_ring_copy_out : kfifo_racing_copy_out)(ring, start + field, take->to,
                                                                    take->size - field);
  return KFIFO_OK;
}
