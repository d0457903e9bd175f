/*
 * The descriptions of the kinds of queue, and the parts that several of them have in common.
 *
 * To add a kind:
 *
 * 1. Write the algorithm in native/core, and its bytes in docs/format.md. A format that released
 *    builds must refuse takes a new version.
 * 2. Give it a number in kfifo_kind, a kfifo_description in a folder here, and a line in
 *    kfifo_describe. Length, waiting, flush and the end of the stream all come from its `measure`,
 *    which is told which end asks.
 * 3. Add a Description to lib/kinds and its registry, a class to lib/queues, and that class to
 *    lib/index.ts and lib/cli/queues.ts.
 * 4. List it in test/support/kinds.mjs for the conformance suite, and add a fixture, a Spin model
 *    and scenarios for the kills, the steps and the fuzzer.
 */
#ifndef KFIFO_KINDS_H
#define KFIFO_KINDS_H

#include "../../core/framing.h"
#include "../objects.h"
#include "glancing.h"

extern const struct kfifo_description kfifo_element_ring, kfifo_record_ring,
    kfifo_dropping_element_ring, kfifo_dropping_record_ring, kfifo_slot_queue, kfifo_block_pool,
    kfifo_linked_list, kfifo_broadcast_ring, kfifo_lapping_broadcast_ring, kfifo_lease_queue;

kfifo_status kfifo_check_size(uint64_t capacity, uint64_t bytes);
kfifo_status kfifo_no_capacity(void);
bool kfifo_writers_are_done(kfifo_queue *queue);
kfifo_status kfifo_skip_all(kfifo_end *end);
void kfifo_prepare_nothing(const struct kfifo_plan *plan, void *memory, bool zeroed);
void kfifo_restart_nothing(kfifo_queue *queue, bool emptied);
void kfifo_do_nothing(kfifo_end *end);
/* Call before each write. The milliseconds until the writer may drop; UINT32_MAX for never. */
uint32_t kfifo_drop_delay(kfifo_end *end);
kfifo_status kfifo_is_read_up_to(kfifo_end *end, uint32_t mark);
/* For the kinds whose readers share one position, and hold nothing that outlasts their seat. */
#define KFIFO_ONE_HEAD \
  .drop_delay = kfifo_drop_delay, .is_flushed = kfifo_is_read_up_to, .let_go = kfifo_do_nothing

/* True at most once in each interval. `*next` starts as 0. */
static inline bool kfifo_is_due(uint64_t *next, uint32_t interval_ms) {
  uint64_t now = kfifo_os_coarse_ms();
  if (now < *next) return false;
  *next = now + interval_ms;
  return true;
}

/* For all rings; see ring/ring_kind.c. */
kfifo_status kfifo_shape_ring(const struct kfifo_options *options, uint64_t room,
                              struct kfifo_shape *shape);
uint64_t kfifo_ring_data_bytes(const struct kfifo_shape *shape);
void kfifo_lay_out_ring(kfifo_queue *queue);
#define KFIFO_RING_FEATURES \
  (KFIFO_CAN_ATTACH | KFIFO_CAN_PLACE | KFIFO_CAN_DROP | KFIFO_CAN_RESERVE)
#define KFIFO_ANY_RING                                                  \
  .shape = kfifo_shape_ring, .data_bytes = kfifo_ring_data_bytes,       \
  .prepare = kfifo_prepare_nothing, .lay_out = kfifo_lay_out_ring,      \
  .is_final = kfifo_writers_are_done, .restart = kfifo_restart_nothing, \
  .recover = kfifo_do_nothing, .glance = kfifo_glance_at_ring, KFIFO_ONE_HEAD

/* For all that have blocks; see pool/pool_kind.c. The blocks start at `offset` in the data area. */
kfifo_status kfifo_shape_blocks(const struct kfifo_options *options, uint64_t room,
                                struct kfifo_shape *shape);
uint64_t kfifo_blocks_bytes(const struct kfifo_shape *shape);
struct kfifo_pool kfifo_pool_in(const struct kfifo_plan *plan, void *memory, uint64_t offset);

static inline struct kfifo_level kfifo_ring_level(const struct kfifo_ring *ring,
                                                  struct kfifo_span used) {
  uint32_t room = ring->capacity - used.count;
  return (struct kfifo_level){
      .length = used.count,
      .available = ring->length_bytes ? kfifo_record_limit(ring, room) : room,
      .written = used.start + used.count,
      .full = room == 0 || room < ring->length_bytes};
}

static inline kfifo_status kfifo_ring_has_room(const struct kfifo_ring *ring,
                                               struct kfifo_span used, uint32_t count) {
  uint32_t limit = ring->length_bytes ? kfifo_record_limit(ring, ring->capacity) : ring->capacity;
  if (count > limit) return KFIFO_TOO_LARGE;
  return ring->capacity - used.count >= ring->length_bytes + count ? KFIFO_OK : KFIFO_FULL;
}

/* Gives `put` each message of a batch with 4-byte length fields, until it refuses one. */
static inline kfifo_status kfifo_put_each(kfifo_end *end, const uint8_t *framed, uint32_t size,
                                          kfifo_status (*put)(kfifo_end *, const void *, uint32_t),
                                          uint32_t *stored) {
  kfifo_status status = KFIFO_OK;
  for (uint32_t at = 0, length = 0; at < size && status == KFIFO_OK; at += 4 + length) {
    length = size - at >= 4 ? kfifo_length_decode(framed + at, 4) : 0;
    status = (uint64_t)length + 4 <= size - at ? put(end, framed + at + 4, length) : KFIFO_INVALID;
    *stored += status == KFIFO_OK;
  }
  return *stored > 0 ? KFIFO_OK : status;
}

#endif
