/*
 * Messages that are written and read in their slots. A reservation is a block that stays under its
 * writer's first claim from one call to the next, so it is recovered as in any write that a death
 * cuts short. It has no cell until the commit, and so holds up nobody.
 */
#include "slot_kind.h"

kfifo_status kfifo_frame_reserve(kfifo_end *end, uint32_t size, struct kfifo_region *region) {
  const struct kfifo_pool *pool = &end->queue->slots.pool;
  /* In this order, since a read in between makes room, and restarts the delay. */
  bool may_drop = kfifo_drop_delay(end) == 0;
  kfifo_status status = kfifo_slot_has_room(end, size);
  if (status == KFIFO_FULL && !may_drop) return status;
  if (status == KFIFO_TOO_LARGE || status == KFIFO_CORRUPT) return status;
  if (size == 0) return KFIFO_OK;
  /* No block is free. Dead ends may hold some. */
  if (!kfifo_slot_has_block(end->queue) && kfifo_is_due(&end->next_recovery, KFIFO_RECOVERY_MS))
    kfifo_reclaim(end);
  uint32_t link;
  status = kfifo_pool_pop(pool, &kfifo_claims_of(end)->links[0], &link);
  if (status != KFIFO_OK) {
    kfifo_drop_claims(end);
    return status == KFIFO_EMPTY ? KFIFO_FULL : status;
  }
  end->hold = KFIFO_HOLDS_FRAME;
  end->held = (struct kfifo_span){link, size};
  *region = (struct kfifo_region){{kfifo_pool_at(pool, link) + 1, NULL}, {size, 0}, size};
  return KFIFO_OK;
}

static kfifo_status publish(kfifo_end *end, uint32_t link, uint32_t size) {
  kfifo_queue *queue = end->queue;
  atomic_store_explicit(&kfifo_pool_at(&queue->slots.pool, link)->length, size,
                        memory_order_release);
  if (queue->kind->features & KFIFO_CAN_LEASE) kfifo_lease_prepare(&queue->leases, link);
  return kfifo_slot_try_enqueue(end, link, kfifo_drop_delay(end) == 0);
}

kfifo_status kfifo_frame_commit(kfifo_end *end, uint32_t size) {
  uint32_t link = end->held.start;
  kfifo_status status = size > 0 ? publish(end, link, size) : KFIFO_OK;
  /* A wait for room would answer that at once. */
  if (status == KFIFO_FULL && atomic_load(&end->header->ended)) status = KFIFO_ENDED;
  if (status == KFIFO_FULL) {
    atomic_store(&kfifo_claims_of(end)->links[1], KFIFO_NO_LINK);
    return status;
  }
  if (size == 0 || status != KFIFO_OK) kfifo_slot_give_back(end, link);
  end->hold = KFIFO_HOLDS_NOTHING;
  kfifo_drop_claims(end);
  return status;
}

void *kfifo_end_lease_bytes(kfifo_end *end, const struct kfifo_lease *lease) {
  const struct kfifo_pool *pool = &end->queue->slots.pool;
  bool is_slot = (end->kind->features & KFIFO_CAN_LEASE) && kfifo_pool_holds(pool, lease->slot);
  return is_slot ? kfifo_pool_at(pool, lease->slot) + 1 : NULL;
}
