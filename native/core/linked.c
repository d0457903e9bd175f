#include "linked.h"

#include "failure.h"

/* What the end of a chunk wastes comes to at most 32 bytes a node. */
enum { CHUNK_BYTES = 512 << 10, MAX_INLINE = 4096 };

static uint32_t node_size(uint32_t length) {
  uint32_t body = length > MAX_INLINE ? (uint32_t)sizeof(void *) : length;
  return (uint32_t)sizeof(struct kfifo_node) + ((body + 7) & ~7u);
}

static uint8_t *chunk_of(struct kfifo_node *node) {
  return (uint8_t *)node - node->offset;
}

static void *payload_of(struct kfifo_node *node) {
  return node->length > MAX_INLINE ? *(void **)(node + 1) : node + 1;
}

/* Only the tally's own side writes it. */
static void add(_Atomic uint64_t *count, uint64_t amount) {
  uint64_t value = atomic_load_explicit(count, memory_order_relaxed);
  atomic_store_explicit(count, value + amount, memory_order_release);
}

kfifo_status kfifo_linked_init(struct kfifo_linked *list, uint64_t max_bytes,
                               struct kfifo_pages pages) {
  list->max_bytes = max_bytes;
  list->chunks.pages = pages;
  list->head = list->tail = kfifo_chunks_take(&list->chunks, CHUNK_BYTES);
  if (!list->head) return KFIFO_NO_SPACE;
  *list->head = (struct kfifo_node){0};
  return KFIFO_OK;
}

void kfifo_linked_destroy(struct kfifo_linked *list) {
  while (list->head != list->tail) kfifo_linked_remove(list);
  kfifo_chunks_give(&list->chunks, chunk_of(list->head), CHUNK_BYTES);
  kfifo_chunks_destroy(&list->chunks);
}

kfifo_status kfifo_linked_has_room(struct kfifo_linked *list, uint32_t length) {
  if (length > KFIFO_MAX_BYTES - 4) return KFIFO_TOO_LARGE;
  if (list->max_bytes == 0) return KFIFO_OK;
  if (length > list->max_bytes) return KFIFO_TOO_LARGE;
  uint64_t read = atomic_load(&list->read.bytes);
  return atomic_load(&list->written.bytes) - read + length <= list->max_bytes ? KFIFO_OK
                                                                              : KFIFO_FULL;
}

static struct kfifo_node *new_node(struct kfifo_linked *list, uint32_t length) {
  uint8_t *chunk = chunk_of(list->tail);
  uint32_t offset = list->tail->offset + node_size(list->tail->length);
  if (offset + node_size(length) > CHUNK_BYTES) {
    chunk = kfifo_chunks_take(&list->chunks, CHUNK_BYTES);
    offset = 0;
    if (!chunk) return NULL;
  }
  struct kfifo_node *node = (struct kfifo_node *)(void *)(chunk + offset);
  *node = (struct kfifo_node){NULL, length, offset};
  return node;
}

kfifo_status kfifo_linked_append(struct kfifo_linked *list, const void *from, uint32_t length) {
  KFIFO_TRY(kfifo_linked_has_room(list, length));
  void *apart = length > MAX_INLINE ? kfifo_chunks_take(&list->chunks, length) : NULL;
  if (length > MAX_INLINE && !apart) return KFIFO_NO_SPACE;
  struct kfifo_node *node = new_node(list, length);
  if (!node) {
    if (apart) kfifo_chunks_give(&list->chunks, apart, length);
    return KFIFO_NO_SPACE;
  }
  if (apart) *(void **)(node + 1) = apart;
  if (length > 0) memcpy(payload_of(node), from, length);
  list->tail->next = node;
  list->tail = node;
  list->appended++;
  add(&list->written.bytes, length);
  return KFIFO_OK;
}

void kfifo_linked_publish(struct kfifo_linked *list) {
  /* [publish-node] Release: the reader that sees this count sees the nodes and their links. */
  atomic_store_explicit(&list->written.messages, list->appended, memory_order_release);
}

kfifo_status kfifo_linked_first(struct kfifo_linked *list, const void **payload, uint32_t *length) {
  uint64_t read = atomic_load_explicit(&list->read.messages, memory_order_relaxed);
  if (read == list->written_seen) {
    /* [publish-node] */
    list->written_seen = atomic_load_explicit(&list->written.messages, memory_order_acquire);
    if (read == list->written_seen) return KFIFO_EMPTY;
  }
  *payload = payload_of(list->head->next);
  *length = list->head->next->length;
  return KFIFO_OK;
}

void kfifo_linked_remove(struct kfifo_linked *list) {
  struct kfifo_node *spent = list->head, *node = spent->next;
  list->head = node;
  if (node->length > MAX_INLINE) kfifo_chunks_give(&list->chunks, payload_of(node), node->length);
  if (node->offset == 0) kfifo_chunks_give(&list->chunks, chunk_of(spent), CHUNK_BYTES);
  add(&list->read.bytes, node->length);
  add(&list->read.messages, 1);
}
