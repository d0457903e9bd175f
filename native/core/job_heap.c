#include "job_heap.h"

#include <stdlib.h>

#include "leases.h"

static bool precedes(struct kfifo_job_note note, struct kfifo_job_note other) {
  return (int64_t)(note.key - other.key) < 0;
}

/* Fills the gap at `index` with `note`, and restores the order. */
static void place(struct kfifo_job_heap *heap, size_t index, struct kfifo_job_note note) {
  struct kfifo_job_note *notes = heap->notes;
  for (; index > 0 && precedes(note, notes[(index - 1) / 2]); index = (index - 1) / 2)
    notes[index] = notes[(index - 1) / 2];
  for (size_t child; (child = 2 * index + 1) < heap->size; index = child) {
    if (child + 1 < heap->size && precedes(notes[child + 1], notes[child])) child++;
    if (!precedes(notes[child], note)) break;
    notes[index] = notes[child];
  }
  notes[index] = note;
}

static bool holds(const struct kfifo_job_heap *heap, const struct kfifo_leases *leases,
                  struct kfifo_job_note note) {
  uint64_t word = heap->words[note.link - 1];
  return word >> 32 == note.turn && kfifo_lease_word(leases, note.link) == word;
}

uint32_t kfifo_job_heap_count(struct kfifo_job_heap *heap, const struct kfifo_leases *leases,
                              uint32_t enough) {
  uint32_t count = 0;
  while (count < heap->size && count < enough) {
    if (holds(heap, leases, heap->notes[count])) {
      count++;
      continue;
    }
    /* The last note may rise among those that have been counted, so it is checked first. */
    struct kfifo_job_note last = heap->notes[--heap->size];
    if (count < heap->size && holds(heap, leases, last)) place(heap, count, last);
  }
  return count;
}

static bool allocate(struct kfifo_job_heap *heap, size_t blocks) {
  heap->notes = calloc(blocks, 2 * sizeof *heap->notes);
  heap->words = calloc(blocks, sizeof *heap->words);
  if (!heap->notes || !heap->words) kfifo_job_heap_free(heap);
  return heap->notes != NULL;
}

bool kfifo_job_heap_add(struct kfifo_job_heap *heap, const struct kfifo_leases *leases,
                        uint32_t link, uint64_t word, uint64_t key) {
  uint32_t room = 2 * leases->slots.count;
  if (!heap->notes && !allocate(heap, leases->slots.count)) return false;
  if (kfifo_job_heap_has(heap, link, word)) return true;
  if (heap->size == room) kfifo_job_heap_count(heap, leases, UINT32_MAX);
  /* A sweep leaves one note a block, unless a faulty peer has set turns back. */
  if (heap->size == room) return false;
  heap->words[link - 1] = word;
  uint32_t index = heap->size++;
  place(heap, index, (struct kfifo_job_note){key, link, (uint32_t)(word >> 32)});
  return true;
}

void kfifo_job_heap_free(struct kfifo_job_heap *heap) {
  free(heap->notes);
  free(heap->words);
  *heap = (struct kfifo_job_heap){0};
}
