/* The slot queue: a writer fills and enqueues a pool block; a reader copies and frees it. */
#include "slot_kind.h"

enum { DEFAULT_SPARE_SLOTS = 16 };

static kfifo_status shape(const struct kfifo_options *options, uint64_t room,
                          struct kfifo_shape *shape) {
  kfifo_status status = kfifo_shape_blocks(options, room, shape);
  if (status == KFIFO_INVALID) return status;
  shape->spare_slots = options->spare_slots ? options->spare_slots : DEFAULT_SPARE_SLOTS;
  if (shape->spare_slots <= 2 * KFIFO_SEATS) return status;
  return kfifo_fail(KFIFO_INVALID, "%lu spare slots are more than the %d that ends can hold",
                    (unsigned long)shape->spare_slots, 2 * KFIFO_SEATS);
}

static uint64_t blocks_offset(const struct kfifo_shape *shape) {
  uint64_t cells = ((uint64_t)shape->capacity * sizeof(uint64_t) + 127) & ~(uint64_t)127;
  return KFIFO_SEATS * sizeof(struct kfifo_claims) + cells;
}

uint64_t kfifo_slot_data_bytes(const struct kfifo_shape *shape) {
  return blocks_offset(shape) + kfifo_blocks_bytes(shape);
}

void kfifo_slot_prepare(const struct kfifo_plan *plan, void *memory, bool zeroed) {
  struct kfifo_pool pool = kfifo_pool_in(plan, memory, blocks_offset(&plan->shape));
  if (!zeroed)
    memset((uint8_t *)memory + plan->data_offset, 0, (size_t)blocks_offset(&plan->shape));
  kfifo_pool_fill(&pool);
}

void kfifo_slot_lay_out(kfifo_queue *queue) {
  const struct kfifo_plan *plan = &queue->plan;
  struct kfifo_header *header = queue->header;
  queue->claims = (struct kfifo_claims *)(void *)((uint8_t *)header + plan->data_offset);
  queue->slots = (struct kfifo_slots){&header->slot_counters,
                                      (_Atomic uint64_t *)(void *)(queue->claims + KFIFO_SEATS),
                                      &header->ended, plan->shape.capacity,
                                      kfifo_pool_in(plan, header, blocks_offset(&plan->shape))};
}

kfifo_status kfifo_slot_fill(kfifo_end *end, const void *from, uint32_t size, uint32_t *link) {
  const struct kfifo_pool *pool = &end->queue->slots.pool;
  kfifo_status status = kfifo_pool_pop(pool, &kfifo_claims_of(end)->links[0], link);
  if (status != KFIFO_OK) return status == KFIFO_EMPTY ? KFIFO_FULL : status;
  struct kfifo_block *block = kfifo_pool_at(pool, *link);
  if (size > 0) memcpy((uint8_t *)(block + 1), from, size);
  atomic_store_explicit(&block->length, size, memory_order_release);
  return KFIFO_OK;
}

kfifo_status kfifo_slot_enqueue(kfifo_end *end, uint32_t link, bool may_drop) {
  kfifo_status status = kfifo_slot_try_enqueue(end, link, may_drop);
  if (status != KFIFO_OK) kfifo_slot_give_back(end, link);
  return status;
}

static kfifo_status fill_and_enqueue(kfifo_end *end, const void *from, uint32_t size,
                                     bool may_drop) {
  uint32_t link;
  kfifo_status status = kfifo_slot_fill(end, from, size, &link);
  if (status == KFIFO_OK) status = kfifo_slot_enqueue(end, link, may_drop);
  kfifo_drop_claims(end);
  return status;
}

static kfifo_status put(kfifo_end *end, const void *from, uint32_t size) {
  if (size > end->queue->options.element_size) return KFIFO_TOO_LARGE;
  bool may_drop = kfifo_drop_delay(end) == 0;
  if (!may_drop) KFIFO_TRY(kfifo_slots_has_room(&end->queue->slots));
  kfifo_status status = fill_and_enqueue(end, from, size, may_drop);
  if (status != KFIFO_FULL || kfifo_slot_has_block(end->queue)) return status;
  /* No block is free. Dead ends may hold some. */
  kfifo_reclaim(end);
  return fill_and_enqueue(end, from, size, may_drop);
}

