/* All that the queues need from an operating system. Failures go through kfifo_fail. */
#ifndef KFIFO_OS_H
#define KFIFO_OS_H

#include <kfifo/fd.h>

#ifdef __cplusplus
extern "C" {
#endif

#define KFIFO_PATH_MAX 4096

/* Memory */

/* Zeroed, page-aligned private memory, or NULL. */
void *kfifo_os_allocate(size_t size);
/* Gives back what kfifo_os_allocate returned. */
void kfifo_os_free(void *memory, size_t size);

/* Says that this fresh memory is about to be written in full, so that the system can map its first
 * `now` bytes in one go. That takes under half as long as a fault for each page. */
#if defined(__linux__) && !defined(KFIFO_GENERIC_POSIX)
void kfifo_os_prefault(void *memory, size_t size, size_t now);
#else
static inline void kfifo_os_prefault(void *memory, size_t size, size_t now) {
  (void)memory;
  (void)size;
  (void)now;
}
#endif

/* Mapped files */

typedef struct kfifo_os_file kfifo_os_file;

struct kfifo_os_mapping {
  kfifo_os_file *file;
  void *memory;
  size_t size;
};

/* A zeroed file in `directory` with all its pages reserved, which nobody else can find yet. */
kfifo_status kfifo_os_draft(const char *directory, size_t size, uint32_t mode,
                            struct kfifo_os_mapping *mapping);
/* Gives a draft its name in one step, or answers KFIFO_EXISTS. */
kfifo_status kfifo_os_publish(kfifo_os_file *file, const char *path);
/* Maps a regular file of at least `min_size` bytes whose owner `place` trusts. Follows no link. */
kfifo_status kfifo_os_open(const char *path, const struct kfifo_place *place, size_t min_size,
                           struct kfifo_os_mapping *mapping);
/* Where the environment's TMPDIR or TMP would put queues that have no directory, if anywhere. */
bool kfifo_os_environment_directory(char *path, size_t size);
/* Whether anything at all has this path. */
bool kfifo_os_exists(const char *path);
typedef enum kfifo_os_name { KFIFO_NAME_OURS, KFIFO_NAME_GONE, KFIFO_NAME_TAKEN } kfifo_os_name;
/* Whether the file's path still leads to it; KFIFO_NAME_OURS if that cannot be told. With
 * KFIFO_NAME_TAKEN, another file has had the path for at least `*age_ms`. */
kfifo_os_name kfifo_os_follow_name(kfifo_os_file *file, uint64_t *age_ms);
kfifo_status kfifo_os_remove(const char *path);
/* Closes the file and drops its seat locks. The mapping stays. */
void kfifo_os_close(kfifo_os_file *file);
/* Keeps a mapping's addresses valid for stale views while letting go of the file, if it can. */
void kfifo_os_retire(void *memory, size_t size);
void kfifo_os_unmap(void *memory, size_t size);

/* Each system's part of kfifo_os_draft and kfifo_os_open, which close `file` after a failure. */
kfifo_os_file *kfifo_os_new_file(void);
kfifo_status kfifo_os_draft_into(kfifo_os_file *file, const char *directory, size_t size,
                                 uint32_t mode, struct kfifo_os_mapping *mapping);
kfifo_status kfifo_os_open_into(kfifo_os_file *file, const char *path,
                                const struct kfifo_place *place, size_t min_size,
                                struct kfifo_os_mapping *mapping);

/* One read into `pieces`, or one write from them. KFIFO_TIMEOUT if the descriptor would block. */
kfifo_status kfifo_os_transfer(struct kfifo_fd *port, bool writes,
                               const struct kfifo_region *pieces, size_t *bytes);

/* Liveness: one lock for each seat, which the system drops when its holder dies. */

/* KFIFO_BUSY if another kfifo_os_file, in any process, holds it. */
kfifo_status kfifo_os_lock_seat(kfifo_os_file *file, uint32_t seat);
void kfifo_os_unlock_seat(kfifo_os_file *file, uint32_t seat);
/* Whether another kfifo_os_file holds it; true if unsure. See also seat_notes.h. */
bool kfifo_os_seat_is_locked(kfifo_os_file *file, uint32_t seat);

/* Sleeping. `word` has 32 bits; `file` is the file that holds it, or NULL for private memory. */

/* Sleeps, unless `*word` is no longer `expected`, until a wake or the timeout. May return early. */
void kfifo_os_sleep(kfifo_os_file *file, const void *word, uint32_t expected, uint64_t timeout_ns);
/*
 * Wakes all that sleep on `word`, which the caller has just changed from `was`. In a file, each
 * such change adds 1 to the upper 31 bits, and nothing else alters them.
 */
void kfifo_os_wake(kfifo_os_file *file, const void *word, uint32_t was);

/* Processes */

uint32_t kfifo_os_pid(void);
/* A number for the set of processes among which that pid counts, or 0 if unknown. */
uint32_t kfifo_os_pid_namespace(void);

/* Time and threads */

/* Monotonic, and the same for all processes. */
uint64_t kfifo_os_now_ns(void);
/* Monotonic, some milliseconds coarse, and cheap enough to read for every message. */
uint64_t kfifo_os_coarse_ms(void);
/* Lets another thread have this core. */
void kfifo_os_yield(void);
void kfifo_os_nap(uint64_t ns);

typedef struct kfifo_os_thread kfifo_os_thread;

/* A thread with a small stack that takes no signals, or NULL. */
kfifo_os_thread *kfifo_os_thread_start(void (*run)(void *), void *argument);
void kfifo_os_thread_join(kfifo_os_thread *thread);

#ifdef __cplusplus
}
#endif

#endif
