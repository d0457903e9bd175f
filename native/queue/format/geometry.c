#include "geometry.h"

#include "shape.h"

static bool has_pool(const struct kfifo_shape *shape) {
  return shape->kind == KFIFO_SLOTS || shape->kind == KFIFO_BLOCKS;
}

static struct kfifo_pool pool_in(const struct kfifo_plan *plan, struct kfifo_header *header) {
  const struct kfifo_shape *shape = &plan->shape;
  uint8_t *blocks =
      (uint8_t *)header + plan->data_offset + (size_t)kfifo_shape_blocks_offset(shape);
  return (struct kfifo_pool){&header->pool_top, blocks, shape->capacity + shape->spare_slots,
                             (uint32_t)kfifo_pool_stride(shape->element_size)};
}

void kfifo_data_prepare(const struct kfifo_plan *plan, void *memory, bool zeroed) {
  if (!has_pool(&plan->shape)) return;
  size_t before_blocks = (size_t)kfifo_shape_blocks_offset(&plan->shape);
  if (!zeroed) memset((uint8_t *)memory + plan->data_offset, 0, before_blocks);
  struct kfifo_pool pool = pool_in(plan, memory);
  kfifo_pool_fill(&pool);
}

static const struct kfifo_verbs *verbs_of(const struct kfifo_shape *shape) {
  if (shape->kind == KFIFO_SLOTS) return &kfifo_slot_verbs;
  if (shape->kind == KFIFO_BLOCKS) return &kfifo_block_verbs;
  if (shape->kind == KFIFO_LINKED) return &kfifo_linked_verbs;
  if (shape->overflow != KFIFO_REJECT) return &kfifo_overwrite_verbs;
  return shape->kind == KFIFO_RECORDS ? &kfifo_record_verbs : &kfifo_element_verbs;
}

void kfifo_queue_lay_out(kfifo_queue *queue) {
  const struct kfifo_shape *shape = &queue->plan.shape;
  struct kfifo_header *header = queue->header;
  queue->verbs = verbs_of(shape);
  if (shape->kind == KFIFO_LINKED) return;
  uint8_t *data = (uint8_t *)header + queue->plan.data_offset;
  if (!has_pool(shape)) {
    queue->ring = (struct kfifo_ring){&header->counters, data, shape->capacity, shape->element_size,
                                      shape->length_bytes};
    queue->overwrite =
        (struct kfifo_overwrite){queue->ring, &header->overwrite_counters, &header->dropped};
    return;
  }
  queue->slots.pool = pool_in(&queue->plan, header);
  if (shape->kind == KFIFO_BLOCKS) return;
  queue->claims = (struct kfifo_claims *)(void *)data;
  queue->slots.counters = &header->slot_counters;
  queue->slots.cells = (_Atomic uint64_t *)(void *)(queue->claims + KFIFO_SEATS);
  queue->slots.ended = &header->ended;
  queue->slots.count = shape->capacity;
}
