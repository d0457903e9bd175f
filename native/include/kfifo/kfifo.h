/*
 * Typed fifos for one writer thread and one reader thread, with no locks and no waiting. A side
 * that several threads share uses the _spinlocked calls.
 *
 *   static DEFINE_KFIFO(samples, int, 64);
 *   kfifo_put(&samples, 7);                   // the writer
 *   int sample;
 *   if (kfifo_get(&samples, &sample)) ...     // the reader
 *
 * `fifo` is a pointer to a declared fifo. Counts are in elements; on a record fifo, in bytes. A
 * result pointer named `moved` or `skipped` may be NULL. A pointer to another element type draws
 * the compiler's incompatible-pointer diagnostic. Each argument is evaluated exactly once, unless
 * the macro says otherwise. Names that end in `_` or start with `kfifo_base` are not for callers.
 */
#ifndef KFIFO_KFIFO_H
#define KFIFO_KFIFO_H

#include <kfifo/typed.h>

/*
 * Declaring. A `type` that is an array or a function pointer needs a struct or a typedef. A fifo
 * points into itself, so it must not be copied or moved once it is initialised.
 */

/* Only `base` and `typed` hold anything. The rest carry facts for the compiler in their types. */
#define KFIFO_HEAD_(type, pointee, length_bytes, embedded) \
  union {                                                  \
    struct kfifo_base base;                                \
    struct {                                               \
      struct kfifo_counters *counters;                     \
      type *data;                                          \
    } typed;                                               \
    int (*source_type)(pointee const *);                   \
    int (*target_type)(pointee *);                         \
    char (*alignment_tag)[_Alignof(type)];                 \
    char (*length_tag)[(length_bytes) + 1];                \
    char (*embedded_tag)[(embedded) + 1];                  \
  }

#define KFIFO_EMBEDDED_(type, pointee, length_bytes, size)                                        \
  struct {                                                                                        \
    KFIFO_HEAD_(type, pointee, length_bytes, 1);                                                  \
    _Static_assert((size) >= 2 && ((size) & ((size)-1)) == 0,                                     \
                   "a kfifo size must be a power of two, 2 or more");                             \
    _Static_assert((size) > (length_bytes), "a kfifo size must exceed the length field");         \
    _Static_assert((size) <= KFIFO_MAX_BYTES / sizeof(type), "a kfifo holds at most 2^31 bytes"); \
    type buffer[size];                                                                            \
  }

#define KFIFO_DETACHED_(type, pointee, length_bytes) \
  struct {                                           \
    KFIFO_HEAD_(type, pointee, length_bytes, 0);     \
  }

/* Struct types with the buffer inside. INIT_KFIFO makes them ready. */
#define STRUCT_KFIFO(type, size) KFIFO_EMBEDDED_(type, type, 0, size)
#define STRUCT_KFIFO_REC_1(size) KFIFO_EMBEDDED_(uint8_t, void, 1, size)
#define STRUCT_KFIFO_REC_2(size) KFIFO_EMBEDDED_(uint8_t, void, 2, size)
#define STRUCT_KFIFO_REC_4(size) KFIFO_EMBEDDED_(uint8_t, void, 4, size)

/* Struct types with the buffer elsewhere. kfifo_alloc or kfifo_init makes them ready. */
#define STRUCT_KFIFO_PTR(type) KFIFO_DETACHED_(type, type, 0)
#define STRUCT_KFIFO_REC_1_PTR KFIFO_DETACHED_(uint8_t, void, 1)
#define STRUCT_KFIFO_REC_2_PTR KFIFO_DETACHED_(uint8_t, void, 2)
#define STRUCT_KFIFO_REC_4_PTR KFIFO_DETACHED_(uint8_t, void, 4)

/* A variable or a struct member. */
#define DECLARE_KFIFO(name, type, size) STRUCT_KFIFO(type, size) name
#define DECLARE_KFIFO_PTR(name, type) STRUCT_KFIFO_PTR(type) name

/* A variable that is ready at once, at file scope or in a function. */
#define DEFINE_KFIFO(name, type, size) \
  DECLARE_KFIFO(name, type, size) = {  \
      .base = {.ring = {&name.base.counters, (uint8_t *)name.buffer, (size), sizeof(type), 0}}}

/* With neither side running. It takes the fifo itself, not a pointer, and evaluates it twice. */
#define INIT_KFIFO(name)                                                                    \
  kfifo_base_place(&(name).base, (name).buffer, sizeof(name).buffer / kfifo_esize(&(name)), \
                   KFIFO_DECLARED_(&(name)))

#define KFIFO_DECLARED_(fifo) \
  ((struct kfifo_declared){kfifo_esize(fifo), sizeof *(fifo)->alignment_tag, kfifo_recsize(fifo)})

