/* The slot queue that redelivers: a message keeps its block until a reader acknowledges it. */
#include "delayed_jobs.h"
#include "slot_kind.h"

/* A rough length is exact up to so many returned jobs, and beyond that this often. */
enum { RECOUNT_INTERVAL_MS = 50 };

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
                                        &queue->header->returns, queue->claims->return_log};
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
  kfifo_return_due(end);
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
  if (kfifo_is_delayed(end, lease)) return KFIFO_INVALID;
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
static uint32_t count_unheld(kfifo_queue *queue, uint32_t *held) {
  uint32_t living[KFIFO_MAX_ENDS] = {0}, count = 0;
  *held = 0;
  for (uint32_t link = 1; link <= queue->slots.count; link++) {
    uint32_t holder = kfifo_lease_holder(&queue->leases, link);
    uint32_t *known = &living[kfifo_token_seat(holder) % KFIFO_MAX_ENDS];
    if (holder == 0) continue;
    if (holder == *known || kfifo_seat_seems_alive(queue, holder)) {
      *known = holder;
      ++*held;
    } else {
      count++;
    }
  }
  return count;
}

static kfifo_status measure_with(kfifo_queue *queue, uint32_t returned, struct kfifo_level *level) {
  KFIFO_TRY(kfifo_slot_measure(queue, NULL, level));
  level->length += returned;
  if (level->length > queue->slots.count) level->length = queue->slots.count;
  return KFIFO_OK;
}

static uint32_t count_returned(kfifo_end *end, uint32_t enough) {
  return kfifo_leases_count_returned(of(end), &end->leasing.seen, enough);
}

static kfifo_status measure_jobs(kfifo_queue *queue, struct kfifo_level *level, uint32_t *leased) {
  return measure_with(queue, count_unheld(queue, leased), level);
}

/* The length is what could be delivered now. */
static kfifo_status measure(kfifo_queue *queue, kfifo_end *viewer, struct kfifo_level *level) {
  uint32_t leased;
  return viewer ? measure_with(queue, count_returned(viewer, UINT32_MAX), level)
                : measure_jobs(queue, level, &leased);
}

/* Readers take the oldest first, so few notes but the heap's first are of jobs that have gone. */
static uint32_t estimate_returned(kfifo_end *end) {
  uint32_t count = count_returned(end, KFIFO_ALWAYS_EXACT);
  if (count < KFIFO_ALWAYS_EXACT || !end->leasing.seen.is_complete) return count;
  if (!kfifo_is_due(&end->leasing.next_recount, RECOUNT_INTERVAL_MS))
    return end->leasing.seen.jobs.size;
  return count_returned(end, UINT32_MAX);
}

static kfifo_status gauge(kfifo_end *end, uint32_t enough, struct kfifo_level *level) {
  uint32_t returned = enough == KFIFO_ROUGHLY ? estimate_returned(end)
                      : enough > 0            ? count_returned(end, enough)
                                              : 0;
  return measure_with(end->queue, returned, level);
}

/* Cells first: a job is leased before it leaves its cell, so it cannot slip between the looks. */
static kfifo_status is_flushed(kfifo_end *end, uint32_t mark) {
  uint32_t length;
  uint64_t tail;
  KFIFO_TRY(kfifo_slots_measure(&end->queue->slots, &length, &tail));
  if (length > (uint32_t)tail - mark) return KFIFO_FULL;
  return kfifo_leases_are_out(of(end), &mark, &end->leasing.flush_cursor) ? KFIFO_FULL : KFIFO_OK;
}

static bool is_final(kfifo_queue *queue) {
  return kfifo_slot_seal(queue) &&
         !kfifo_leases_are_out(&queue->leases, NULL, &queue->final_cursor);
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
  kfifo_job_heap_free(&end->leasing.delayed);
  kfifo_job_heap_free(&end->leasing.seen.jobs);
  end->leasing.seen.is_complete = false;
  if (end->leasing.held == 0) return;
  end->leasing.held = 0;
  kfifo_leases_return_all(of(end), is_this_end, end);
  kfifo_signal(end->queue, KFIFO_EVENT_DATA);
}

static void tally_leases(kfifo_queue *queue, struct kfifo_lease_tally *tally) {
  for (uint32_t index = 0; index < KFIFO_MAX_ENDS; index++)
    tally->holders[index] = atomic_load(&queue->header->seats[KFIFO_MAX_ENDS + index]);
  for (uint32_t link = 1; link <= queue->slots.count; link++) {
    uint32_t holder = kfifo_lease_holder(&queue->leases, link);
    uint32_t index = kfifo_token_seat(holder) % KFIFO_MAX_ENDS;
    if (holder != 0 && holder == tally->holders[index]) tally->leases[index]++;
  }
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
    .gauge = gauge,
    .do_due_work = kfifo_return_due,
    .has_room = kfifo_slot_has_room,
    .drop_delay = kfifo_drop_delay,
    .is_flushed = is_flushed,
    .is_final = is_final,
    .restart = kfifo_slot_restart,
    .join = join,
    .let_go = let_go,
    .recover = kfifo_reclaim,
    .measure_jobs = measure_jobs,
    .tally_leases = tally_leases,
    .glance = kfifo_glance_at_slots,
};
