#include "slots.h"

#include "failure.h"

enum { PREFETCH_AHEAD = 8 };

/* What a cell holds, as seen from one position. */
enum stage {
  LAP_BEHIND = -1, /* the message of the lap before */
  VACANT = 0,
  FILLED = 1,
  TAKEN = 2,
  REPLACED = 3 /* gone, and the cell holds the message of the next lap */
};

/* The cell at a counter, and its value at a moment when the counter stood there. */
static inline struct kfifo_cell look_at(const struct kfifo_slots *slots,
                                        _Atomic uint64_t *counter) {
  struct kfifo_cell look = {.position = atomic_load(counter)};
  for (;;) {
    look.cell = &slots->cells[look.position % slots->count];
    look.value = atomic_load(look.cell);
    uint32_t vacant = 2 * (uint32_t)(look.position / slots->count);
    look.stage = (int32_t)((uint32_t)(look.value >> 32) - vacant);
    uint64_t again = atomic_load(counter);
    if (again == look.position) return look;
    look.position = again;
  }
}

static inline bool swap(struct kfifo_cell look, uint32_t steps, uint32_t content) {
  uint64_t value = ((look.value >> 32) + steps) << 32 | content;
  return atomic_compare_exchange_strong(look.cell, &look.value, value);
}

static inline void advance(_Atomic uint64_t *counter, uint64_t from) {
  atomic_compare_exchange_strong(counter, &from, from + 1);
}

/* The first position that has no message yet. Helps a writer that stalled before moving `tail`. */
static inline kfifo_status find_tail(const struct kfifo_slots *slots, struct kfifo_cell *look) {
  for (;;) {
    *look = look_at(slots, &slots->counters->tail);
    if (look->stage == LAP_BEHIND || look->stage == VACANT) return KFIFO_OK;
    if (look->stage != FILLED && look->stage != TAKEN) return KFIFO_CORRUPT;
    advance(&slots->counters->tail, look->position);
  }
}

/* The first position whose message is not gone. Helps in the same way. */
static inline kfifo_status find_head(const struct kfifo_slots *slots, struct kfifo_cell *look) {
  for (;;) {
    *look = look_at(slots, &slots->counters->head);
    if (look->stage == VACANT || look->stage == FILLED) return KFIFO_OK;
    if (look->stage != TAKEN && look->stage != REPLACED) return KFIFO_CORRUPT;
    advance(&slots->counters->head, look->position);
  }
}

kfifo_status kfifo_slots_has_room(const struct kfifo_slots *slots) {
  struct kfifo_cell tail;
  KFIFO_TRY(find_tail(slots, &tail));
  return tail.stage == VACANT ? KFIFO_OK : KFIFO_FULL;
}

/* KFIFO_BUSY if another end won the race. Advances `head` first, so it never lags by two. */
static kfifo_status replace_oldest(const struct kfifo_slots *slots, struct kfifo_cell tail,
                                   uint32_t link, _Atomic uint32_t *claim) {
  struct kfifo_cell head;
  KFIFO_TRY(find_head(slots, &head));
  if (atomic_load(tail.cell) != tail.value) return KFIFO_BUSY;
  if (head.cell != tail.cell || !kfifo_pool_holds(&slots->pool, kfifo_cell_link(tail)))
    return KFIFO_CORRUPT;
  atomic_store_explicit(claim, kfifo_cell_link(tail), memory_order_release);
  if (!swap(tail, 2, link)) return KFIFO_BUSY;
  kfifo_block_pass(kfifo_pool_at(&slots->pool, kfifo_cell_link(tail)));
  advance(&slots->counters->head, head.position);
  return KFIFO_OK;
}

kfifo_status kfifo_slots_enqueue(const struct kfifo_slots *slots, uint32_t link,
                                 _Atomic uint32_t *claim, uint32_t *evicted) {
  struct kfifo_cell tail;
  *evicted = KFIFO_NO_LINK;
  for (;;) {
    KFIFO_TRY(find_tail(slots, &tail));
    if (tail.stage == VACANT) {
      /* A seal without the flag is left over from before the stream was reopened. */
      if ((tail.value & KFIFO_SEALED) && atomic_load(slots->ended)) return KFIFO_ENDED;
      if (swap(tail, 1, link)) break;
      continue;
    }
    if (!claim) return KFIFO_FULL;
    kfifo_status status = replace_oldest(slots, tail, link, claim);
    if (status == KFIFO_BUSY) continue;
    KFIFO_TRY(status);
    *evicted = kfifo_cell_link(tail);
    break;
  }
  advance(&slots->counters->tail, tail.position);
  return KFIFO_OK;
}

