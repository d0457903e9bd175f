#include "roster.h"

#include "../../os/bells.h"
#include "seats.h"

union identity_words {
  struct kfifo_identity identity;
  uint32_t words[KFIFO_IDENTITY_WORDS];
};

/* Ends of one queue object may attach from several threads at once. */
static struct kfifo_roster *map(kfifo_queue *queue, bool may_grow) {
  struct kfifo_roster *roster = atomic_load(&queue->roster), *mapped;
  if (roster || !queue->mapping.file) return roster;
  uint64_t offset = kfifo_roster_offset(&queue->plan);
  mapped = kfifo_os_map_tail(queue->mapping.file, offset, sizeof *mapped, may_grow);
  if (!mapped || atomic_compare_exchange_strong(&queue->roster, &roster, mapped)) return mapped;
  kfifo_os_unmap_tail(mapped, sizeof *mapped);
  return roster;
}

struct kfifo_roster *kfifo_roster_find(kfifo_queue *queue) {
  return map(queue, false);
}

void kfifo_roster_make(kfifo_queue *queue) {
  map(queue, true);
}

/* Listed only after it is seated: an end that died in between would vouch for its successor. */
bool kfifo_roster_enter(kfifo_end *end) {
  struct kfifo_roster *roster = atomic_load(&end->queue->roster);
  if (!roster) return false;
  struct kfifo_roster_entry *entry = &roster->entries[kfifo_token_seat(end->token)];
  union identity_words own = {.identity = end->identity};
  /* [identity] Release: whoever sees one of these words sees that the seat has changed hands. */
  for (size_t i = 0; i < KFIFO_IDENTITY_WORDS; i++)
    atomic_store_explicit(&entry->identity[i], own.words[i], memory_order_release);
  atomic_store(&entry->token, end->token);
  return true;
}

static bool is_listed(const struct kfifo_roster *roster, uint32_t token) {
  return atomic_load(&roster->entries[kfifo_token_seat(token)].token) ==
         kfifo_token_as(token, KFIFO_SEAT_LIVE);
}

bool kfifo_roster_read(kfifo_queue *queue, uint32_t token, struct kfifo_identity *identity) {
  struct kfifo_roster *roster = kfifo_roster_find(queue);
  if (!roster || !is_listed(roster, token)) return false;
  union identity_words copy;
  /* [identity] A successor takes the seat before it stores a word, so the last look finds it out.
   */
  for (size_t i = 0; i < KFIFO_IDENTITY_WORDS; i++)
    copy.words[i] = atomic_load(&roster->entries[kfifo_token_seat(token)].identity[i]);
  *identity = copy.identity;
  return kfifo_seat_is_occupied(queue, token);
}

bool kfifo_roster_is_complete(const kfifo_queue *queue, kfifo_side side) {
  const struct kfifo_roster *roster = atomic_load(&queue->roster);
  if (!roster) return false;
  for (uint32_t seat = 0; seat < KFIFO_SEATS; seat++) {
    uint32_t token = atomic_load_explicit(&queue->header->seats[seat], memory_order_relaxed);
    if (kfifo_token_state(token) == KFIFO_SEAT_LIVE && !is_listed(roster, token)) return false;
  }
  uint32_t last = atomic_load(&queue->header->sides[side].last_change);
  return last == 0 || is_listed(roster, last);
}

void kfifo_roster_close(kfifo_queue *queue) {
  struct kfifo_roster *roster = atomic_load(&queue->roster);
  if (roster) kfifo_os_unmap_tail(roster, sizeof *roster);
}
