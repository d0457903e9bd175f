/* The slot queue that redelivers: a message keeps its block until a reader acknowledges it. */
#include "slot_kind.h"

static uint64_t states_bytes(const struct kfifo_shape *shape) {
  return (uint64_t)shape->capacity * sizeof(struct kfifo_lease_state);
}

/* The pool has exactly one block for each slot, so that leased jobs count against the capacity. */
static kfifo_status shape(const struct kfifo_options *options, uint64_t room,
                          struct kfifo_shape *shape) {
  if (options->spare_slots == 0) return kfifo_shape_blocks(options, room, shape);
  return kfifo_fail(KFIFO_INVALID, "a queue that redelivers has no spare slots; leave them out");
}

static uint64_t data_bytes(const struct kfifo_shape *shape) {
  return kfifo_slot_data_bytes(shape) + states_bytes(shape);
}

static struct kfifo_lease_state *states_in(const struct kfifo_plan *plan, void *memory) {
  size_t offset = plan->data_offset + (size_t)kfifo_slot_data_bytes(&plan->shape);
  return (struct kfifo_lease_state *)(void *)((uint8_t *)memory + offset);
}

static void prepare(const struct kfifo_plan *plan, void *memory, bool zeroed) {
  kfifo_slot_prepare(plan, memory, zeroed);
  if (!zeroed) memset((void *)states_in(plan, memory), 0, (size_t)states_bytes(&plan->shape));
}

static void lay_out(kfifo_queue *queue) {
  kfifo_slot_lay_out(queue);
  queue->leases = (struct kfifo_leases){queue->slots, states_in(&queue->plan, queue->header),
                                        &queue->header->returns};
}

static const struct kfifo_leases *of(const kfifo_end *end) {
  return &end->queue->leases;
}

static void recover_if_due(kfifo_end *end) {
  if (kfifo_is_due(&end->next_recovery, KFIFO_RECOVERY_MS)) kfifo_reclaim(end);
}

static kfifo_status put(kfifo_end *end, const void *from, uint32_t size) {
  uint32_t link;
  kfifo_status status = kfifo_slot_has_room(end, size);
  if (status == KFIFO_TOO_LARGE) return status;
  if (status != KFIFO_OK) recover_if_due(end);
  status = kfifo_slot_fill(end, from, size, &link);
  if (status == KFIFO_OK) {
    kfifo_lease_prepare(of(end), link);
    status = kfifo_slot_enqueue(end, link, false);
  }
  kfifo_drop_claims(end);
  return status;
}

static kfifo_status put_many(kfifo_end *end, const void *from, uint32_t size, uint32_t *stored) {
  return kfifo_put_each(end, from, size, put, stored);
}

/* With no `to`, nothing is copied. */
static kfifo_status lease(kfifo_end *end, void *to, uint32_t room, uint32_t *length,
                          struct kfifo_lease *lease) {
  uint32_t most = end->queue->options.element_size;
  recover_if_due(end);
  kfifo_status status = kfifo_lease_take(of(end), &end->leasing.seen, end->token,
                                         room < most ? room : most, lease, length);
  if (status != KFIFO_OK)
    return status == KFIFO_TOO_SMALL && *length > most ? KFIFO_CORRUPT : status;
  end->leasing.held++;
  if (to && *length > 0) memcpy(to, kfifo_pool_at(&of(end)->slots.pool, lease->slot) + 1, *length);
  return KFIFO_OK;
}

/* After the end of the stream, the other readers wait for the last ack. */
static kfifo_status settle(kfifo_end *end, const struct kfifo_lease *lease, bool done) {
  kfifo_status status =
      done ? kfifo_lease_ack(of(end), end->token, lease, &kfifo_claims_of(end)->links[0])
           : kfifo_lease_return(of(end), end->token, lease);
  kfifo_drop_claims(end);
  KFIFO_TRY(status);
  end->leasing.held--;
  kfifo_signal(end->queue, done ? KFIFO_EVENT_ROOM : KFIFO_EVENT_DATA);
  if (done && atomic_load(&end->header->ended)) kfifo_wake_sleepers(end->queue, KFIFO_EVENT_DATA);
  return KFIFO_OK;
}

static kfifo_status take(kfifo_end *end, void *to, uint32_t room, uint32_t *length) {
  struct kfifo_lease taken;
  KFIFO_TRY(lease(end, to, room, length, &taken));
  return settle(end, &taken, true) == KFIFO_OK ? KFIFO_OK : KFIFO_CORRUPT;
}

