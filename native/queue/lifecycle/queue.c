/* An open queue: looking at it, resetting it and closing it. */
#include <stdio.h>
#include <stdlib.h>

#include "../kinds/linked/linked_queues.h"
#include "../liveness/bells.h"
#include "../liveness/identity.h"
#include "../liveness/roster.h"
#include "../liveness/seats.h"

void kfifo_queue_build(const struct kfifo_plan *plan, void *memory, bool zeroed) {
  kfifo_plan_write(plan, memory);
  plan->kind->prepare(plan, memory, zeroed);
  /* [magic] Release: whoever sees the magic sees the whole header. */
  atomic_store_explicit(&((struct kfifo_header *)memory)->magic, KFIFO_MAGIC, memory_order_release);
}

void kfifo_mapping_release(struct kfifo_os_mapping mapping, bool owns_memory) {
  if (mapping.file) kfifo_os_close(mapping.file);
  if (owns_memory) (mapping.file ? kfifo_os_unmap : kfifo_os_free)(mapping.memory, mapping.size);
}

kfifo_status kfifo_queue_new(struct kfifo_plan *plan, struct kfifo_os_mapping mapping,
                             bool owns_memory, kfifo_queue **result) {
  kfifo_queue *queue = calloc(1, sizeof *queue);
  if (!queue) {
    kfifo_plan_free(plan);
    kfifo_mapping_release(mapping, owns_memory);
    return kfifo_fail(KFIFO_NO_SPACE, "out of memory");
  }
  queue->header = mapping.memory;
  queue->plan = *plan;
  queue->options = kfifo_plan_options(plan);
  queue->mapping = mapping;
  queue->owns_memory = owns_memory;
  snprintf(queue->title, sizeof queue->title, "the queue");
  queue->kind = plan->kind;
  queue->kind->lay_out(queue);
  *result = queue;
  return KFIFO_OK;
}

void kfifo_queue_close(kfifo_queue *queue) {
  if (!queue) return;
  for (uint32_t seat = 0; seat < KFIFO_SEATS; seat++) {
    kfifo_end_close(atomic_load(&queue->ends[seat]));
  }
  kfifo_bells_close(queue);
  kfifo_roster_close(queue);
  kfifo_mapping_release(queue->mapping, queue->owns_memory);
  if (queue->linked) kfifo_linked_queue_release(queue->linked);
  kfifo_plan_free(&queue->plan);
  free(queue);
}

void kfifo_queue_close_mapped(kfifo_queue *queue) {
  queue->owns_memory = false;
  kfifo_queue_close(queue);
}

const struct kfifo_options *kfifo_queue_options(const kfifo_queue *queue) {
  return &queue->options;
}

struct kfifo_memory kfifo_queue_memory(const kfifo_queue *queue) {
  return (struct kfifo_memory){queue->mapping.memory, queue->mapping.size, queue->plan.data_offset};
}

static struct kfifo_stats stats_of(kfifo_queue *queue, struct kfifo_level level) {
  return (struct kfifo_stats){
      .capacity = queue->options.capacity ? queue->options.capacity : UINT64_MAX,
      .length = level.length,
      .available = level.available,
      .dropped = atomic_load(&queue->header->dropped),
      .full = level.full,
      .ended = atomic_load(&queue->header->ended) != 0};
}

kfifo_status kfifo_queue_level(kfifo_queue *queue, kfifo_end *viewer, struct kfifo_stats *stats) {
  struct kfifo_level level;
  KFIFO_TRY(queue->kind->measure(queue, viewer, &level));
  *stats = stats_of(queue, level);
  return KFIFO_OK;
}

kfifo_status kfifo_queue_stats(kfifo_queue *queue, struct kfifo_stats *stats) {
  uint32_t leased;
  return kfifo_queue_census(queue, stats, &leased);
}

kfifo_status kfifo_queue_census(kfifo_queue *queue, struct kfifo_stats *stats, uint32_t *leased) {
  struct kfifo_level level;
  *leased = 0;
  KFIFO_TRY(queue->kind->measure_jobs ? queue->kind->measure_jobs(queue, &level, leased)
                                      : queue->kind->measure(queue, NULL, &level));
  *stats = stats_of(queue, level);
  stats->writers = kfifo_seats_count(queue, KFIFO_WRITER);
  stats->readers = kfifo_seats_count(queue, KFIFO_READER);
  uint64_t age;
  kfifo_os_file *file = queue->mapping.file;
  stats->unlinked = file && kfifo_os_follow_name(file, &age) != KFIFO_NAME_OURS;
  return KFIFO_OK;
}

/* `tally` is for all readers, so that a listing takes one pass over the leases. */
static kfifo_status describe_reader(kfifo_queue *queue, const struct kfifo_lease_tally *tally,
                                    uint32_t token, struct kfifo_reader_stats *stats) {
  uint32_t index = kfifo_token_seat(token) % KFIFO_MAX_ENDS;
  if (tally->holders[index] == token) stats->leases = tally->leases[index];
  return queue->kind->describe_reader ? queue->kind->describe_reader(queue, token, stats)
                                      : KFIFO_OK;
}

