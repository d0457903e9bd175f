/*
 * A dead end's claim names a block that it held, was about to take, or had just given away: it may
 * have died on either side of the swap. So the block is looked for, while the others carry on.
 *
 * Whoever takes a block claims it first, raises its turn next, and drops the claim only after
 * giving the block away. If no living end claims the block before or after the search and its turn
 * stays the same, it has not moved during the search; if it was not found either, it is lost.
 */
#include "slot_kind.h"

enum whereabouts { FOUND, MISSING, UNKNOWN };

/*
 * Others push and pop during the walk. But each link that it follows was on the stack at some time
 * during the walk, so it cannot skip a block that stays on the stack throughout.
 */
static enum whereabouts search_pool(const struct kfifo_pool *pool, uint32_t wanted) {
  uint32_t link = (uint32_t)atomic_load(pool->top);
  for (uint32_t steps = 0; steps <= pool->count && kfifo_pool_holds(pool, link); steps++) {
    if (link == wanted) return FOUND;
    link = atomic_load(&kfifo_pool_at(pool, link)->next);
  }
  return link == KFIFO_NO_LINK ? MISSING : UNKNOWN;
}

static bool redelivers(const kfifo_queue *queue) {
  return queue->kind->features & KFIFO_CAN_LEASE;
}

/* In the order in which a block moves: from its cell to a lease, and from there to the pool. */
static enum whereabouts search(const kfifo_queue *queue, uint32_t link) {
  if (kfifo_slots_contain(&queue->slots, link)) return FOUND;
  if (redelivers(queue) && kfifo_lease_holder(&queue->leases, link) != 0) return FOUND;
  return search_pool(&queue->slots.pool, link);
}

static bool another_claims(kfifo_end *end, uint32_t link) {
  for (uint32_t seat = 0; seat < KFIFO_SEATS; seat++) {
    struct kfifo_claims *claims = &end->queue->claims[seat];
    if (seat != kfifo_token_seat(end->token) &&
        kfifo_token_state(atomic_load(&end->header->seats[seat])) == KFIFO_SEAT_LIVE &&
        (atomic_load(&claims->links[0]) == link || atomic_load(&claims->links[1]) == link)) {
      return true;
    }
  }
  return false;
}

/* The caller has claimed the block, so its own death here loses nothing. False: try again later. */
static bool account_for(kfifo_end *end, uint32_t link) {
  const struct kfifo_slots *slots = &end->queue->slots;
  if (!kfifo_pool_holds(&slots->pool, link)) return true;
  struct kfifo_block *block = kfifo_pool_at(&slots->pool, link);
  uint32_t turn = atomic_load(&block->turn);
  if (another_claims(end, link)) return false;
  enum whereabouts whereabouts = search(end->queue, link);
  if (whereabouts == FOUND) return true;
  if (whereabouts == UNKNOWN || another_claims(end, link)) return false;
  /* If the turn has risen, the block has been in other hands since the death. */
  if (atomic_compare_exchange_strong(&block->turn, &turn, turn + 1)) {
    kfifo_pool_push(&slots->pool, link);
    kfifo_signal(end->queue, KFIFO_EVENT_ROOM);
  }
  return true;
}

/* Takes `from` as this end's own claims, one at a time, and drops each afterwards. */
static bool account_for_claims(kfifo_end *end, struct kfifo_claims *from) {
  struct kfifo_claims *own = &end->queue->claims[kfifo_token_seat(end->token)];
  bool all = true;
  for (int i = 0; i < 2; i++) {
    uint32_t link = atomic_load(&from->links[i]);
    if (link == KFIFO_NO_LINK) continue;
    atomic_store(&own->links[i], link);
    all = account_for(end, link) && all;
    atomic_store(&own->links[i], KFIFO_NO_LINK);
  }
  return all;
}

static bool has_left(void *queue, uint32_t holder) {
  return !kfifo_seat_is_occupied(queue, holder);
}

void kfifo_return_orphans(kfifo_queue *queue) {
  kfifo_leases_return_all(&queue->leases, has_left, queue);
  kfifo_signal(queue, KFIFO_EVENT_DATA);
}

void kfifo_reclaim(kfifo_end *end) {
  kfifo_queue *queue = end->queue;
  kfifo_seats_sweep(queue, KFIFO_WRITER);
  kfifo_seats_sweep(queue, KFIFO_READER);
  /* What follows needs this end's claims, and a reservation has the first. */
  if (end->hold) return;
  /* A new end finds in its seat whatever the last occupant left there. */
  account_for_claims(end, &queue->claims[kfifo_token_seat(end->token)]);
  for (uint32_t seat = 0; seat < KFIFO_SEATS; seat++) {
    uint32_t word = atomic_load(&queue->header->seats[seat]);
    if (kfifo_token_state(word) != KFIFO_SEAT_DEAD) continue;
    if (redelivers(queue) && seat >= KFIFO_MAX_ENDS) kfifo_return_orphans(queue);
    if (account_for_claims(end, &queue->claims[seat])) {
      atomic_compare_exchange_strong(&queue->header->seats[seat], &word,
                                     kfifo_token_as(word, KFIFO_SEAT_FREE));
    }
  }
}
