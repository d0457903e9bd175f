#include "delayed_jobs.h"

#include <inttypes.h>

enum { NS_PER_MS = 1000000 };

bool kfifo_is_delayed(const kfifo_end *end, const struct kfifo_lease *lease) {
  const struct kfifo_job_heap *delayed = &end->leasing.delayed;
  return delayed->size > 0 && kfifo_pool_holds(&end->queue->slots.pool, lease->slot) &&
         kfifo_job_heap_has(delayed, lease->slot, kfifo_lease_word_of(lease->turn, end->token));
}

uint32_t kfifo_return_due(kfifo_end *end) {
  const struct kfifo_leases *leases = &end->queue->leases;
  struct kfifo_job_heap *delayed = &end->leasing.delayed;
  if (delayed->size == 0) return UINT32_MAX;
  uint64_t now = kfifo_os_now_ns();
  while (kfifo_job_heap_count(delayed, leases, 1) > 0) {
    struct kfifo_job_note next = delayed->notes[0];
    if (next.key > now) return (uint32_t)((next.key - now + NS_PER_MS - 1) / NS_PER_MS);
    struct kfifo_lease lease = {.slot = next.link, .turn = next.turn};
    if (kfifo_lease_return(leases, end->token, &lease) != KFIFO_OK) continue;
    end->leasing.held--;
    kfifo_signal(end->queue, KFIFO_EVENT_DATA);
  }
  return UINT32_MAX;
}

static kfifo_status check_leases(const kfifo_end *end) {
  if (!(end->kind->features & KFIFO_CAN_LEASE)) return KFIFO_UNSUPPORTED;
  return end->side == KFIFO_READER ? KFIFO_OK : KFIFO_INVALID;
}

kfifo_status kfifo_end_nack_after(kfifo_end *end, const struct kfifo_lease *lease,
                                  int64_t delay_ms) {
  KFIFO_TRY(check_leases(end));
  if (delay_ms < 0 || delay_ms > INT32_MAX) {
    return kfifo_fail(KFIFO_INVALID, "a delay must be from 0 to 2147483647 ms, not %" PRId64,
                      delay_ms);
  }
  if (delay_ms == 0) return kfifo_end_nack(end, lease);
  const struct kfifo_leases *leases = &end->queue->leases;
  uint64_t word = kfifo_lease_word_of(lease->turn, end->token);
  if (!kfifo_pool_holds(&leases->slots.pool, lease->slot) ||
      kfifo_lease_word(leases, lease->slot) != word || kfifo_is_delayed(end, lease)) {
    return KFIFO_INVALID;
  }
  uint64_t due = kfifo_os_now_ns() + (uint64_t)delay_ms * NS_PER_MS;
  if (kfifo_job_heap_add(&end->leasing.delayed, leases, lease->slot, word, due)) return KFIFO_OK;
  return kfifo_fail(KFIFO_NO_SPACE, "there is no memory to note a delayed job");
}

kfifo_status kfifo_end_return_due(kfifo_end *end, int64_t *next_ms) {
  *next_ms = -1;
  KFIFO_TRY(check_leases(end));
  uint32_t next = kfifo_return_due(end);
  if (next != UINT32_MAX) *next_ms = next;
  return KFIFO_OK;
}
