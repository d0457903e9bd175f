/* Linux sleeps on futexes, and tells the living by open file description locks. */
#include "posix.h"

#ifdef __linux__

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sys/syscall.h>
#include <unistd.h>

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

/* Seat n is a lock on byte n of the queue's file. */
static struct flock seat_range(short type, uint32_t seat) {
  return (struct flock){.l_type = type, .l_whence = SEEK_SET, .l_start = seat, .l_len = 1};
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
