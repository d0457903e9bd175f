/* The descriptor calls of shared ends. */
#include "../kinds/kinds.h"
#include "descriptors.h"

static kfifo_status take(struct kfifo_ring_access *access, uint32_t count,
                         struct kfifo_region *region) {
  return (access->side == KFIFO_WRITER ? kfifo_end_reserve : kfifo_end_acquire)(access->owner,
                                                                                count, 0, region);
}

static kfifo_status finish(struct kfifo_ring_access *access, uint32_t count) {
  return (access->side == KFIFO_WRITER ? kfifo_end_commit : kfifo_end_release)(access->owner,
                                                                               count);
}

/* Some of a broadcast's readers may be lapped and others not, so this tries smaller sizes too. */
static uint32_t broadcast_room(kfifo_end *end, uint32_t size, uint32_t available) {
  while (size > available && end->kind->has_room(end, size) != KFIFO_OK) size /= 2;
  return size > available ? size : available;
}

static kfifo_status room(struct kfifo_ring_access *access, uint32_t *count) {
  kfifo_end *end = access->owner;
  const struct kfifo_ring *ring = access->ring;
  struct kfifo_level level;
  if (atomic_load(&end->header->ended)) return KFIFO_ENDED;
  KFIFO_TRY(kfifo_measure(end, &level));
  uint32_t all = ring->length_bytes ? kfifo_record_limit(ring, ring->capacity) : ring->capacity;
  if (end->kind->features & KFIFO_FANS_OUT) {
    *count = broadcast_room(end, all, (uint32_t)level.available);
  } else {
    *count = kfifo_drop_delay(end) == 0 ? all : (uint32_t)level.available;
  }
  return KFIFO_OK;
}

static kfifo_status pass(kfifo_end *end, kfifo_side side, struct kfifo_fd *port, size_t count,
                         uint32_t *moved) {
  bool writes = side == KFIFO_WRITER;
  if (moved) *moved = 0;
  if (end->side != side || (writes && end->hold)) return KFIFO_INVALID;
  if (!(end->kind->features & (writes ? KFIFO_CAN_RESERVE : KFIFO_CAN_ACQUIRE)))
    return KFIFO_UNSUPPORTED;
  struct kfifo_ring_access access = {
      &end->ring, side, end, take, finish, room, end->overflow == KFIFO_REJECT ? NULL : end};
  return kfifo_transfer(&access, port, count, moved);
}

kfifo_status kfifo_end_from_fd(kfifo_end *end, struct kfifo_fd *source, size_t count,
                               uint32_t *moved) {
  return pass(end, KFIFO_WRITER, source, count, moved);
}

kfifo_status kfifo_end_to_fd(kfifo_end *end, struct kfifo_fd *target, size_t count,
                             uint32_t *moved) {
  return pass(end, KFIFO_READER, target, count, moved);
}
