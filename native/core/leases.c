#include "leases.h"

#include "failure.h"

static bool is_before(uint32_t position, uint32_t other) {
  return (int32_t)(position - other) < 0;
}

/* The swap that enqueues the block publishes these stores. */
void kfifo_lease_prepare(const struct kfifo_leases *self, uint32_t link) {
  struct kfifo_lease_state *state = &self->states[link - 1];
  uint32_t turn = (uint32_t)(atomic_load(&state->word) >> 32);
  uint32_t tail = (uint32_t)atomic_load(&self->slots.counters->tail);
  atomic_store_explicit(&state->first_turn, turn, memory_order_relaxed);
  atomic_store_explicit(&state->stamp, tail, memory_order_relaxed);
}

static uint32_t stamp_of(const struct kfifo_leases *self, uint32_t link) {
  return atomic_load_explicit(&self->states[link - 1].stamp, memory_order_relaxed);
}

static _Atomic uint64_t *log_entry(const struct kfifo_leases *self, uint32_t returns) {
  uint32_t index = returns % KFIFO_LOG_ENTRIES;
  return &self->log[index / KFIFO_LOG_ROW * KFIFO_LOG_STRIDE + index % KFIFO_LOG_ROW];
}

/*
 * The job for which `returns` got this value, or KFIFO_NO_LINK. An entry follows its raise, so this
 * looks again, for a small part of the time that a pass would take.
 */
static uint32_t logged_link(const struct kfifo_leases *self, uint32_t returns) {
  for (uint32_t looks = 0; looks <= self->slots.count / 16; looks++) {
    KFIFO_ON_LEASE_LOAD();
    uint64_t entry = atomic_load(log_entry(self, returns));
    if (entry >> 32 == returns && kfifo_pool_holds(&self->slots.pool, (uint32_t)entry))
      return (uint32_t)entry;
  }
  return KFIFO_NO_LINK;
}

/* False if there is no memory. A stamp of a later message does no harm: the word has changed. */
static bool note_if_returned(const struct kfifo_leases *self, struct kfifo_job_heap *jobs,
                             uint32_t link) {
  uint64_t word = kfifo_lease_word(self, link);
  return (uint32_t)word != KFIFO_RETURNED ||
         kfifo_job_heap_add(jobs, self, link, word, (uint64_t)stamp_of(self, link) << 32);
}

static bool follow_log(const struct kfifo_leases *self, struct kfifo_returns_seen *seen,
                       uint32_t returns) {
  if (!seen->is_complete || returns - seen->returns > KFIFO_LOG_ENTRIES) return false;
  while (seen->returns != returns) {
    uint32_t link = logged_link(self, ++seen->returns);
    if (link == KFIFO_NO_LINK || !note_if_returned(self, &seen->jobs, link)) return false;
  }
  return true;
}

/* Brings the heap up to date. False if there is no memory. */
static bool catch_up(const struct kfifo_leases *self, struct kfifo_returns_seen *seen) {
  uint32_t returns = atomic_load(self->returns);
  if (follow_log(self, seen, returns)) return true;
  seen->returns = returns;
  seen->is_complete = true;
  for (uint32_t link = 1; link <= self->slots.count && seen->is_complete; link++)
    seen->is_complete = note_if_returned(self, &seen->jobs, link);
  return seen->is_complete;
}

static uint32_t search_without_heap(const struct kfifo_leases *self, uint32_t *oldest) {
  uint32_t count = 0, lowest = 0;
  for (uint32_t link = 1; link <= self->slots.count; link++) {
    if (kfifo_lease_holder(self, link) != KFIFO_RETURNED) continue;
    uint32_t stamp = stamp_of(self, link);
    if (count++ == 0 || is_before(stamp, lowest)) lowest = stamp, *oldest = link;
  }
  return count;
}

/* Counts the returned jobs, at least up to `enough`, and gives the oldest. */
static uint32_t search(const struct kfifo_leases *self, struct kfifo_returns_seen *seen,
                       uint32_t enough, uint32_t *oldest) {
  if (!catch_up(self, seen)) return search_without_heap(self, oldest);
  if (seen->jobs.size == 0) return 0;
  uint32_t count = kfifo_job_heap_count(&seen->jobs, self, enough);
  if (count > 0) *oldest = seen->jobs.notes[0].link;
  return count;
}

/* Leases the job whose word was `word`. KFIFO_BUSY if that has changed: `*length` may be stale. */
static kfifo_status swap_in(const struct kfifo_leases *self, uint32_t link, uint64_t word,
                            uint32_t holder, uint32_t room, struct kfifo_lease *lease,
                            uint32_t *length) {
  struct kfifo_lease_state *state = &self->states[link - 1];
  uint32_t turn = (uint32_t)(word >> 32) + 1;
  *length = atomic_load(&kfifo_pool_at(&self->slots.pool, link)->length);
  if (*length > room) return atomic_load(&state->word) == word ? KFIFO_TOO_SMALL : KFIFO_BUSY;
  if (!atomic_compare_exchange_strong(&state->word, &word, kfifo_lease_word_of(turn, holder)))
    return KFIFO_BUSY;
  uint32_t first_turn = atomic_load_explicit(&state->first_turn, memory_order_relaxed);
  *lease = (struct kfifo_lease){.deliveries = turn - first_turn, .slot = link, .turn = turn};
  return KFIFO_OK;
}

