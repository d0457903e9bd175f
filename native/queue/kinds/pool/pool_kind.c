/* The pool on its own, for callers who pass blocks around by index. */
#include "../../objects.h"

enum { FREE, ALLOCATED };

static struct kfifo_block *block_at(const kfifo_queue *queue, uint32_t index) {
  const struct kfifo_pool *pool = &queue->slots.pool;
  return queue->options.kind == KFIFO_BLOCKS && index < pool->count ? kfifo_pool_at(pool, index + 1)
                                                                    : NULL;
}

kfifo_status kfifo_pool_alloc(kfifo_queue *queue, uint32_t *index) {
  _Atomic uint32_t unused = 0;
  uint32_t link;
  if (queue->options.kind != KFIFO_BLOCKS) return KFIFO_UNSUPPORTED;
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

static kfifo_status measure(kfifo_queue *queue, struct kfifo_level *level) {
  uint32_t free_blocks;
  KFIFO_TRY(kfifo_pool_count(&queue->slots.pool, &free_blocks));
  *level = (struct kfifo_level){.length = queue->slots.pool.count - free_blocks,
                                .available = free_blocks,
                                .full = free_blocks == 0};
  return KFIFO_OK;
}

const struct kfifo_verbs kfifo_block_verbs = {.measure = measure};
