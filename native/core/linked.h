/*
 * A singly linked list for one writer and one reader. It always holds one spent node, so the writer
 * touches only the tail and the reader only the head. Nodes are cut from chunks one after another;
 * as they leave in the same order, a chunk is free once the head has passed it.
 */
#ifndef KFIFO_LINKED_H
#define KFIFO_LINKED_H

#include <kfifo/ring.h>

#include "chunks.h"

/* The payload follows; a long one has a chunk of its own, and its address follows. */
struct kfifo_node {
  struct kfifo_node *next;
  uint32_t length;
  uint32_t offset; /* from the start of its chunk */
};

/* What one side has done since the start. */
struct kfifo_tally {
  _Atomic uint64_t messages;
  _Atomic uint64_t bytes;
};

struct kfifo_linked {
  struct kfifo_tally written;
  struct kfifo_node *tail;
  uint64_t appended; /* messages, the unpublished included */
  uint8_t writer_padding[128];

  struct kfifo_tally read;
  struct kfifo_node *head;
  uint64_t written_seen;
  uint8_t reader_padding[128];

  uint64_t max_bytes; /* of waiting payload; 0 for no limit */
  struct kfifo_chunks chunks;
};

/* `list` is all zero. */
kfifo_status kfifo_linked_init(struct kfifo_linked *list, uint64_t max_bytes,
                               struct kfifo_pages pages);
void kfifo_linked_destroy(struct kfifo_linked *list);

/* Anyone. KFIFO_OK, KFIFO_FULL or KFIFO_TOO_LARGE. */
kfifo_status kfifo_linked_has_room(struct kfifo_linked *list, uint32_t length);
/* Writer only. The reader sees nothing before kfifo_linked_publish. */
kfifo_status kfifo_linked_append(struct kfifo_linked *list, const void *from, uint32_t length);
void kfifo_linked_publish(struct kfifo_linked *list);

/* Reader only. The next message, left in place. */
kfifo_status kfifo_linked_first(struct kfifo_linked *list, const void **payload, uint32_t *length);
/* Reader only. Consumes the message that kfifo_linked_first gave. */
void kfifo_linked_remove(struct kfifo_linked *list);

#endif
