/* Creating and opening, in each of the three places. */
#include <inttypes.h>

#include "../kinds/linked/linked_queues.h"
#include "../liveness/seats.h"

enum {
  /* A creator in the caller's memory needs microseconds; one that takes this long was killed. */
  MAX_BUILD_MS = 2000,
  /* Open-or-create retries only if someone unlinks the queue between its create and its open. */
  MAX_ROUNDS = 100
};

static const struct kfifo_place nowhere;

static kfifo_status check_place(const struct kfifo_place *place) {
  if (place->name && place->memory) {
    return kfifo_fail(KFIFO_INVALID, "a queue has a name or lies in given memory, not both");
  }
  if ((uintptr_t)place->memory % 8 != 0) {
    return kfifo_fail(KFIFO_INVALID, "the memory must start on a multiple of 8 bytes");
  }
  return KFIFO_OK;
}

static kfifo_status make_plan(const struct kfifo_options *options, const struct kfifo_place *place,
                              struct kfifo_plan *plan) {
  KFIFO_TRY(check_place(place));
  const struct kfifo_description *kind = kfifo_describe(options);
  if (kind && !(kind->features & KFIFO_CAN_PLACE) && (place->name || place->memory)) {
    return kfifo_fail(KFIFO_UNSUPPORTED,
                      "a linked queue has no name, and allocates its own memory");
  }
  KFIFO_TRY(kfifo_plan_make(options, place->memory ? place->size : 0, plan));
  if (!place->memory || plan->size <= place->size) return KFIFO_OK;
  kfifo_plan_free(plan);
  return kfifo_fail(KFIFO_INVALID,
                    "the memory has %zu bytes, and the queue needs %" PRIu64 "; see bytesNeeded",
                    place->size, plan->size);
}

/* The magic, once no creator is at work. */
static uint32_t settled_magic(struct kfifo_header *header) {
  uint32_t magic = atomic_load(&header->magic);
  for (int waited = 0; magic == KFIFO_BUILDING && waited < MAX_BUILD_MS; waited++) {
    kfifo_os_nap(1000000);
    magic = atomic_load(&header->magic);
  }
  return magic;
}

static bool has_ends(struct kfifo_header *header) {
  for (uint32_t seat = 0; seat < KFIFO_SEATS; seat++) {
    if (kfifo_token_state(atomic_load(&header->seats[seat])) == KFIFO_SEAT_LIVE) return true;
  }
  return false;
}

static kfifo_status create_in_memory(struct kfifo_plan *plan, const struct kfifo_place *place,
                                     bool replace, kfifo_queue **queue) {
  struct kfifo_header *header = place->memory;
  uint32_t magic = settled_magic(header);
  if ((magic == KFIFO_MAGIC && (!replace || has_ends(header))) ||
      !atomic_compare_exchange_strong(&header->magic, &magic, KFIFO_BUILDING)) {
    kfifo_plan_free(plan);
    return kfifo_fail(KFIFO_EXISTS,
                      "the memory holds a queue in use; open it, or give other memory");
  }
  kfifo_queue_build(plan, header, false);
  return kfifo_queue_new(plan, (struct kfifo_os_mapping){NULL, header, place->size}, false, queue);
}

static kfifo_status create_private(struct kfifo_plan *plan, kfifo_queue **queue) {
  struct kfifo_os_mapping mapping = {.size = (size_t)plan->size};
  mapping.memory = kfifo_os_allocate(mapping.size);
  if (!mapping.memory) {
    kfifo_plan_free(plan);
    return kfifo_fail(KFIFO_NO_SPACE, "cannot allocate %zu bytes", mapping.size);
  }
  kfifo_queue_build(plan, mapping.memory, true);
  return kfifo_queue_new(plan, mapping, true, queue);
}