kfifo_status kfifo_queue_readers(kfifo_queue *queue,
                                 struct kfifo_reader_stats readers[KFIFO_MAX_ENDS],
                                 uint32_t *count) {
  *count = 0;
  if (!(queue->kind->features & (KFIFO_FANS_OUT | KFIFO_CAN_LEASE))) return KFIFO_UNSUPPORTED;
  struct kfifo_lease_tally tally = {0};
  if (queue->kind->tally_leases) queue->kind->tally_leases(queue, &tally);
  for (uint32_t seat = KFIFO_MAX_ENDS; seat < KFIFO_SEATS; seat++) {
    uint32_t token = atomic_load(&queue->header->seats[seat]);
    if (!kfifo_seat_seems_alive(queue, token)) continue;
    readers[*count] = (struct kfifo_reader_stats){0};
    KFIFO_TRY(describe_reader(queue, &tally, token, &readers[(*count)++]));
  }
  return KFIFO_OK;
}

kfifo_status kfifo_queue_ends(kfifo_queue *queue, struct kfifo_end_info ends[2 * KFIFO_MAX_ENDS],
                              uint32_t *count) {
  *count = 0;
  struct kfifo_lease_tally tally = {0};
  if (queue->kind->tally_leases) queue->kind->tally_leases(queue, &tally);
  for (uint32_t seat = 0; seat < KFIFO_SEATS; seat++) {
    uint32_t token = atomic_load(&queue->header->seats[seat]);
    if (kfifo_token_seat(token) != seat || !kfifo_seat_seems_alive(queue, token)) continue;
    struct kfifo_end_info info = {.side = seat < KFIFO_MAX_ENDS ? KFIFO_WRITER : KFIFO_READER};
    info.holds_lock = (queue->plan.shape.many >> info.side & 1) &&
                      atomic_load(&queue->header->sides[info.side].lock) == token;
    kfifo_identity_find(queue, token, &info);
    if (info.side == KFIFO_READER) KFIFO_TRY(describe_reader(queue, &tally, token, &info.reader));
    if (kfifo_seat_is_occupied(queue, token)) ends[(*count)++] = info;
  }
  return KFIFO_OK;
}

static kfifo_status check_no_other_ends(kfifo_queue *queue) {
  uint32_t own = 0;
  for (uint32_t seat = 0; seat < KFIFO_SEATS; seat++)
    own += atomic_load(&queue->ends[seat]) != NULL;
  if (kfifo_seats_sweep(queue, KFIFO_WRITER) + kfifo_seats_sweep(queue, KFIFO_READER) <= own)
    return KFIFO_OK;
  return kfifo_fail(KFIFO_END_TAKEN, "another queue object holds an end; close it before a reset");
}

/* Cancels what this object's ends hold, and gives one of its readers, if it has any. */
static kfifo_end *rejoin_own_ends(kfifo_queue *queue) {
  kfifo_end *reader = NULL;
  for (uint32_t seat = 0; seat < KFIFO_SEATS; seat++) {
    kfifo_end *end = atomic_load(&queue->ends[seat]);
    if (!end) continue;
    (end->side == KFIFO_WRITER ? kfifo_end_commit : kfifo_end_release)(end, 0);
    end->peek = (struct kfifo_peek){0};
    end->kind->let_go(end);
    end->kind->join(end);
    if (end->side == KFIFO_READER) reader = end;
  }
  return reader;
}

/* Empties the queue by reading, so it stays consistent if an end attaches or dies meanwhile. */
kfifo_status kfifo_queue_reset(kfifo_queue *queue) {
  KFIFO_TRY(check_no_other_ends(queue));
  kfifo_end *own = rejoin_own_ends(queue), *borrowed = NULL;
  if (!own) KFIFO_TRY(kfifo_queue_attach(queue, KFIFO_READER, &borrowed));
  kfifo_status status = kfifo_end_clear(own ? own : borrowed, 0);
  kfifo_end_close(borrowed);
  if (status != KFIFO_OK) {
    return kfifo_fail(status, "cannot reset the queue: it is %s", kfifo_status_name(status));
  }
  for (int side = 0; side < 2; side++) atomic_store(&queue->header->sides[side].last_change, 0);
  atomic_store(&queue->header->dropped, 0);
  atomic_store(&queue->header->ended, 0);
  queue->kind->restart(queue, true);
  return KFIFO_OK;
}

/* Forgets writers that left after the stream ended, so that the new stream does not report them. */
kfifo_status kfifo_queue_reopen(kfifo_queue *queue) {
  _Atomic uint32_t *last_change = &queue->header->sides[KFIFO_WRITER].last_change;
  if (!(queue->kind->features & KFIFO_CAN_ATTACH))
    return kfifo_fail(KFIFO_UNSUPPORTED, "a block pool has no stream");
  if (!atomic_load(&queue->header->ended)) return KFIFO_OK;
  kfifo_seats_sweep(queue, KFIFO_WRITER);
  uint32_t change = atomic_load(last_change);
  if (kfifo_token_state(change) != KFIFO_SEAT_LIVE) {
    atomic_compare_exchange_strong(last_change, &change, 0);
  }
  atomic_store(&queue->header->ended, 0);
  queue->kind->restart(queue, false);
  return KFIFO_OK;
}
