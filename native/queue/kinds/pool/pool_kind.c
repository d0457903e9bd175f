/* The pool on its own, for callers who pass blocks around by index. */
#include "../kinds.h"

enum { FREE, ALLOCATED };

kfifo_status kfifo_shape_blocks(const struct kfifo_options *options, uint64_t room,
                                struct kfifo_shape *shape) {
  (void)room;
  if (options->capacity == 0) return kfifo_no_capacity();
  if (options->element_size == 0) return kfifo_fail(KFIFO_INVALID, "the size of a block is 0");
  shape->capacity = options->capacity;
  shape->element_size = options->element_size;
  shape->many = 0;
  /* Checking the payloads alone first keeps the sum of all parts from overflowing. */
  return kfifo_check_size(shape->capacity, (uint64_t)shape->capacity * shape->element_size);
}

uint64_t kfifo_blocks_bytes(const struct kfifo_shape *shape) {
  return ((uint64_t)shape->capacity + shape->spare_slots) * kfifo_pool_stride(shape->element_size);
}

struct kfifo_pool kfifo_pool_in(const struct kfifo_plan *plan, void *memory, uint64_t offset) {
  return (struct kfifo_pool){&((struct kfifo_header *)memory)->pool_top,
                             (uint8_t *)memory + plan->data_offset + (size_t)offset,
                             plan->shape.capacity + plan->shape.spare_slots,
                             (uint32_t)kfifo_pool_stride(plan->shape.element_size)};
}

static void prepare(const struct kfifo_plan *plan, void *memory, bool zeroed) {
  struct kfifo_pool pool = kfifo_pool_in(plan, memory, 0);
  (void)zeroed;
  kfifo_pool_fill(&pool);
}

static void lay_out(kfifo_queue *queue) {
  queue->slots.pool = kfifo_pool_in(&queue->plan, queue->header, 0);
}

static struct kfifo_block *block_at(const kfifo_queue *queue, uint32_t index) {
  const struct kfifo_pool *pool = &queue->slots.pool;
  bool valid = (queue->kind->features & KFIFO_CAN_ALLOC) && index < pool->count;
  return valid ? kfifo_pool_at(pool, index + 1) : NULL;
}

kfifo_status kfifo_pool_alloc(kfifo_queue *queue, uint32_t *index) {
  _Atomic uint32_t unused = 0;
  uint32_t link;
  if (!(queue->kind->features & KFIFO_CAN_ALLOC)) return KFIFO_UNSUPPORTED;
  KFIFO_TRY(kfifo_pool_pop(&queue->slots.pool, &unused, &link));
  if (atomic_exchange(&block_at(queue, link - 1)->length, ALLOCATED) != FREE) return KFIFO_CORRUPT;
  *index = link - 1;
  return KFIFO_OK;
}

kfifo_status kfifo_pool_free(kfifo_queue *queue, uint32_t index) {
  struct kfifo_block *block = block_at(queue, index);
  if (!block || atomic_exchange(&block->length, FREE) == FREE) return KFIFO_INVALID;
  return kfifo_pool_push(&queue->slots.pool, index + 1);
}

void *kfifo_pool_block(const kfifo_queue *queue, uint32_t index) {
  struct kfifo_block *block = block_at(queue, index);
  return block ? block + 1 : NULL;
}

static kfifo_status measure(kfifo_queue *queue, kfifo_end *viewer, struct kfifo_level *level) {
  (void)viewer;
  uint32_t free_blocks;
  KFIFO_TRY(kfifo_pool_count(&queue->slots.pool, &free_blocks));
  *level = (struct kfifo_level){.length = queue->slots.pool.count - free_blocks,
                                .available = free_blocks,
                                .full = free_blocks == 0};
  return KFIFO_OK;
}

const struct kfifo_description kfifo_block_pool = {
    .features = KFIFO_CAN_PLACE | KFIFO_CAN_ALLOC,
    .shape = kfifo_shape_blocks,
    .data_bytes = kfifo_blocks_bytes,
    .prepare = prepare,
    .lay_out = lay_out,
    .measure = measure,
};