static kfifo_status take_returned(const struct kfifo_leases *self, uint32_t link, uint32_t holder,
                                  uint32_t room, struct kfifo_lease *lease, uint32_t *length) {
  struct kfifo_cell first;
  uint64_t word = kfifo_lease_word(self, link);
  if ((uint32_t)word != KFIFO_RETURNED) return KFIFO_BUSY;
  KFIFO_TRY(swap_in(self, link, word, holder, room, lease, length));
  /* Its first reader may have died before emptying its cell. Left there, the job would be delivered
   * again after its ack. */
  if (kfifo_slots_first(&self->slots, &first) == KFIFO_OK && kfifo_cell_link(first) == link) {
    kfifo_slots_remove(&self->slots, first);
  }
  return KFIFO_OK;
}

static kfifo_status take_first(const struct kfifo_leases *self, uint32_t holder, uint32_t room,
                               struct kfifo_lease *lease, uint32_t *length) {
  struct kfifo_cell first;
  KFIFO_TRY(kfifo_slots_first(&self->slots, &first));
  uint32_t link = kfifo_cell_link(first);
  uint64_t word = kfifo_lease_word(self, link);
  /* The word is this message's only if the block has not left the cell meanwhile. */
  if (atomic_load(first.cell) != first.value) return KFIFO_BUSY;
  bool taken = (uint32_t)word != 0;
  if (!taken) KFIFO_TRY(swap_in(self, link, word, holder, room, lease, length));
  kfifo_slots_remove(&self->slots, first);
  return taken ? KFIFO_BUSY : KFIFO_OK;
}

kfifo_status kfifo_lease_take(const struct kfifo_leases *self, struct kfifo_returns_seen *seen,
                              uint32_t holder, uint32_t room, struct kfifo_lease *lease,
                              uint32_t *length) {
  for (;;) {
    uint32_t link = KFIFO_NO_LINK;
    kfifo_status status = search(self, seen, 1, &link) > 0
                              ? take_returned(self, link, holder, room, lease, length)
                              : take_first(self, holder, room, lease, length);
    if (status != KFIFO_BUSY) return status;
  }
}

static bool settle(const struct kfifo_leases *self, uint32_t holder,
                   const struct kfifo_lease *lease, uint32_t next_holder) {
  uint64_t word = kfifo_lease_word_of(lease->turn, holder);
  return kfifo_pool_holds(&self->slots.pool, lease->slot) &&
         atomic_compare_exchange_strong(&self->states[lease->slot - 1].word, &word,
                                        kfifo_lease_word_of(lease->turn, next_holder));
}

kfifo_status kfifo_lease_ack(const struct kfifo_leases *self, uint32_t holder,
                             const struct kfifo_lease *lease, _Atomic uint32_t *claim) {
  atomic_store_explicit(claim, lease->slot, memory_order_release);
  if (!settle(self, holder, lease, 0)) return KFIFO_INVALID;
  kfifo_block_pass(kfifo_pool_at(&self->slots.pool, lease->slot));
  /* The job is done now, whatever has become of the pool. */
  kfifo_pool_push(&self->slots.pool, lease->slot);
  return KFIFO_OK;
}

kfifo_status kfifo_lease_return(const struct kfifo_leases *self, uint32_t holder,
                                const struct kfifo_lease *lease) {
  if (!settle(self, holder, lease, KFIFO_RETURNED)) return KFIFO_INVALID;
  uint32_t returns = atomic_fetch_add(self->returns, 1) + 1;
  atomic_store_explicit(log_entry(self, returns), (uint64_t)returns << 32 | lease->slot,
                        memory_order_release);
  return KFIFO_OK;
}

/* It raises `returns` in any case: the holder may have died between a return's two steps. */
void kfifo_leases_return_all(const struct kfifo_leases *self,
                             bool (*is_gone)(void *context, uint32_t holder), void *context) {
  for (uint32_t index = 0; index < self->slots.count; index++) {
    uint64_t word = kfifo_lease_word(self, index + 1);
    uint32_t holder = (uint32_t)word;
    if (holder == 0 || holder == KFIFO_RETURNED || !is_gone(context, holder)) continue;
    atomic_compare_exchange_strong(&self->states[index].word, &word,
                                   kfifo_lease_word_of((uint32_t)(word >> 32), KFIFO_RETURNED));
  }
  atomic_fetch_add(self->returns, 1);
}

uint32_t kfifo_leases_count_returned(const struct kfifo_leases *self,
                                     struct kfifo_returns_seen *seen, uint32_t enough) {
  uint32_t oldest;
  return search(self, seen, enough, &oldest);
}

/* A lease may outlast 2^31 later jobs, so this asks whether the stamp lies from `mark` to the tail.
 * The tail is loaded after the stamp, and may still be one short of `mark`. */
static bool came_since(const struct kfifo_leases *self, uint32_t link, uint32_t mark) {
  uint32_t stamp = atomic_load(&self->states[link - 1].stamp);
  return stamp - mark < (uint32_t)atomic_load(&self->slots.counters->tail) + 1 - mark;
}

/* Only a whole lap answers no, so the cursor is no more than a hint. */
bool kfifo_leases_are_out(const struct kfifo_leases *self, const uint32_t *before,
                          _Atomic uint32_t *cursor) {
  uint32_t count = self->slots.count, index = atomic_load_explicit(cursor, memory_order_relaxed);
  for (uint32_t left = count; left > 0; left--, index = index + 1 < count ? index + 1 : 0) {
    if (kfifo_lease_holder(self, index + 1) == 0) continue;
    if (before && came_since(self, index + 1, *before)) continue;
    atomic_store_explicit(cursor, index, memory_order_relaxed);
    return true;
  }
  return false;
}