static kfifo_status put_many(kfifo_end *end, const void *from, uint32_t size, uint32_t *stored) {
  return kfifo_put_each(end, from, size, put, stored);
}

/* Without `copy`, the message is discarded. */
static kfifo_status take(kfifo_end *end, bool copy, void *to, uint32_t room, uint32_t *length) {
  const struct kfifo_slots *slots = &end->queue->slots;
  uint32_t link, most = end->queue->options.element_size;
  kfifo_status status = kfifo_slots_dequeue(slots, room < most ? room : most,
                                            &kfifo_claims_of(end)->links[0], &link, length);
  if (status == KFIFO_OK) {
    if (copy && *length > 0) memcpy(to, kfifo_pool_at(&slots->pool, link) + 1, *length);
    /* The message is the caller's now, whatever has become of the pool. */
    kfifo_pool_push(&slots->pool, link);
  }
  kfifo_drop_claims(end);
  return status == KFIFO_TOO_SMALL && *length > most ? KFIFO_CORRUPT : status;
}

static kfifo_status get(kfifo_end *end, void *to, uint32_t room, bool consume, uint32_t *length) {
  return consume ? take(end, true, to, room, length) : KFIFO_UNSUPPORTED;
}

static kfifo_status skip(kfifo_end *end, uint32_t count, uint32_t *skipped) {
  kfifo_status status = KFIFO_OK;
  if (count > end->queue->slots.count) count = end->queue->slots.count;
  for (uint32_t length; *skipped < count && status == KFIFO_OK; *skipped += status == KFIFO_OK) {
    status = take(end, false, NULL, UINT32_MAX, &length);
  }
  return *skipped > 0 ? KFIFO_OK : status;
}

kfifo_status kfifo_slot_measure(kfifo_queue *queue, kfifo_end *viewer, struct kfifo_level *level) {
  (void)viewer;
  uint32_t length, free_blocks;
  uint64_t tail;
  KFIFO_TRY(kfifo_slots_measure(&queue->slots, &length, &tail));
  KFIFO_TRY(kfifo_pool_count(&queue->slots.pool, &free_blocks));
  uint32_t room = queue->slots.count - length;
  if (room > free_blocks) room = free_blocks;
  *level = (struct kfifo_level){length, room, (uint32_t)tail, room == 0};
  return KFIFO_OK;
}

/* Writers take no lock, so an empty queue is sealed to shut out those still in flight. */
bool kfifo_slot_seal(kfifo_queue *queue) {
  /* In this order, a seal cannot get the number of a stream that has not ended. */
  uint32_t stream = atomic_load(&queue->header->reopenings);
  return atomic_load(&queue->header->ended) && kfifo_slots_seal(&queue->slots, stream);
}

void kfifo_slot_restart(kfifo_queue *queue, bool emptied) {
  if (emptied) kfifo_slots_unseal(&queue->slots);
  if (!emptied) atomic_fetch_add(&queue->header->reopenings, 1);
}

const struct kfifo_description kfifo_slot_queue = {
    .features = KFIFO_CAN_ATTACH | KFIFO_CAN_PLACE | KFIFO_CAN_DROP | KFIFO_LOCK_FREE,
    .shape = shape,
    .data_bytes = kfifo_slot_data_bytes,
    .prepare = kfifo_slot_prepare,
    .lay_out = kfifo_slot_lay_out,
    .put = put,
    .put_many = put_many,
    .reserve_frame = kfifo_frame_reserve,
    .commit_frame = kfifo_frame_commit,
    .get = get,
    .skip = skip,
    .clear = kfifo_skip_all,
    .measure = kfifo_slot_measure,
    .glance = kfifo_glance_at_slots,
    .has_room = kfifo_slot_has_room,
    .is_final = kfifo_slot_seal,
    .restart = kfifo_slot_restart,
    .join = kfifo_reclaim,
    .recover = kfifo_reclaim,
    KFIFO_ONE_HEAD,
};
