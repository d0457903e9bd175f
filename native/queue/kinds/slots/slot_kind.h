/* What the slot queues with and without leases share. */
#ifndef KFIFO_SLOT_KIND_H
#define KFIFO_SLOT_KIND_H

#include "../../liveness/seats.h"
#include "../kinds.h"

/* A busy end never waits, so its calls look for dead ends too, this often. */
enum { KFIFO_RECOVERY_MS = 50 };

uint64_t kfifo_slot_data_bytes(const struct kfifo_shape *shape);
void kfifo_slot_prepare(const struct kfifo_plan *plan, void *memory, bool zeroed);
void kfifo_slot_lay_out(kfifo_queue *queue);
/* Takes a free block, under this end's first claim, and copies the message into it. */
kfifo_status kfifo_slot_fill(kfifo_end *end, const void *from, uint32_t size, uint32_t *link);
/* Enqueues a filled block. If that fails, it frees the block. */
kfifo_status kfifo_slot_enqueue(kfifo_end *end, uint32_t link, bool may_drop);
kfifo_status kfifo_slot_measure(kfifo_queue *queue, kfifo_end *viewer, struct kfifo_level *level);
bool kfifo_slot_seal(kfifo_queue *queue);
void kfifo_slot_restart(kfifo_queue *queue, bool emptied);

kfifo_status kfifo_frame_reserve(kfifo_end *end, uint32_t size, struct kfifo_region *region);
kfifo_status kfifo_frame_commit(kfifo_end *end, uint32_t size);

/* Returns the blocks of dead ends to the pool; see reclaim.c. */
void kfifo_reclaim(kfifo_end *end);
/* Gives back the leases of readers that have left their seats. */
void kfifo_return_orphans(kfifo_queue *queue);

static inline bool kfifo_slot_has_block(kfifo_queue *queue) {
  return (uint32_t)atomic_load(queue->slots.pool.top) != KFIFO_NO_LINK;
}

static inline struct kfifo_claims *kfifo_claims_of(kfifo_end *end) {
  return &end->queue->claims[kfifo_token_seat(end->token)];
}

static inline void kfifo_drop_claims(kfifo_end *end) {
  for (int i = 0; i < 2; i++) {
    atomic_store_explicit(&kfifo_claims_of(end)->links[i], KFIFO_NO_LINK, memory_order_release);
  }
}

static inline void kfifo_slot_give_back(kfifo_end *end, uint32_t link) {
  kfifo_pool_push(&end->queue->slots.pool, link);
  kfifo_signal(end->queue, KFIFO_EVENT_ROOM);
}

/* As kfifo_slot_enqueue, but a failure leaves the block with the caller. */
static inline kfifo_status kfifo_slot_try_enqueue(kfifo_end *end, uint32_t link, bool may_drop) {
  uint32_t evicted;
  kfifo_status status = kfifo_slots_enqueue(
      &end->queue->slots, link, may_drop ? &kfifo_claims_of(end)->links[1] : NULL, &evicted);
  if (status == KFIFO_OK && evicted != KFIFO_NO_LINK) {
    atomic_fetch_add_explicit(&end->header->dropped, 1, memory_order_relaxed);
    kfifo_slot_give_back(end, evicted);
  }
  return status;
}

static inline kfifo_status kfifo_slot_has_room(kfifo_end *end, uint32_t size) {
  if (size > end->queue->options.element_size) return KFIFO_TOO_LARGE;
  kfifo_status status = kfifo_slots_has_room(&end->queue->slots);
  bool has_block = end->hold || kfifo_slot_has_block(end->queue);
  return status == KFIFO_CORRUPT || has_block ? status : KFIFO_NO_SPACE;
}

#endif