/* Checks that the compiler makes; none of them runs anything. */
#define KFIFO_SOURCE_(fifo, from) ((void)(0 && (fifo)->source_type(from)))
#define KFIFO_TARGET_(fifo, to) ((void)(0 && (fifo)->target_type(to)))
#define KFIFO_NOT_FOR_RECORDS_(fifo) ((void)sizeof(char[kfifo_recsize(fifo) == 0 ? 1 : -1]))
#define KFIFO_NOT_FOR_EMBEDDED_(fifo) \
  ((void)sizeof(char[sizeof *(fifo)->embedded_tag == 1 ? 1 : -1]))

/*
 * Lifetime of the _PTR forms, with neither side running. A failure leaves the fifo uninitialised
 * and a sentence in kfifo_last_error. An all-zero fifo refuses every transfer.
 */

/* Allocates `capacity` elements, rounded up to a power of two. OK, INVALID, TOO_LARGE, NO_SPACE. */
#define kfifo_alloc(fifo, capacity) \
  (KFIFO_NOT_FOR_EMBEDDED_(fifo),   \
   kfifo_base_alloc(&(fifo)->base, (capacity), KFIFO_DECLARED_(fifo)))

/* Uses `bytes` at `memory`, rounded down to a power of two of elements. OK, INVALID. */
#define kfifo_init(fifo, memory, bytes) \
  (KFIFO_NOT_FOR_EMBEDDED_(fifo),       \
   kfifo_base_init(&(fifo)->base, (memory), (bytes), KFIFO_DECLARED_(fifo)))

/* Frees what kfifo_alloc took, never the caller's memory. A second call is harmless. */
#define kfifo_free(fifo) (KFIFO_NOT_FOR_EMBEDDED_(fifo), kfifo_base_free(&(fifo)->base))

/* Anyone. False for a fifo that is all zero, freed, or failed to initialise. */
#define kfifo_initialized(fifo) (kfifo_size(fifo) != 0)

/* Asking. While the other side runs, an answer is as of a moment ago. */

/* Anyone. The bytes of an element and of a length field: constants, so `fifo` is not evaluated. */
#define kfifo_esize(fifo) ((uint32_t)sizeof *(fifo)->typed.data)
#define kfifo_recsize(fifo) ((uint32_t)sizeof *(fifo)->length_tag - 1)

/* Anyone. The capacity. */
#define kfifo_size(fifo) ((uint32_t)(fifo)->base.ring.capacity)

/* Anyone. The elements held; for records, the bytes with their length fields. */
#define kfifo_len(fifo) kfifo_base_len(&(fifo)->base)

/* Anyone. The free elements; for records, the largest payload that fits now. */
#define kfifo_avail(fifo) kfifo_base_avail(&(fifo)->base)

/* Anyone. A record fifo is full when not even an empty record fits. */
#define kfifo_is_empty(fifo) (kfifo_len(fifo) == 0)
#define kfifo_is_full(fifo) kfifo_base_is_full(&(fifo)->base)

/* Reader only. `*bytes` is the length of the next record, or of all waiting elements. OK, EMPTY. */
#define kfifo_peek_len(fifo, bytes) kfifo_base_peek_len(&(fifo)->base, (bytes))

/* Moving one element. These are inline, say whether it moved, and do not compile for records. */

/* Writer only. It evaluates `fifo` several times, and `value` once even if the fifo is full. */
#define kfifo_put(fifo, value)                                                     \
  (KFIFO_NOT_FOR_RECORDS_(fifo),                                                   \
   (bool)(kfifo_base_has_room(&(fifo)->base)                                       \
              ? ((fifo)->typed.data[kfifo_base_in_index(&(fifo)->base)] = (value), \
                 kfifo_base_publish_one(&(fifo)->base))                            \
              : ((void)(value), false)))

/* Reader only. kfifo_peek leaves the element in the fifo. */
#define kfifo_get(fifo, to) KFIFO_TAKE_(fifo, to, true)
#define kfifo_peek(fifo, to) KFIFO_TAKE_(fifo, to, false)
#define KFIFO_TAKE_(fifo, to, consume)                    \
  (KFIFO_NOT_FOR_RECORDS_(fifo), KFIFO_TARGET_(fifo, to), \
   kfifo_base_take(&(fifo)->base, (to), kfifo_esize(fifo), consume))

/*
 * Moving many elements, or one record. Elements move as far as they can; a record moves whole or
 * not at all. These answer a status, so that an empty record differs from an empty fifo. Any of
 * them answers INVALID for an uninitialised fifo and CORRUPT for impossible counters or lengths.
 */

