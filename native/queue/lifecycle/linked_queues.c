#include "../kinds/linked/linked_queues.h"

#include <inttypes.h>

static struct kfifo_linked_queue *registry;
static uint64_t last_id;
/* Held for a few steps, and never while a message moves. */
static atomic_bool registry_locked;

static void lock_registry(void) {
  while (atomic_exchange(&registry_locked, true)) kfifo_os_yield();
}

static void unlock_registry(void) {
  atomic_store(&registry_locked, false);
}

/* Ids start somewhere else in each process, so a stray one names nothing. They fit a double. */
static uint64_t new_id(void) {
  if (last_id == 0) last_id = (kfifo_os_now_ns() * UINT64_C(0x9e3779b97f4a7c15)) >> 12;
  return ++last_id;
}

kfifo_status kfifo_linked_queue_create(struct kfifo_plan *plan, uint64_t max_bytes,
                                       struct kfifo_linked_queue **result) {
  struct kfifo_linked_queue *linked = kfifo_os_allocate(sizeof *linked);
  struct kfifo_pages pages = {kfifo_os_allocate, kfifo_os_free};
  if (!linked || kfifo_linked_init(&linked->list, max_bytes, pages) != KFIFO_OK) {
    if (linked) kfifo_os_free(linked, sizeof *linked);
    kfifo_plan_free(plan);
    return kfifo_fail(KFIFO_NO_SPACE, "out of memory");
  }
  linked->plan = *plan;
  linked->users = 1;
  lock_registry();
  linked->id = new_id();
  linked->next = registry;
  registry = linked;
  unlock_registry();
  *result = linked;
  return KFIFO_OK;
}

kfifo_status kfifo_linked_queue_open(uint64_t id, struct kfifo_linked_queue **result) {
  lock_registry();
  struct kfifo_linked_queue *linked = registry;
  while (linked && linked->id != id) linked = linked->next;
  if (linked) linked->users++;
  unlock_registry();
  *result = linked;
  if (linked) return KFIFO_OK;
  return kfifo_fail(KFIFO_NOT_FOUND,
                    "this process has no linked queue with the id %" PRIu64
                    "; one lives only while some thread has it open, and only the copy of kfifo "
                    "that made it can open it",
                    id);
}

void kfifo_linked_queue_release(struct kfifo_linked_queue *linked) {
  lock_registry();
  bool last = --linked->users == 0;
  if (last) {
    struct kfifo_linked_queue **link = &registry;
    while (*link != linked) link = &(*link)->next;
    *link = linked->next;
  }
  unlock_registry();
  if (!last) return;
  kfifo_linked_destroy(&linked->list);
  kfifo_plan_free(&linked->plan);
  kfifo_os_free(linked, sizeof *linked);
}

uint64_t kfifo_queue_id(const kfifo_queue *queue) {
  return queue->linked ? queue->linked->id : 0;
}
