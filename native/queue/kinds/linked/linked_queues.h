/* This process's linked queues. They hold pointers, so they are opened by id and never mapped. */
#ifndef KFIFO_LINKED_QUEUES_H
#define KFIFO_LINKED_QUEUES_H

#include "../../../core/linked.h"
#include "../../objects.h"

struct kfifo_linked_queue {
  struct kfifo_header header;
  struct kfifo_linked list;
  _Atomic uint64_t warned_at;
  /* Under the registry's lock. */
  struct kfifo_linked_queue *next;
  uint64_t id;
  uint32_t users;
  struct kfifo_plan plan;
};

/* Both count the caller among the users. The first takes over `plan`. */
kfifo_status kfifo_linked_queue_create(struct kfifo_plan *plan, uint64_t max_bytes,
                                       struct kfifo_linked_queue **result);
kfifo_status kfifo_linked_queue_open(uint64_t id, struct kfifo_linked_queue **result);
/* The last user frees it. */
void kfifo_linked_queue_release(struct kfifo_linked_queue *linked);

#endif
