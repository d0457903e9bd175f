/* Linux sleeps on futexes, and detects deaths with open file description locks. */
#include "posix.h"

#ifdef __linux__

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

/* Seat n is a lock on byte n of the queue's file. */
static struct flock seat_range(short type, uint32_t seat) {
  return (struct flock){.l_type = type, .l_whence = SEEK_SET, .l_start = seat, .l_len = 1};
}

/* After the seats' bytes, each way of locking (this file's, or generic POSIX) has one byte, on
 * which all its users hold a read lock. */
kfifo_status kfifo_linux_claim_layer(kfifo_os_file *file, const char *path) {
#ifdef KFIFO_GENERIC_POSIX
  const uint32_t layer = 1;
#else
  const uint32_t layer = 0;
#endif
  struct flock own = seat_range(F_RDLCK, 2 * KFIFO_MAX_ENDS + layer);
  struct flock other = seat_range(F_WRLCK, 2 * KFIFO_MAX_ENDS + 1 - layer);
  if (fcntl(file->fd, F_OFD_SETLK, &own) != 0 || fcntl(file->fd, F_OFD_GETLK, &other) != 0) {
    return kfifo_posix_fail("lock", path);
  }
  if (other.l_type == F_UNLCK) return KFIFO_OK;
  return kfifo_fail(KFIFO_MISMATCH,
                    "%s is open in a build with another way of locking; build all its users with "
                    "KFIFO_GENERIC_POSIX, or none",
                    path);
}

#ifndef KFIFO_GENERIC_POSIX

/* Both are hints, which an older kernel refuses. MADV_POPULATE_WRITE came with Linux 5.14. */
void kfifo_os_prefault(void *memory, size_t size, size_t now) {
  enum { POPULATE_WRITE = 23 };
  size_t page = (size_t)sysconf(_SC_PAGESIZE), skipped = -(uintptr_t)memory % page;
  if (size < skipped + page) return;
  char *start = (char *)memory + skipped;
  size_t whole = (size - skipped) / page * page;
  (void)madvise(start, whole, MADV_HUGEPAGE);
  (void)madvise(start, whole < now ? whole : now, POPULATE_WRITE);
}

/* This layer keeps nothing outside the queue's file. */
kfifo_status kfifo_posix_join(kfifo_os_file *file, const char *directory) {
  (void)file;
  (void)directory;
  return KFIFO_OK;
}

bool kfifo_posix_rejoin(kfifo_os_file *file, int fd) {
  (void)file;
  (void)fd;
  return true;
}

void kfifo_posix_leave(kfifo_os_file *file) {
  (void)file;
}

void kfifo_posix_sweep(const char *directory) {
  (void)directory;
}

/* From the system call's ABI: musl does not ship <linux/futex.h>. */
enum { FUTEX_WAIT = 0, FUTEX_WAKE = 1, FUTEX_PRIVATE = 128 };

void kfifo_os_sleep(kfifo_os_file *file, const void *word, uint32_t expected, uint64_t timeout_ns) {
  /* Two longs, whatever size the C library gives time_t. */
  long timeout[2] = {(long)(timeout_ns / 1000000000u), (long)(timeout_ns % 1000000000u)};
  syscall(SYS_futex, word, FUTEX_WAIT | (file ? 0 : FUTEX_PRIVATE), expected, timeout, NULL, 0);
}

void kfifo_os_wake(kfifo_os_file *file, const void *word, uint32_t was) {
  (void)was;
  syscall(SYS_futex, word, FUTEX_WAKE | (file ? 0 : FUTEX_PRIVATE), INT_MAX, NULL, NULL, 0);
}

kfifo_status kfifo_os_lock_seat(kfifo_os_file *file, uint32_t seat) {
  struct flock range = seat_range(F_WRLCK, seat);
  if (fcntl(file->fd, F_OFD_SETLK, &range) == 0) return KFIFO_OK;
  if (errno == EAGAIN || errno == EACCES) return KFIFO_BUSY;
  return kfifo_posix_fail("lock", "the queue's file");
}

void kfifo_os_unlock_seat(kfifo_os_file *file, uint32_t seat) {
  struct flock range = seat_range(F_UNLCK, seat);
  fcntl(file->fd, F_OFD_SETLK, &range);
}

bool kfifo_os_seat_is_locked(kfifo_os_file *file, uint32_t seat) {
  struct flock range = seat_range(F_WRLCK, seat);
  return fcntl(file->fd, F_OFD_GETLK, &range) != 0 || range.l_type != F_UNLCK;
}

#endif
#endif
