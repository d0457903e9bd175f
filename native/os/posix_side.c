/*
 * The generic layer keeps its locks and pipes in a side directory next to the queue's file. It is
 * named after the file's inode, so a new queue under an old name gets a new one. Each user holds a
 * shared flock on it, and whoever can get an exclusive one may remove it.
 */
#include "posix.h"

#if !defined(_WIN32) && defined(KFIFO_GENERIC_POSIX)

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define SIDE_PREFIX ".kfifo-side-"

enum {
  OPEN_FLAGS = O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK,
  JOIN_TRIES = 2000,
  JOIN_NAP_NS = 1000000,
  /* A younger draft's creator may be about to lock it. */
  STALE_DRAFT_SECONDS = 60
};

static bool is_at(int fd, int parent, const char *path) {
  struct stat opened, named;
  return fstat(fd, &opened) == 0 && fstatat(parent, path, &named, AT_SYMLINK_NOFOLLOW) == 0 &&
         opened.st_dev == named.st_dev && opened.st_ino == named.st_ino;
}

bool kfifo_posix_side_stands(const kfifo_os_file *file) {
  return is_at(file->side, AT_FDCWD, file->side_path);
}

static bool starts_with(const char *text, const char *prefix) {
  return strncmp(text, prefix, strlen(prefix)) == 0;
}

static void remove_side_if_unused(int parent, const char *path) {
  int fd = openat(parent, path, OPEN_FLAGS | O_DIRECTORY);
  if (fd < 0) return;
  DIR *list = flock(fd, LOCK_EX | LOCK_NB) == 0 && is_at(fd, parent, path) ? fdopendir(fd) : NULL;
  if (!list) {
    close(fd);
    return;
  }
  for (struct dirent *entry; (entry = readdir(list));) {
    const char *name = entry->d_name;
    if (starts_with(name, "seat-") || starts_with(name, "bell-")) unlinkat(fd, name, 0);
  }
  unlinkat(parent, path, AT_REMOVEDIR);
  flock(fd, LOCK_UN);
  closedir(list);
}

static void remove_draft_if_stale(int parent, const char *name) {
  struct stat info;
  int fd = openat(parent, name, OPEN_FLAGS);
  if (fd < 0) return;
  if (fstat(fd, &info) == 0 && time(NULL) - info.st_mtime > STALE_DRAFT_SECONDS &&
      flock(fd, LOCK_EX | LOCK_NB) == 0) {
    unlinkat(parent, name, 0);
  }
  close(fd);
}

void kfifo_posix_sweep(const char *directory) {
  DIR *list = opendir(directory);
  if (!list) return;
  for (struct dirent *entry; (entry = readdir(list));) {
    const char *name = entry->d_name;
    /* A queue's name may begin like ours, but it ends in ".kfifo". */
    if (strchr(name + 1, '.')) continue;
    if (starts_with(name, SIDE_PREFIX)) remove_side_if_unused(dirfd(list), name);
    if (starts_with(name, KFIFO_DRAFT_PREFIX)) remove_draft_if_stale(dirfd(list), name);
  }
  closedir(list);
}

void kfifo_posix_share(const kfifo_os_file *file, int fd, bool is_directory) {
  if (fchown(fd, file->owner, file->group) != 0 && fchown(fd, (uid_t)-1, file->group) != 0) {
    /* The group is not the queue's, so it gets no more than everybody does. */
    if ((file->mode & 06) != 06) return;
  }
  fchmod(fd, file->mode | (is_directory ? (file->mode & 0444) >> 2 : 0));
}

/* Only the file's sole user may make the directory: others have one already, wherever it is. */
static bool try_to_join(kfifo_os_file *file) {
  bool made = false;
  if (flock(file->fd, LOCK_EX | LOCK_NB) == 0) {
    made = mkdir(file->side_path, 0700) == 0;
    if (!made && errno != EEXIST) return false;
  } else if (flock(file->fd, LOCK_SH | LOCK_NB) != 0) {
    return false;
  }
  file->side = open(file->side_path, OPEN_FLAGS | O_DIRECTORY);
  if (file->side < 0) return false;
  if (made) kfifo_posix_share(file, file->side, true);
  if (flock(file->side, LOCK_SH | LOCK_NB) != 0) return false;
  if (kfifo_posix_side_stands(file)) return flock(file->fd, LOCK_SH | LOCK_NB) == 0;
  errno = ENOENT;
  return false;
}

/* The file is unlocked by hand, because a mapping that outlives the descriptor keeps its flock. */
static void step_back(kfifo_os_file *file) {
  flock(file->fd, LOCK_UN);
  if (file->side >= 0) close(file->side);
  file->side = -1;
}

/* Whoever owns the directory can fake a death, so it must be someone who may write to the queue. */
static kfifo_status vet_side(const kfifo_os_file *file) {
  struct stat side;
  if (fstat(file->side, &side) != 0) return kfifo_posix_fail("open", file->side_path);
  if (side.st_uid == geteuid() || side.st_uid == file->owner || (file->mode & 02) ||
      ((file->mode & 020) && side.st_gid == file->group)) {
    return KFIFO_OK;
  }
  return kfifo_fail(KFIFO_DENIED, "%s belongs to user %lu; remove it, or use another directory",
                    file->side_path, (unsigned long)side.st_uid);
}

static kfifo_status name_side(kfifo_os_file *file, const char *directory) {
  struct stat info;
  char *real = fstat(file->fd, &info) == 0 ? realpath(directory, NULL) : NULL;
  if (!real) return kfifo_posix_fail("find", directory);
  file->owner = info.st_uid;
  file->group = info.st_gid;
  file->mode = (info.st_mode & 0066) | 0600;
  file->side = -1;
  size_t size = strlen(real) + sizeof "/" SIDE_PREFIX + 16;
  file->side_path = malloc(size);
  if (file->side_path) {
    snprintf(file->side_path, size, "%s/" SIDE_PREFIX "%llx", real,
             (unsigned long long)info.st_ino);
  }
  free(real);
  return file->side_path ? KFIFO_OK : kfifo_fail(KFIFO_NO_SPACE, "out of memory");
}

kfifo_status kfifo_posix_join(kfifo_os_file *file, const char *directory) {
  KFIFO_TRY(name_side(file, directory));
  for (int i = 0; i < JOIN_TRIES; i++) {
    if (try_to_join(file)) return vet_side(file);
    /* These two errors are transient: another process is making or removing the directory. */
    if (errno != EWOULDBLOCK && errno != ENOENT) return kfifo_posix_fail("use", file->side_path);
    step_back(file);
    kfifo_os_nap(JOIN_NAP_NS);
  }
  return kfifo_fail(KFIFO_MISMATCH,
                    "the queue is in use, but not through %s: its file was moved or linked, that "
                    "directory was removed, or a process is stopped while opening it; close its "
                    "other users first",
                    file->side_path);
}

bool kfifo_posix_rejoin(kfifo_os_file *file, int fd) {
  if (flock(fd, LOCK_SH | LOCK_NB) != 0) return false;
  flock(file->fd, LOCK_UN);
  return true;
}

void kfifo_posix_leave(kfifo_os_file *file) {
  if (!file->side_path) return;
  for (uint32_t seat = 0; seat < 2 * KFIFO_MAX_ENDS; seat++) kfifo_os_unlock_seat(file, seat);
  step_back(file);
  remove_side_if_unused(AT_FDCWD, file->side_path);
  free(file->side_path);
}

#endif