/* The caller has counted the new object among the users. */
static kfifo_status wrap_linked(struct kfifo_linked_queue *linked, kfifo_queue **queue) {
  struct kfifo_options options = kfifo_plan_options(&linked->plan);
  struct kfifo_os_mapping mapping = {NULL, &linked->header, sizeof linked->header};
  struct kfifo_plan plan;
  kfifo_status status = kfifo_plan_make(&options, 0, &plan);
  if (status == KFIFO_OK) status = kfifo_queue_new(&plan, mapping, false, queue);
  if (status != KFIFO_OK) {
    kfifo_linked_queue_release(linked);
    return status;
  }
  (*queue)->linked = linked;
  (*queue)->options.max_bytes = linked->list.max_bytes;
  return KFIFO_OK;
}

static kfifo_status create_linked(struct kfifo_plan *plan, uint64_t max_bytes,
                                  kfifo_queue **queue) {
  struct kfifo_linked_queue *linked;
  KFIFO_TRY(kfifo_linked_queue_create(plan, max_bytes, &linked));
  return wrap_linked(linked, queue);
}

static kfifo_status open_linked(uint64_t id, kfifo_queue **queue) {
  struct kfifo_linked_queue *linked;
  KFIFO_TRY(kfifo_linked_queue_open(id, &linked));
  return wrap_linked(linked, queue);
}

static kfifo_status create(const struct kfifo_options *options, const struct kfifo_place *place,
                           bool replace, kfifo_queue **queue) {
  struct kfifo_plan plan;
  KFIFO_TRY(make_plan(options, place, &plan));
  if (!(plan.kind->features & KFIFO_CAN_PLACE))
    return create_linked(&plan, options->max_bytes, queue);
  if (place->name) return kfifo_name_create(&plan, place, queue);
  if (place->memory) return create_in_memory(&plan, place, replace, queue);
  return create_private(&plan, queue);
}

kfifo_status kfifo_queue_create(const struct kfifo_options *options,
                                const struct kfifo_place *place, kfifo_queue **queue) {
  return create(options, place ? place : &nowhere, true, queue);
}

kfifo_status kfifo_queue_open(const struct kfifo_place *place, kfifo_queue **queue) {
  struct kfifo_plan plan;
  if (!place) place = &nowhere;
  KFIFO_TRY(check_place(place));
  if (place->id) return open_linked(place->id, queue);
  if (!place->memory) return kfifo_name_open(place, queue);
  if (place->size >= sizeof(struct kfifo_header)) settled_magic(place->memory);
  KFIFO_TRY(kfifo_plan_read(place->memory, place->size, "the memory", &plan));
  struct kfifo_os_mapping mapping = {NULL, place->memory, place->size};
  return kfifo_queue_new(&plan, mapping, false, queue);
}

static kfifo_status open_matching(const struct kfifo_options *options,
                                  const struct kfifo_place *place, kfifo_queue **queue) {
  struct kfifo_plan wanted;
  kfifo_queue *found = NULL;
  KFIFO_TRY(make_plan(options, place, &wanted));
  kfifo_status status = kfifo_queue_open(place, &found);
  if (status == KFIFO_OK) status = kfifo_plan_compare(&wanted, &found->plan, found->title);
  kfifo_plan_free(&wanted);
  if (status == KFIFO_OK) {
    *queue = found;
  } else {
    kfifo_queue_close(found);
  }
  return status;
}

kfifo_status kfifo_queue_open_or_create(const struct kfifo_options *options,
                                        const struct kfifo_place *place, kfifo_queue **queue) {
  kfifo_status status = KFIFO_NOT_FOUND;
  if (!place) place = &nowhere;
  for (int round = 0; round < MAX_ROUNDS && status == KFIFO_NOT_FOUND; round++) {
    status = create(options, place, false, queue);
    /* The space that we lack may be what a racing creator of this very queue has taken. */
    if (status == KFIFO_NO_SPACE && place->name) {
      if (open_matching(options, place, queue) == KFIFO_OK) return KFIFO_OK;
      status = create(options, place, false, queue);
    }
    if (status != KFIFO_EXISTS) return status;
    status = open_matching(options, place, queue);
  }
  return status;
}

kfifo_status kfifo_queue_bytes_needed(const struct kfifo_options *options, uint64_t *bytes) {
  struct kfifo_plan plan;
  KFIFO_TRY(kfifo_plan_make(options, 0, &plan));
  *bytes = plan.size;
  kfifo_plan_free(&plan);
  return KFIFO_OK;
}
