/* The end of a queue's file, and the named pipes beside it. See bells.h. */
#include "posix.h"

#if KFIFO_OS_HAS_BELLS

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static size_t page_size(void) {
  return (size_t)sysconf(_SC_PAGESIZE);
}

/* Unlike posix_fallocate, this never falls back on writing zeros over what a peer has stored. */
static bool grow(int fd, uint64_t offset, size_t size) {
  while (fallocate(fd, 0, (off_t)offset, (off_t)size) != 0) {
    if (errno != EINTR) return false;
  }
  return true;
}

void *kfifo_os_map_tail(kfifo_os_file *file, uint64_t offset, size_t size, bool may_grow) {
  struct stat info;
  if (fstat(file->fd, &info) != 0) return NULL;
  if ((uint64_t)info.st_size < offset + size && !(may_grow && grow(file->fd, offset, size)))
    return NULL;
  size_t lead = (size_t)(offset % page_size());
  char *pages =
      mmap(NULL, lead + size, PROT_READ | PROT_WRITE, MAP_SHARED, file->fd, (off_t)(offset - lead));
  return pages == MAP_FAILED ? NULL : pages + lead;
}

void kfifo_os_unmap_tail(void *tail, size_t size) {
  size_t lead = (uintptr_t)tail % page_size();
  munmap((char *)tail - lead, lead + size);
}

struct bell_place {
  struct stat queue;
  char path[KFIFO_PATH_MAX];
};

/* Shared memory contributes only numbers, so a path cannot lead past this queue's bells. */
static bool locate(kfifo_os_file *file, struct kfifo_os_bell bell, struct bell_place *place) {
  if (fstat(file->fd, &place->queue) != 0) return false;
  int length =
      snprintf(place->path, sizeof place->path, "%.*s/.kfifo-bell-%jx-%" PRIu32 "-%" PRIx32,
               (int)(strrchr(file->path, '/') - file->path), file->path,
               (uintmax_t)place->queue.st_ino, bell.seat, bell.edition);
  return length < (int)sizeof place->path;
}

/* For reading and writing both, so that there is no wait, no hang-up and no SIGPIPE. */
static int open_pipe(const char *path, uid_t owner, struct stat *info) {
  int fd = open(path, O_RDWR | O_NONBLOCK | O_CLOEXEC | O_NOFOLLOW | O_NOCTTY);
  if (fd < 0) return -1;
  if (fstat(fd, info) == 0 && S_ISFIFO(info->st_mode) && info->st_uid == owner &&
      info->st_nlink == 1) {
    return fd;
  }
  close(fd);
  return -1;
}

int kfifo_os_bell_open(kfifo_os_file *file, struct kfifo_os_bell bell) {
  struct bell_place place;
  struct stat info;
  return locate(file, bell, &place) ? open_pipe(place.path, place.queue.st_uid, &info) : -1;
}

static bool share_like(int fd, const struct stat *own, const struct stat *queue) {
  bool is_owned = own->st_uid == queue->st_uid && own->st_gid == queue->st_gid;
  return (is_owned || fchown(fd, queue->st_uid, queue->st_gid) == 0) &&
         fchmod(fd, queue->st_mode & 0666) == 0;
}

int kfifo_os_bell_hang(kfifo_os_file *file, struct kfifo_os_bell bell) {
  struct bell_place place;
  struct stat info;
  if (!locate(file, bell, &place)) return -1;
  /* An earlier queue with this inode may have left one. */
  unlink(place.path);
  if (mkfifo(place.path, 0600) != 0) return -1;
  int fd = open_pipe(place.path, geteuid(), &info);
  if (fd >= 0 && share_like(fd, &info, &place.queue)) return fd;
  if (fd >= 0) close(fd);
  unlink(place.path);
  return -1;
}

int kfifo_os_bell_copy(int fd) {
  return fcntl(fd, F_DUPFD_CLOEXEC, 0);
}

bool kfifo_os_bell_remove(kfifo_os_file *file, struct kfifo_os_bell bell) {
  struct bell_place place;
  return locate(file, bell, &place) && (unlink(place.path) == 0 || errno == ENOENT);
}

/* If the pipe is full, its owner has been rung already. */
void kfifo_os_bell_ring(int fd) {
  while (write(fd, "", 1) < 0 && errno == EINTR) continue;
}

void kfifo_os_bell_close(int fd) {
  close(fd);
}

#endif