/* `tail` passes a cell only once it is filled, so it cannot be past one that is still vacant. */
static kfifo_status confirm_empty(const struct kfifo_slots *slots, struct kfifo_cell head) {
  bool passed = (int64_t)(atomic_load(&slots->counters->tail) - head.position) > 0;
  return passed && atomic_load(head.cell) == head.value ? KFIFO_CORRUPT : KFIFO_EMPTY;
}

/* Fetches the block that is due a few messages from now. */
static inline void prefetch_ahead(const struct kfifo_slots *slots, struct kfifo_cell head) {
  size_t index = (size_t)(head.cell - slots->cells) + PREFETCH_AHEAD;
  if (index >= slots->count) return;
  kfifo_pool_prefetch(&slots->pool,
                      (uint32_t)atomic_load_explicit(&slots->cells[index], memory_order_relaxed));
}

static inline kfifo_status find_first(const struct kfifo_slots *slots, struct kfifo_cell *head) {
  KFIFO_TRY(find_head(slots, head));
  if (head->stage == VACANT) return confirm_empty(slots, *head);
  prefetch_ahead(slots, *head);
  return kfifo_pool_holds(&slots->pool, kfifo_cell_link(*head)) ? KFIFO_OK : KFIFO_CORRUPT;
}

kfifo_status kfifo_slots_first(const struct kfifo_slots *slots, struct kfifo_cell *first) {
  return find_first(slots, first);
}

void kfifo_slots_remove(const struct kfifo_slots *slots, struct kfifo_cell first) {
  if (swap(first, 1, KFIFO_NO_LINK)) advance(&slots->counters->head, first.position);
}

kfifo_status kfifo_slots_dequeue(const struct kfifo_slots *slots, uint32_t room,
                                 _Atomic uint32_t *claim, uint32_t *link, uint32_t *length) {
  for (struct kfifo_cell head;;) {
    KFIFO_TRY(find_first(slots, &head));
    *link = kfifo_cell_link(head);
    struct kfifo_block *block = kfifo_pool_at(&slots->pool, *link);
    /* The length is this message's if the cell turns out to be unchanged. */
    *length = atomic_load_explicit(&block->length, memory_order_acquire);
    if (*length > room) {
      if (atomic_load(head.cell) == head.value) return KFIFO_TOO_SMALL;
      continue;
    }
    atomic_store_explicit(claim, *link, memory_order_release);
    if (!swap(head, 1, KFIFO_NO_LINK)) continue;
    kfifo_block_pass(block);
    advance(&slots->counters->head, head.position);
    return KFIFO_OK;
  }
}

/*
 * A writer may have read an old seal while the stream was reopened, and be about to swap it. So
 * each stream's seal has its own value: sealing again changes the cell, and that swap fails.
 */
bool kfifo_slots_seal(const struct kfifo_slots *slots, uint32_t stream) {
  struct kfifo_cell head;
  if (find_head(slots, &head) != KFIFO_OK || head.stage != VACANT) return false;
  return (uint32_t)head.value == (KFIFO_SEALED | stream) || swap(head, 0, KFIFO_SEALED | stream);
}

void kfifo_slots_unseal(const struct kfifo_slots *slots) {
  struct kfifo_cell head;
  if (find_head(slots, &head) == KFIFO_OK && head.stage == VACANT) swap(head, 0, KFIFO_NO_LINK);
}

bool kfifo_slots_contain(const struct kfifo_slots *slots, uint32_t link) {
  for (uint32_t i = 0; i < slots->count; i++) {
    if ((uint32_t)atomic_load(&slots->cells[i]) == link) return true;
  }
  return false;
}

/* Does not advance a lagging counter, so that measuring changes nothing. */
kfifo_status kfifo_slots_measure(const struct kfifo_slots *slots, uint32_t *length, uint64_t *end) {
  struct kfifo_cell head = look_at(slots, &slots->counters->head);
  struct kfifo_cell tail = look_at(slots, &slots->counters->tail);
  if (head.stage < VACANT || head.stage > REPLACED) return KFIFO_CORRUPT;
  if (tail.stage < LAP_BEHIND || tail.stage > TAKEN) return KFIFO_CORRUPT;
  *end = tail.position + (tail.stage >= FILLED);
  int64_t held = (int64_t)(*end - head.position - (head.stage >= TAKEN));
  if (held < 0) return KFIFO_CORRUPT;
  *length = held < slots->count ? (uint32_t)held : slots->count;
  return KFIFO_OK;
}
