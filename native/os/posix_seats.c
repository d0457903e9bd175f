/*
 * Seat n is an exclusive flock on the side file "seat-n". Unlike an fcntl lock, it belongs to one
 * descriptor, so nothing else that the process opens or closes disturbs it. A look takes a shared
 * one for a moment: looks do not hinder each other, and at worst a newcomer takes the next seat.
 */
#include "posix.h"

#if !defined(_WIN32) && defined(KFIFO_GENERIC_POSIX)

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static int open_seat(const kfifo_os_file *file, uint32_t seat, int flags) {
  char name[16];
  snprintf(name, sizeof name, "seat-%u", (unsigned)seat);
  return openat(file->side, name, flags | O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK, 0600);
}

void kfifo_posix_share(const kfifo_os_file *file, int fd, bool is_directory) {
  if (fchown(fd, file->owner, file->group) != 0 && fchown(fd, (uid_t)-1, file->group) != 0) {
    /* The group is not the queue's, so it gets no more than everybody does. */
    if ((file->mode & 06) != 06) return;
  }
  fchmod(fd, file->mode | (is_directory ? (file->mode & 0444) >> 2 : 0));
}

/* A child between fork and exec has the descriptor too, so closing alone might not unlock. */
static void release(int fd) {
  flock(fd, LOCK_UN);
  close(fd);
}

kfifo_status kfifo_os_lock_seat(kfifo_os_file *file, uint32_t seat) {
  int fd = open_seat(file, seat, O_CREAT | O_EXCL);
  if (fd >= 0) {
    kfifo_posix_share(file, fd, false);
  } else if (errno == EEXIST) {
    fd = open_seat(file, seat, 0);
    /* Another user has made it, and has yet to share it. */
    if (fd < 0 && errno == EACCES) return KFIFO_BUSY;
  }
  if (fd < 0) return kfifo_posix_fail("take a seat in", file->side_path);
  if (flock(fd, LOCK_EX | LOCK_NB) == 0) {
    file->seats[seat].fd = fd;
    file->seats[seat].held = true;
    return KFIFO_OK;
  }
  kfifo_status status =
      errno == EWOULDBLOCK ? KFIFO_BUSY : kfifo_posix_fail("lock a seat in", file->side_path);
  close(fd);
  return status;
}

void kfifo_os_unlock_seat(kfifo_os_file *file, uint32_t seat) {
  if (file->seats[seat].held) release(file->seats[seat].fd);
  file->seats[seat].held = false;
}

bool kfifo_os_seat_is_locked(kfifo_os_file *file, uint32_t seat) {
  int fd = open_seat(file, seat, 0);
  /* A missing file proves no death: see kfifo_os_lock_may_be_lost. */
  if (fd < 0) return errno != ENOENT;
  bool locked = flock(fd, LOCK_SH | LOCK_NB) != 0;
  release(fd);
  return locked;
}

bool kfifo_posix_seat_is_free(const kfifo_os_file *file, uint32_t seat, uint64_t *inode) {
  struct stat info;
  int fd = open_seat(file, seat, 0);
  if (fd < 0) return false;
  bool is_free = flock(fd, LOCK_SH | LOCK_NB) == 0 && fstat(fd, &info) == 0;
  if (is_free) *inode = info.st_ino;
  release(fd);
  return is_free;
}

#endif
