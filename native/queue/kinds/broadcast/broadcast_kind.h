/* What the files of the broadcast kinds share. */
#ifndef KFIFO_BROADCAST_KIND_H
#define KFIFO_BROADCAST_KIND_H

#include "../../liveness/seats.h"
#include "../kinds.h"

static inline struct kfifo_cursor *kfifo_cursor_of(const kfifo_queue *queue, uint32_t token) {
  return &queue->broadcast.cursors[kfifo_token_seat(token) % KFIFO_MAX_ENDS];
}

/* The token of the reader whose cursor is the `index`-th, or 0. It may have died unnoticed. */
static inline uint32_t kfifo_cursor_owner(const kfifo_queue *queue, uint32_t index) {
  uint32_t token = atomic_load(&queue->header->seats[KFIFO_MAX_ENDS + index]);
  if (kfifo_token_state(token) != KFIFO_SEAT_LIVE) return 0;
  return atomic_load(&queue->broadcast.cursors[index].owner) == token ? token : 0;
}

/* The writer's verbs; see writing.c. */
kfifo_status kfifo_broadcast_put(kfifo_end *end, const void *from, uint32_t size);
kfifo_status kfifo_broadcast_put_many(kfifo_end *end, const void *from, uint32_t size,
                                      uint32_t *stored);
kfifo_status kfifo_broadcast_reserve(kfifo_end *end, uint32_t count, struct kfifo_span *span);
void kfifo_broadcast_commit(kfifo_end *end, struct kfifo_span span);
kfifo_status kfifo_broadcast_has_room(kfifo_end *end, uint32_t count);
uint32_t kfifo_broadcast_drop_delay(kfifo_end *end);

#endif