static kfifo_status get(kfifo_end *end, void *to, uint32_t room, bool consume, uint32_t *length) {
  return consume ? take(end, to, room, length) : KFIFO_UNSUPPORTED;
}

static kfifo_status skip(kfifo_end *end, uint32_t count, uint32_t *skipped) {
  kfifo_status status = KFIFO_OK;
  if (count > end->queue->slots.count) count = end->queue->slots.count;
  for (uint32_t length; *skipped < count && status == KFIFO_OK; *skipped += status == KFIFO_OK) {
    status = take(end, NULL, UINT32_MAX, &length);
  }
  return *skipped > 0 ? KFIFO_OK : status;
}

static kfifo_status clear(kfifo_end *end) {
  kfifo_reclaim(end);
  return kfifo_skip_all(end);
}

/* The jobs that no living reader holds. Asks the system once for each reader. */
static uint32_t count_unheld(kfifo_queue *queue) {
  uint32_t living[KFIFO_MAX_ENDS] = {0}, count = 0;
  for (uint32_t link = 1; link <= queue->slots.count; link++) {
    uint32_t holder = kfifo_lease_holder(&queue->leases, link);
    uint32_t *known = &living[kfifo_token_seat(holder) % KFIFO_MAX_ENDS];
    if (holder == 0 || holder == *known) continue;
    if (kfifo_seat_seems_alive(queue, holder)) {
      *known = holder;
    } else {
      count++;
    }
  }
  return count;
}

/* The length is what could be delivered now. */
static kfifo_status measure(kfifo_queue *queue, kfifo_end *viewer, struct kfifo_level *level) {
  KFIFO_TRY(kfifo_slot_measure(queue, viewer, level));
  level->length += viewer ? kfifo_leases_count_returned(&queue->leases, &viewer->leasing.seen)
                          : count_unheld(queue);
  if (level->length > queue->slots.count) level->length = queue->slots.count;
  return KFIFO_OK;
}

/* Cells first: a job is leased before it leaves its cell, so it cannot slip between the looks. */
static kfifo_status is_flushed(kfifo_end *end, uint32_t mark) {
  uint32_t length;
  uint64_t tail;
  KFIFO_TRY(kfifo_slots_measure(&end->queue->slots, &length, &tail));
  if (length > (uint32_t)tail - mark) return KFIFO_FULL;
  return kfifo_leases_are_out(of(end), &mark) ? KFIFO_FULL : KFIFO_OK;
}

static bool is_final(kfifo_queue *queue) {
  return kfifo_slot_seal(queue) && !kfifo_leases_are_out(&queue->leases, NULL);
}

/* A reader may have taken over a dead reader's seat. Nobody else would then return those leases. */
static void join(kfifo_end *end) {
  kfifo_reclaim(end);
  if (end->side == KFIFO_READER) kfifo_return_orphans(end->queue);
}

static bool is_this_end(void *end, uint32_t holder) {
  return holder == ((kfifo_end *)end)->token;
}

static void let_go(kfifo_end *end) {
  if (end->leasing.held == 0) return;
  end->leasing.held = 0;
  kfifo_leases_return_all(of(end), is_this_end, end);
  kfifo_signal(end->queue, KFIFO_EVENT_DATA);
}

static kfifo_status describe_reader(kfifo_queue *queue, uint32_t token,
                                    struct kfifo_reader_stats *stats) {
  stats->leases = kfifo_leases_count(&queue->leases, token);
  return KFIFO_OK;
}

const struct kfifo_description kfifo_lease_queue = {
    .features = KFIFO_CAN_ATTACH | KFIFO_CAN_PLACE | KFIFO_LOCK_FREE | KFIFO_CAN_LEASE |
                KFIFO_NEEDS_FORMAT_2,
    .shape = shape,
    .data_bytes = data_bytes,
    .prepare = prepare,
    .lay_out = lay_out,
    .put = put,
    .put_many = put_many,
    .reserve_frame = kfifo_frame_reserve,
    .commit_frame = kfifo_frame_commit,
    .get = get,
    .skip = skip,
    .clear = clear,
    .lease = lease,
    .settle = settle,
    .measure = measure,
    .has_room = kfifo_slot_has_room,
    .drop_delay = kfifo_drop_delay,
    .is_flushed = is_flushed,
    .is_final = is_final,
    .restart = kfifo_slot_restart,
    .join = join,
    .let_go = let_go,
    .recover = kfifo_reclaim,
    .describe_reader = describe_reader,
    .glance = kfifo_glance_at_slots,
};
