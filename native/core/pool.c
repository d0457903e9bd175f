#include "pool.h"

#include "relax.h"

/* Pauses after a lost race. A push makes room for the others, so it backs off later and less. */
enum { POP_PAUSES = 1024, PUSH_PAUSES = 256 };

static uint64_t next_top(uint64_t top, uint32_t link) {
  return ((top >> 32) + 1) << 32 | link;
}

void kfifo_pool_fill(const struct kfifo_pool *pool) {
  for (uint32_t link = 1; link <= pool->count; link++) {
    struct kfifo_block *block = kfifo_pool_at(pool, link);
    atomic_init(&block->next, link < pool->count ? link + 1 : KFIFO_NO_LINK);
    atomic_init(&block->depth, pool->count - link + 1);
    atomic_init(&block->turn, 0);
    atomic_init(&block->length, 0);
  }
  atomic_store(pool->top, 1);
}

kfifo_status kfifo_pool_pop(const struct kfifo_pool *pool, _Atomic uint32_t *claim,
                            uint32_t *link) {
  for (;; kfifo_back_off(POP_PAUSES)) {
    uint64_t top = atomic_load(pool->top);
    *link = (uint32_t)top;
    if (*link == KFIFO_NO_LINK) return KFIFO_EMPTY;
    if (!kfifo_pool_holds(pool, *link)) return KFIFO_CORRUPT;
    struct kfifo_block *block = kfifo_pool_at(pool, *link);
    /* If another has taken the block meanwhile this is stale, and the swap fails on the version. */
    uint32_t below = atomic_load_explicit(&block->next, memory_order_relaxed);
    atomic_store_explicit(claim, *link, memory_order_release);
    if (atomic_compare_exchange_strong(pool->top, &top, next_top(top, below))) {
      kfifo_pool_prefetch(pool, below);
      kfifo_block_pass(block);
      /* [glance] An onlooker that sees a byte written after this sees that the block has moved. */
      atomic_thread_fence(memory_order_release);
      return KFIFO_OK;
    }
  }
}

static kfifo_status depth_of(const struct kfifo_pool *pool, uint32_t link, uint32_t *depth) {
  *depth = 0;
  if (link == KFIFO_NO_LINK) return KFIFO_OK;
  if (!kfifo_pool_holds(pool, link)) return KFIFO_CORRUPT;
  *depth = atomic_load_explicit(&kfifo_pool_at(pool, link)->depth, memory_order_relaxed);
  return KFIFO_OK;
}

kfifo_status kfifo_pool_push(const struct kfifo_pool *pool, uint32_t link) {
  struct kfifo_block *block = kfifo_pool_at(pool, link);
  for (unsigned pauses = 0;; kfifo_back_off(pauses), pauses = PUSH_PAUSES) {
    uint64_t top = atomic_load(pool->top);
    uint32_t depth;
    if (depth_of(pool, (uint32_t)top, &depth) != KFIFO_OK) return KFIFO_CORRUPT;
    atomic_store_explicit(&block->next, (uint32_t)top, memory_order_release);
    atomic_store_explicit(&block->depth, depth + 1, memory_order_relaxed);
    if (atomic_compare_exchange_strong(pool->top, &top, next_top(top, link))) return KFIFO_OK;
  }
}

/* The top block may have moved since, but then its depth is that of another recent moment. */
kfifo_status kfifo_pool_count(const struct kfifo_pool *pool, uint32_t *free_blocks) {
  kfifo_status status = depth_of(pool, (uint32_t)atomic_load(pool->top), free_blocks);
  if (*free_blocks > pool->count) *free_blocks = pool->count;
  return status;
}