/* Writer only. OK, FULL, or TOO_LARGE for a record that can never fit. */
#define kfifo_in(fifo, from, count, moved) \
  (KFIFO_SOURCE_(fifo, from), kfifo_base_in(&(fifo)->base, (from), (count), (moved)))

/*
 * Reader only. OK, EMPTY, or TOO_SMALL for a record longer than `count`: it stays, and `*moved` is
 * its length. kfifo_out_peek leaves the data in the fifo.
 */
#define kfifo_out(fifo, to, count, moved) KFIFO_OUT_(fifo, to, count, true, moved)
#define kfifo_out_peek(fifo, to, count, moved) KFIFO_OUT_(fifo, to, count, false, moved)
#define KFIFO_OUT_(fifo, to, count, consume, moved) \
  (KFIFO_TARGET_(fifo, to), kfifo_base_out(&(fifo)->base, (to), (count), consume, (moved)))

/*
 * Reader only. Of the next `count` elements, or of the next record's payload, the `*linear` that
 * lie in one piece from `kfifo_data(fifo)[*index]` on. They stay until skipped. OK, EMPTY.
 */
#define kfifo_out_linear(fifo, index, count, linear) \
  kfifo_base_out_linear(&(fifo)->base, (index), (count), (linear))

/* Anyone. The buffer, as a pointer to the element type. */
#define kfifo_data(fifo) ((fifo)->typed.data + 0)

/*
 * Several writers or several readers. These are kfifo_in and kfifo_out under `lock`, a pointer to
 * the kfifo_lock of that side; a side with one thread needs none. They wait for the lock, never for
 * room or data, and give it back whatever they answer. For any other call on a shared side, hold
 * its lock with kfifo_lock_acquire.
 */
#define kfifo_in_spinlocked(fifo, from, count, moved, lock) \
  KFIFO_IN_LOCKED_(fifo, from, count, moved, lock, true)
#define kfifo_out_spinlocked(fifo, to, count, moved, lock) \
  KFIFO_OUT_LOCKED_(fifo, to, count, moved, lock, true)

/* The same, but they answer BUSY and move nothing if the lock is held. */
#define kfifo_in_trylocked(fifo, from, count, moved, lock) \
  KFIFO_IN_LOCKED_(fifo, from, count, moved, lock, false)
#define kfifo_out_trylocked(fifo, to, count, moved, lock) \
  KFIFO_OUT_LOCKED_(fifo, to, count, moved, lock, false)

#define KFIFO_IN_LOCKED_(fifo, from, count, moved, lock, wait) \
  (KFIFO_SOURCE_(fifo, from),                                  \
   kfifo_base_in_locked(&(fifo)->base, (from), (count), (moved), (lock), wait))
#define KFIFO_OUT_LOCKED_(fifo, to, count, moved, lock, wait) \
  (KFIFO_TARGET_(fifo, to),                                   \
   kfifo_base_out_locked(&(fifo)->base, (to), (count), (moved), (lock), wait))

/* Discarding. */

/* Reader only. Drops one element or record, and says whether there was one. */
#define kfifo_skip(fifo) (kfifo_skip_count(fifo, 1, NULL) == KFIFO_OK)

/* Reader only. Drops up to `count` elements or records. OK, EMPTY. */
#define kfifo_skip_count(fifo, count, skipped) kfifo_base_skip(&(fifo)->base, (count), (skipped))

/* Reader only. Drops everything; the writer may be running. */
#define kfifo_reset_out(fifo) kfifo_base_reset_out(&(fifo)->base)

/* With neither side running. Back to new, even from corrupt counters. */
#define kfifo_reset(fifo) kfifo_base_reset(&(fifo)->base)

/*
 * Without a copy. Prepare fills a `struct kfifo_scatter` and changes nothing, so it may simply be
 * abandoned. Finish answers INVALID for more than was prepared, and for a list that is finished,
 * overtaken by another transfer, or from another side or fifo.
 */

/* Writer only. Room for up to `count` elements, or for a record of exactly `count` bytes. */
#define kfifo_dma_in_prepare(fifo, list, count) \
  kfifo_base_in_prepare(&(fifo)->base, (list), (count))

/* Writer only. Publishes the first `count` elements, or a record of the first `count` bytes. */
#define kfifo_dma_in_finish(fifo, list, count) kfifo_base_in_finish(&(fifo)->base, (list), (count))

/* Reader only. Up to `count` elements, or the next record: TOO_SMALL if it is longer. */
#define kfifo_dma_out_prepare(fifo, list, count) \
  kfifo_base_out_prepare(&(fifo)->base, (list), (count))

/* Reader only. Consumes the first `count` elements, or the record, whose length `count` must be. */
#define kfifo_dma_out_finish(fifo, list, count) \
  kfifo_base_out_finish(&(fifo)->base, (list), (count))

#endif
