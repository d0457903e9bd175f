#include "chunks.h"

#include <kfifo/bits.h>

/* Enough for a steady state; what a burst needed beyond this goes back to the system. */
enum { MAX_POOLED_BYTES = 8 << 20 };

static uint32_t class_of(size_t size) {
  return kfifo_fls((uint32_t)(size - 1));
}

void *kfifo_chunks_take(struct kfifo_chunks *chunks, size_t size) {
  uint32_t log = class_of(size);
  struct kfifo_free_chunk *chunk = chunks->writers[log];
  if (!chunk) chunk = atomic_exchange(&chunks->returned[log], NULL);
  if (!chunk) return chunks->pages.allocate((size_t)1 << log);
  chunks->writers[log] = chunk->next;
  atomic_fetch_sub(&chunks->pooled_bytes, (size_t)1 << log);
  return chunk;
}

void kfifo_chunks_give(struct kfifo_chunks *chunks, void *memory, size_t size) {
  uint32_t log = class_of(size);
  size = (size_t)1 << log;
  if (atomic_load(&chunks->pooled_bytes) + size > MAX_POOLED_BYTES) {
    chunks->pages.free(memory, size);
    return;
  }
  struct kfifo_free_chunk *chunk = memory, *first = atomic_load(&chunks->returned[log]);
  atomic_fetch_add(&chunks->pooled_bytes, size);
  do chunk->next = first;
  while (!atomic_compare_exchange_weak(&chunks->returned[log], &first, chunk));
}

static void free_list(struct kfifo_chunks *chunks, struct kfifo_free_chunk *chunk, uint32_t log) {
  while (chunk) {
    struct kfifo_free_chunk *next = chunk->next;
    chunks->pages.free(chunk, (size_t)1 << log);
    chunk = next;
  }
}

void kfifo_chunks_destroy(struct kfifo_chunks *chunks) {
  for (uint32_t log = 0; log < KFIFO_CHUNK_CLASSES; log++) {
    free_list(chunks, chunks->writers[log], log);
    free_list(chunks, atomic_load(&chunks->returned[log]), log);
  }
}
