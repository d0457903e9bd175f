/* The linked queue's memory: power-of-two chunks, which the reader hands back to the writer. */
#ifndef KFIFO_CHUNKS_H
#define KFIFO_CHUNKS_H

#include <stdatomic.h>
#include <stddef.h>

enum { KFIFO_CHUNK_CLASSES = 32 };

struct kfifo_pages {
  void *(*allocate)(size_t size);
  void (*free)(void *memory, size_t size);
};

struct kfifo_free_chunk {
  struct kfifo_free_chunk *next;
};

/* All zero, with `pages` set, is an empty pool. Lists are by the logarithm of the size. */
struct kfifo_chunks {
  struct kfifo_pages pages;
  /* The reader pushes, and the writer takes a whole list at once, so there is no ABA. */
  _Atomic(struct kfifo_free_chunk *) returned[KFIFO_CHUNK_CLASSES];
  struct kfifo_free_chunk *writers[KFIFO_CHUNK_CLASSES];
  _Atomic size_t pooled_bytes;
};

/* Writer only. At least `size` bytes, or NULL. */
void *kfifo_chunks_take(struct kfifo_chunks *chunks, size_t size);
/* Either side. `size` is the one that was asked for. */
void kfifo_chunks_give(struct kfifo_chunks *chunks, void *chunk, size_t size);
void kfifo_chunks_destroy(struct kfifo_chunks *chunks);

#endif
