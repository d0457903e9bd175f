/*
 * A fixed array of blocks and a lock-free stack of the free ones. The top is one 64-bit word of
 * version and link; every change raises the version, which defeats ABA.
 */
#ifndef KFIFO_POOL_H
#define KFIFO_POOL_H

#include "prefetch.h"

/* A link is a block's index plus 1, so that 0 is none. */
#define KFIFO_NO_LINK 0u

/* Comes before each block's bytes. */
struct kfifo_block {
  _Atomic uint32_t next;   /* while free: the link below it on the stack */
  _Atomic uint32_t depth;  /* while free: the size of the stack from here down */
  _Atomic uint32_t turn;   /* rises each time the block passes into someone's hands */
  _Atomic uint32_t length; /* a slot: its message's. A BlockPool's block: 1 while allocated */
};

struct kfifo_pool {
  _Atomic uint64_t *top;
  uint8_t *blocks;
  uint32_t count;
  uint32_t stride;
};

static inline uint64_t kfifo_pool_stride(uint32_t block_size) {
  return sizeof(struct kfifo_block) + (((uint64_t)block_size + 15) & ~(uint64_t)15);
}

static inline bool kfifo_pool_holds(const struct kfifo_pool *pool, uint32_t link) {
  return link - 1 < pool->count;
}

/* `link` must have passed kfifo_pool_holds. */
static inline struct kfifo_block *kfifo_pool_at(const struct kfifo_pool *pool, uint32_t link) {
  return (struct kfifo_block *)(void *)(pool->blocks + (size_t)(link - 1) * pool->stride);
}

/* The processor cannot predict which block comes next. An invalid `link` is ignored. */
static inline void kfifo_pool_prefetch(const struct kfifo_pool *pool, uint32_t link) {
  if (!kfifo_pool_holds(pool, link)) return;
  const uint8_t *block = (const uint8_t *)kfifo_pool_at(pool, link);
  kfifo_prefetch_for_write(block);
  kfifo_prefetch_for_write(block + (pool->stride < 80 ? pool->stride : 80) - 1);
}

/* Only the block's holder calls this. */
static inline void kfifo_block_pass(struct kfifo_block *block) {
  uint32_t turn = atomic_load_explicit(&block->turn, memory_order_relaxed);
  atomic_store_explicit(&block->turn, turn + 1, memory_order_release);
}

/* Makes every block free. Nobody else may be using the pool yet. */
void kfifo_pool_fill(const struct kfifo_pool *pool);
/* Takes a free block. `*claim` names it before it leaves the stack, so that the block can be
 * recovered if the caller dies. */
kfifo_status kfifo_pool_pop(const struct kfifo_pool *pool, _Atomic uint32_t *claim, uint32_t *link);
kfifo_status kfifo_pool_push(const struct kfifo_pool *pool, uint32_t link);
/* The number of free blocks a moment ago. */
kfifo_status kfifo_pool_count(const struct kfifo_pool *pool, uint32_t *free_blocks);

#endif
