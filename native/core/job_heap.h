/*
 * An end's private notes of jobs, the lowest key first. A note is of one value of a job's lease
 * word. Others change those words unannounced, so a note is checked whenever it is used.
 */
#ifndef KFIFO_JOB_HEAP_H
#define KFIFO_JOB_HEAP_H

#include "slots.h"

struct kfifo_leases;

struct kfifo_job_note {
  uint64_t key; /* compared by signed difference, so it may wrap */
  uint32_t link;
  uint32_t turn;
};

/* All zeros is an empty heap. The first note allocates it. */
struct kfifo_job_heap {
  struct kfifo_job_note *notes; /* room for two a block, so that sweeps are rare */
  uint64_t *words;              /* for each block, the word of its latest note */
  uint32_t size;                /* with the notes that no longer hold */
};

static inline bool kfifo_job_heap_has(const struct kfifo_job_heap *heap, uint32_t link,
                                      uint64_t word) {
  return heap->words && heap->words[link - 1] == word;
}

/* Notes each word once. False if there is no memory. */
bool kfifo_job_heap_add(struct kfifo_job_heap *heap, const struct kfifo_leases *leases,
                        uint32_t link, uint64_t word, uint64_t key);
/* Counts the notes that hold, up to `enough`. Unless that gives 0, `notes[0]` is one of them. */
uint32_t kfifo_job_heap_count(struct kfifo_job_heap *heap, const struct kfifo_leases *leases,
                              uint32_t enough);
void kfifo_job_heap_free(struct kfifo_job_heap *heap);

#endif
