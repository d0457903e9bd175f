/* The block pool. */
#include <kfifo/queue.h>

#include "ledger.h"
#include "threads.h"

enum { BLOCKS = 3, THREADS = 6, TURNS = 20000 };

static const struct kfifo_options options = {
    .kind = KFIFO_BLOCKS, .capacity = BLOCKS, .element_size = sizeof(struct message)};
static kfifo_queue *pool;

static void take_every_block(void) {
  uint32_t index, taken = 0;
  for (int i = 0; i < BLOCKS; i++) {
    OK(kfifo_pool_alloc(pool, &index));
    CHECK(index < BLOCKS);
    EQUAL((uintptr_t)kfifo_pool_block(pool, index) % 16, 0);
    taken |= 1u << index;
  }
  EQUAL(taken, (1u << BLOCKS) - 1);
  EQUAL(kfifo_pool_alloc(pool, &index), KFIFO_EMPTY);
}

static void a_bad_free_changes_nothing(void) {
  struct kfifo_stats stats;
  uint32_t index;
  OK(kfifo_queue_create(&options, NULL, &pool));
  EQUAL(kfifo_pool_free(pool, 0), KFIFO_INVALID);
  STEP(take_every_block());
  OK(kfifo_pool_free(pool, 1));
  EQUAL(kfifo_pool_free(pool, 1), KFIFO_INVALID);
  EQUAL(kfifo_pool_free(pool, BLOCKS), KFIFO_INVALID);
  EQUAL(kfifo_pool_free(pool, UINT32_MAX), KFIFO_INVALID);
  CHECK(!kfifo_pool_block(pool, BLOCKS));
  OK(kfifo_queue_stats(pool, &stats));
  EQUAL(stats.available, 1);
  OK(kfifo_pool_alloc(pool, &index));
  EQUAL(index, 1);
  kfifo_queue_close(pool);
}

static void use_blocks(uint32_t thread) {
  for (uint32_t turn = 0, index; turn < TURNS; turn++) {
    struct message mine;
    kfifo_status status;
    while ((status = kfifo_pool_alloc(pool, &index)) == KFIFO_EMPTY && !test_broken) yield_thread();
    OK(status);
    compose(thread, turn, true, &mine);
    memcpy(kfifo_pool_block(pool, index), &mine, sizeof mine);
    if (turn % 16 == 0) yield_thread();
    EQUAL(memcmp(kfifo_pool_block(pool, index), &mine, sizeof mine), 0);
    OK(kfifo_pool_free(pool, index));
  }
}

static void a_block_has_one_owner_and_none_is_lost(void) {
  OK(kfifo_queue_create(&options, NULL, &pool));
  STEP(run_threads(THREADS, use_blocks));
  take_every_block();
  kfifo_queue_close(pool);
}

int main(void) {
  RUN(a_bad_free_changes_nothing);
  RUN(a_block_has_one_owner_and_none_is_lost);
  return summary();
}
